/* ADMM for a method's objective f and a regulariser R on its coil-combined images C x:
 *
 *     minimise f(x) + 2 penalty threshold R(C x)
 *
 * The method takes the step on f, and the regulariser the one on R. For a method on coil images,
 * the first is linearised about its last estimate, so that the method need not know the maps. */
#ifndef SMS_RECON_ADMM_H
#define SMS_RECON_ADMM_H

#include "recon/recipe.h"

/* The images that the regulariser sees. Each set of maps of each group adds its slices. */
sms_shape sms_admm_stack(const sms_recipe *recipe, const sms_protocol *protocol);

double sms_admm_bytes(sms_shape stack);

/* As sms_reconstruct. */
sms_status sms_admm_solve(sms_arena *arena, const sms_reconstructor *groups,
                          const sms_batch *batch);

#endif
