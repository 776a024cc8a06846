/* A null space with no rank to choose. For the Gram matrix G of some patches (see patches.h), and
 * e = epsilon trace(G) / order, the weight e (G + e I)^-1 is near 1 in the directions that they
 * leave empty, and near 0 in those that they fill. */
#ifndef SMS_NUMERIC_PATCHES_SOFT_NULL_H
#define SMS_NUMERIC_PATCHES_SOFT_NULL_H

#include "numeric/patches/patches.h"
#include "numeric/patches/pixel_kernel.h"

/* Creates the taps that sms_taps_average_patches makes of that weight. `memo` may be NULL. */
sms_status sms_patches_soft_null(sms_arena *arena, sms_block block, sms_size kernel, double epsilon,
                                 sms_memo *memo, sms_taps *taps);

#endif
