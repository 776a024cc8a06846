/* MATLAB's format 5, which it writes by default and with -v6 and -v7, through libmatio. Its v7.3 is
 * HDF5. */
#ifndef SMS_FORMATS_MATLAB_H
#define SMS_FORMATS_MATLAB_H

#include "formats/file_format.h"

/* Refuses a file whose variables do not end where it does, which libmatio would read as zeros. */
sms_status sms_matlab_check_length(const char *path, sms_bytes bytes);

#endif
