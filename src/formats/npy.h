/* NumPy's .npy format. */
#ifndef SMS_FORMATS_NPY_H
#define SMS_FORMATS_NPY_H

#include "formats/array.h"

#include <stdio.h>

bool sms_npy_recognise(sms_bytes bytes);

/* Completes an array that has its path and mapping. */
sms_status sms_npy_open(sms_arena *arena, sms_array *array);

/* The header for the array's shape and element, in C order and this machine's byte order. */
void sms_npy_write_header(FILE *file, const sms_array *array);

#endif
