/* Minimises, over the coil images x of all slices in one readout column,
 *
 *     |U x - y|^2 + x^H B x - 2 Re(b^H x)
 *
 * where U encodes and samples, and the penalty B is one Hermitian coil matrix at each pixel.
 *
 * B is easy to invert, so x = B^-1 (b + U^H w), and conjugate gradients need only find the misfit
 * w = y - U x on the acquired lines, from (I + U B^-1 U^H) w = y - U B^-1 b. */
#ifndef SMS_RECON_SPIRIT_SLICE_SOLVER_H
#define SMS_RECON_SPIRIT_SLICE_SOLVER_H

#include "acquire/protocol.h"
#include "numeric/cg.h"

typedef struct sms_slice_solver sms_slice_solver;

/* A plain one runs conjugate gradients on x itself, as the papers do. */
sms_status sms_slice_solver_create(sms_arena *arena, const sms_protocol *protocol, bool is_plain,
                                   sms_slice_solver **solver);

/* Where the caller puts one slice's B, [pair][phase], before factoring. */
cfloat *sms_slice_solver_penalty(const sms_slice_solver *self, long slice);
void sms_slice_solver_factor(const sms_slice_solver *self);

/* `images`, [slice][coil][phase], holds b and receives x. */
sms_solved sms_slice_solver_solve(sms_slice_solver *self, const uint8_t *acquired,
                                  const cfloat *lines, sms_stopping stopping, cfloat *images);

#endif
