/* SVD coil compression. Covariances are coils x coils, column-major; a basis has a column for each
 * virtual coil. */
#ifndef SMS_SUBJECT_COMPRESSION_H
#define SMS_SUBJECT_COMPRESSION_H

#include "core/arena.h"
#include "core/shape.h"

typedef struct sms_compression {
    long coils, virtual_coils;
    cdouble *basis;
    cfloat *mixing; /* its conjugate, which acts on planes */
} sms_compression;

/* Takes the strongest eigenvectors of the covariance, which it overwrites and keeps. */
sms_status sms_compression_create(sms_arena *arena, cdouble *covariance, long coils,
                                  long virtual_coils, sms_compression *compression);

void sms_compression_apply(const sms_compression *compression, sms_size matrix, const cfloat *plane,
                           cfloat *compressed);

/* Replaces a full covariance between coils by the smaller one between virtual coils. */
sms_status sms_compression_apply_to_noise(sms_arena *arena, const sms_compression *compression,
                                          cdouble *covariance);

#endif
