/* MATLAB's format 5, which it writes by default and with -v6 and -v7, through libmatio. Its v7.3 is
 * HDF5. */
#ifndef SMS_FORMATS_MATLAB_H
#define SMS_FORMATS_MATLAB_H

#include "formats/array.h"

bool sms_matlab_recognise(sms_bytes bytes);

/* Refuses a file whose variables do not end where it does, which libmatio would read as zeros. */
sms_status sms_matlab_check_length(const char *path, sms_bytes bytes);

/* Completes an array that has its path and mapping. */
sms_status sms_matlab_open(sms_arena *arena, const char *variable, sms_array *array);

/* Writes each array, with the order of its axes as it is, and their names as NAME_axes. */
sms_status sms_matlab_write(sms_arena *arena, const char *path, const sms_array *arrays,
                            const char *const *names, long count);

#endif
