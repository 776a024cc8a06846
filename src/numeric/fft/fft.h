/* Fourier transforms through FFTW. */
#ifndef SMS_NUMERIC_FFT_FFT_H
#define SMS_NUMERIC_FFT_FFT_H

#include "core/arena.h"

typedef enum sms_direction {
    SMS_TO_KSPACE, /* exp(-2 pi i k x / n) */
    SMS_TO_IMAGE
} sms_direction;

/* Plans for a batch of contiguous lines, neither centred nor scaled. */
typedef struct sms_fft sms_fft;

sms_status sms_fft_create(sms_arena *arena, long length, long count, const sms_fft **fft);

/* The same for one three-dimensional array of [depth][readout][phase]. */
sms_status sms_fft_create_volume(sms_arena *arena, long depth, sms_size size, const sms_fft **fft);

/* `in` is left as it is. Both must be the start of an arena allocation, for their alignment. */
void sms_fft_execute(const sms_fft *fft, sms_direction direction, const cfloat *in, cfloat *out);

/* The centred, orthonormal transform along the middle axis of [outer][length][inner], in place. */
sms_status sms_fft_centred(sms_direction direction, cfloat *data, long outer, long length,
                           long inner);

/* The same along the first and last axes of [readout][coil][phase]. */
sms_status sms_fft_centred_2d(sms_direction direction, cfloat *data, sms_size size, long coils);

/* Images with fewer pixels along one axis: the centre of their k-space, transformed back. `lines`
 * is how many come at a time. */
typedef struct sms_coarsener sms_coarsener;
sms_status sms_coarsener_create(sms_arena *arena, long length, long shorter, long lines,
                                const sms_coarsener **coarsener);

/* From [outer][length][inner] to [outer][shorter][inner], where `outer` or `inner` is 1. A constant
 * image keeps its value. */
void sms_coarsen(const sms_coarsener *self, const cfloat *in, long outer, long inner, cfloat *out);

/* The smallest length from `length` up that transforms quickly. */
long sms_fft_fast_length(long length);

#endif
