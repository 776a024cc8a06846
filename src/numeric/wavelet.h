/* Shrinkage in the undecimated Haar transform of a periodic image, [readout][phase]. It equals the
 * mean, over all shifts of the image, of soft thresholding in the orthonormal transform. */
#ifndef SMS_NUMERIC_WAVELET_H
#define SMS_NUMERIC_WAVELET_H

#include "core/arena.h"

typedef struct sms_wavelet {
    sms_size size;
    long levels;
    cfloat *bands; /* two for work, and then three of detail for each level */
} sms_wavelet;

sms_status sms_wavelet_create(sms_arena *arena, sms_size size, long levels, sms_wavelet *wavelet);

/* In place. The coarsest band has its own threshold. */
void sms_wavelet_shrink(const sms_wavelet *self, float threshold, float coarse_threshold,
                        cfloat *image);

#endif
