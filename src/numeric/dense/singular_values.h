/* Soft thresholding of the singular values of many small matrices. */
#ifndef SMS_NUMERIC_DENSE_SINGULAR_VALUES_H
#define SMS_NUMERIC_DENSE_SINGULAR_VALUES_H

#include "core/arena.h"

typedef struct sms_singular_shrinker sms_singular_shrinker;

/* For matrices up to this size. */
sms_status sms_singular_shrinker_create(sms_arena *arena, long rows, long columns,
                                        sms_singular_shrinker **shrinker);

/* In place, on a column-major matrix. */
sms_status sms_shrink_singular_values(const sms_singular_shrinker *self, cdouble *matrix, long rows,
                                      long columns, double threshold);

#endif
