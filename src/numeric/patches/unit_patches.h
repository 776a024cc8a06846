/* The Gram matrix of patches (see patches.h) that are each scaled to unit norm. The few bright
 * patches at the centre of k-space then count for no more than the others. */
#ifndef SMS_NUMERIC_PATCHES_UNIT_PATCHES_H
#define SMS_NUMERIC_PATCHES_UNIT_PATCHES_H

#include "numeric/patches/patches.h"

/* Fills the lower triangle, from about `wanted` patches: those at every line, and at evenly spaced
 * readout positions. Patches of zeros are left out. The block's lines must be adjacent. */
sms_status sms_unit_patches_gram(sms_arena *arena, sms_block block, sms_size kernel, long wanted,
                                 cfloat *gram);

#endif
