/* Arrays in plain HDF5 files, MATLAB's v7.3 among them. */
#ifndef SMS_FORMATS_HDF5_HDF5_ARRAY_H
#define SMS_FORMATS_HDF5_HDF5_ARRAY_H

#include "formats/array.h"

bool sms_hdf5_recognise(sms_bytes bytes);

/* Completes an array that has its path. Without a variable, the file must hold one array. */
sms_status sms_hdf5_open(sms_arena *arena, const char *variable, sms_array *array);

/* The names of the file's numeric arrays, ending with NULL. Long lists are cut off. */
sms_status sms_hdf5_list(sms_arena *arena, const char *path, const char *const **names);

#endif
