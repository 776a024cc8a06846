/* The three-parameter fit of T1 to magnitude images. */
#ifndef SMS_ANALYSES_T1_T1_FIT_H
#define SMS_ANALYSES_T1_T1_FIT_H

#include "core/arena.h"
#include "formats/t1_series.h"

/* From [frame][pixel] to T1 in milliseconds, which is NaN where the best fit is no recovery, or
 * lies at a limit of the range. */
sms_status sms_t1_fit(sms_arena *arena, const sms_t1_series *series, const float *images,
                      long pixels, float *t1);

#endif
