/* Sums over the patches of a large k-space at the positions where the kernel fits (see patches.h).
 *
 * Over all positions of a periodic k-space these sums take only FFTs. The patches that wrap around
 * a border are then taken out again exactly: those that wrap along each axis come from a narrow
 * strip of samples, and the few that wrap along both, and so were taken out twice, are put back. */
#ifndef SMS_NUMERIC_PATCHES_VALID_PATCHES_H
#define SMS_NUMERIC_PATCHES_VALID_PATCHES_H

#include "core/arena.h"

typedef struct sms_valid_patches sms_valid_patches;

sms_status sms_valid_patches_create(sms_arena *arena, sms_size size, long coils, sms_size kernel,
                                    sms_valid_patches **patches);

/* Takes [readout][coil][line], in image space along readout, and gives the full Gram matrix. */
sms_status sms_valid_patches_gram(sms_arena *arena, sms_valid_patches *self, const cfloat *columns,
                                  cfloat *gram);

/* What the wrapping patches add to the convolution that sms_taps_average_patches makes of `matrix`,
 * for the data last given to sms_valid_patches_gram, and in their layout. Subtracting it leaves the
 * same average over valid patches alone. */
sms_status sms_valid_patches_excess(sms_valid_patches *self, const cfloat *matrix, cfloat *excess);

#endif
