/* Where a mask sends the signal of one pixel. */
#ifndef SMS_ACQUIRE_POINT_SPREAD_H
#define SMS_ACQUIRE_POINT_SPREAD_H

#include "formats/mask.h"

/* The magnitude of the centred transform of one frame's mask, scaled to 1 at its centre. */
sms_status sms_point_spread(sms_arena *arena, const sms_mask *mask, long frame, float *spread);

#endif
