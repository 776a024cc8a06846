/* The Gram matrix of the patches at every position of a periodic k-space (see patches.h), by FFTs.
 * In a series, a patch's coils are those of a window of frames. */
#ifndef SMS_NUMERIC_PATCHES_PERIODIC_PATCHES_H
#define SMS_NUMERIC_PATCHES_PERIODIC_PATCHES_H

#include "numeric/patches/frame_windows.h"
#include "numeric/team/team.h"

typedef struct sms_periodic_patches sms_periodic_patches;

sms_status sms_periodic_patches_create(sms_arena *arena, sms_team *team, sms_size size,
                                       sms_windowing windowing, sms_size kernel,
                                       const sms_periodic_patches **patches);

/* Takes [frame][readout][coil][line], in image space along readout, and fills the lower triangle.
 */
sms_status sms_periodic_patches_gram(const sms_periodic_patches *self, const cfloat *columns,
                                     cfloat *gram);

/* Collective. The same for a team whose members each have a share of the readout. It keeps only the
 * correlations that make up the matrix. */
sms_status sms_periodic_patches_measure(const sms_periodic_patches *self, sms_share own,
                                        const cfloat *columns);

/* The lower triangle of that matrix. */
void sms_periodic_patches_expand(const sms_periodic_patches *self, cfloat *gram);

/* Collective. That matrix times `count` vectors. */
sms_status sms_periodic_patches_multiply(sms_arena *arena, const sms_periodic_patches *self,
                                         const cfloat *vectors, long count, cfloat *product);

#endif
