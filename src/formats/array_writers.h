/* An array as a file of another program's format. Values keep every bit, but in a picture. */
#ifndef SMS_FORMATS_ARRAY_WRITERS_H
#define SMS_FORMATS_ARRAY_WRITERS_H

#include "formats/array.h"

#include <stdio.h>

sms_status sms_write_npy(sms_arena *arena, const sms_array *array, FILE *out);

/* Axes go to BART's dimensions of their names. */
sms_status sms_write_bart_header(const sms_array *array, FILE *out);
sms_status sms_write_bart_samples(sms_arena *arena, const sms_array *array, FILE *out);

/* NIfTI-1, as readout, phase, slice, frame, and then any other axes. `pixel` is in mm, or zero. */
sms_status sms_write_nifti(sms_arena *arena, const sms_array *array, const double pixel[2],
                           bool compresses, FILE *out);

#endif
