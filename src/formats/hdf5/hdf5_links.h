/* An HDF5 array may keep its samples in other files: behind a link, as a virtual dataset, or in
 * external storage. */
#ifndef SMS_FORMATS_HDF5_HDF5_LINKS_H
#define SMS_FORMATS_HDF5_HDF5_LINKS_H

#include "formats/file_format.h"

/* Refuses a virtual dataset whose source is missing. Whatever else cannot be opened is passed over,
 * as is a file of another format: its reader has the better message. */
sms_status sms_hdf5_check_linked(const char *path, const char *variable);

/* The same, and visits those files, for a variable or, without one, for all. */
sms_status sms_hdf5_visit_linked(const char *path, const char *variable, sms_file_visitor visit,
                                 void *context);

#endif
