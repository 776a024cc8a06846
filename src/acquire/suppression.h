/* Outer volume suppression: a slab is saturated on each side of a gap along phase. */
#ifndef SMS_ACQUIRE_SUPPRESSION_H
#define SMS_ACQUIRE_SUPPRESSION_H

#include "core/parameter.h"

/* Lengths are in slice FOVs. */
typedef struct sms_suppression {
    double gap, centre, thickness;
    double time_bandwidth, peak_shift, flip_angle; /* of the pulse */
    double residual;
} sms_suppression;

extern const sms_parameter sms_suppression_parameters[];

/* The share of its signal that each of `lines` rows of pixels keeps. */
void sms_suppression_profile(const sms_suppression *settings, long lines, float *profile);

#endif
