/* The least squares and eigenproblems of patches.h, with the Gram matrix spread over a team. */
#ifndef SMS_NUMERIC_PATCHES_TEAM_PATCHES_H
#define SMS_NUMERIC_PATCHES_TEAM_PATCHES_H

#include "numeric/patches/patches.h"
#include "numeric/patches/pixel_kernel.h"

/* Whether a matrix of this order is shared. A small one is quicker on each member. */
bool sms_team_shares_matrix(const sms_team *team, long order);

/* Collective. sms_patches_gram and sms_patches_solve in one. */
sms_status sms_team_patches_solve(sms_arena *arena, sms_team *team, const sms_block *blocks,
                                  long block_count, sms_size kernel, double tikhonov,
                                  cdouble *sides, long count);

/* Collective. As sms_patches_eigen, but with only the vectors that are wanted. */
sms_status sms_team_patches_eigen(sms_arena *arena, sms_team *team, sms_block block,
                                  sms_size kernel, sms_wanted_vectors wanted, cfloat **vectors,
                                  float **values);

/* Collective. sms_taps_average_patches of the projector onto `rank` orthonormal vectors, or onto
 * what they leave out. No member forms more than a few columns of it. */
sms_status sms_team_average_projector(sms_arena *arena, sms_team *team, const sms_taps *taps,
                                      const cfloat *basis, long rank, bool of_null_space);

#endif
