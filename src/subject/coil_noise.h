/* How the noise of one sample is spread over the coils. */
#ifndef SMS_SUBJECT_COIL_NOISE_H
#define SMS_SUBJECT_COIL_NOISE_H

#include "core/arena.h"

typedef struct sms_coil_noise {
    long coils;
    double level;  /* the root mean square of the coils' SDs; 0 if it is not known */
    bool is_white; /* or taken to be */
    /* [coil][source]: the Cholesky factor of the covariance over the level squared */
    const cfloat *mixing;
} sms_coil_noise;

/* Overwrites the covariance, which is column-major. Without one, the noise is white. */
sms_status sms_coil_noise_create(sms_arena *arena, cdouble *covariance, long coils,
                                 sms_coil_noise *noise);

/* Reads a [coil, coil] matrix of E[n_row conj(n_column)], and refuses what is no covariance. */
sms_status sms_coil_noise_read(sms_arena *arena, const char *path, const char *variable, long coils,
                               cdouble **covariance);

/* The variance, over the level squared, of a sum of coils weighted by the conjugate of a map whose
 * entries are `stride` apart. */
double sms_coil_noise_combined(const sms_coil_noise *noise, const cfloat *map, long stride);

#endif
