/* Approximates the inverse of the slice solver's matrix, I + U B^-1 U^H, on the acquired lines.
 *
 * With every line acquired, that matrix is one coil matrix at each pixel. On a lattice it is their
 * mean over each set of aliased pixels. A few further lines, such as a fully sampled centre, are
 * solved for through their Schur complement. All of it is exact if the step divides the grid. */
#ifndef SMS_RECON_SPIRIT_MISFIT_PRECONDITIONER_H
#define SMS_RECON_SPIRIT_MISFIT_PRECONDITIONER_H

#include "acquire/protocol.h"

typedef struct sms_misfit_preconditioner sms_misfit_preconditioner;

sms_status sms_misfit_preconditioner_create(sms_arena *arena, const sms_protocol *protocol,
                                            sms_misfit_preconditioner **made);

/* For one readout column, from B^-1 as [slice][pair][phase]. */
void sms_misfit_preconditioner_build(sms_misfit_preconditioner *self, const cfloat *inverses);

/* On a column [coil][line]. `sampled` is 1 for each acquired line. */
void sms_misfit_preconditioner_apply(const sms_misfit_preconditioner *self, const float *sampled,
                                     const cfloat *in, cfloat *out);

#endif
