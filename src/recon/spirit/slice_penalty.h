/* What SMS-SPIRiT and its relatives share. They find the slices' coil images x that minimise
 *
 *     |encode(x) - y|^2 + weight (x^H P x + damping |x|^2) + prior_weight |x - prior|^2
 *
 * where P is a convolution in each slice's k-space, with periodic borders. A method gives its taps,
 * and the rest of it is here. */
#ifndef SMS_RECON_SPIRIT_SLICE_PENALTY_H
#define SMS_RECON_SPIRIT_SLICE_PENALTY_H

#include "numeric/patches/pixel_kernel.h"
#include "recon/method.h"

typedef struct sms_slice_objective {
    /* For each slice. Hermitian taps are P, and others are the E of P = E^H E. */
    const sms_taps *taps;
    double weight, damping, prior_weight;
    const sms_method *prior; /* or NULL */
    void *prior_state;
    sms_stopping stopping;
    bool is_plain; /* see slice_solver.h */
} sms_slice_objective;

/* Settles a kernel that is fitted on each slice's calibration data, and notes what solving needs.
 */
sms_status sms_slice_penalty_plan(sms_size *kernel, long iterations, const sms_protocol *protocol,
                                  sms_needs *needs);

/* Makes the state that the next three take. */
sms_status sms_slice_penalty_prepare(sms_arena *arena, sms_slice_objective objective,
                                     const sms_protocol *protocol, void **state);

sms_status sms_slice_penalty_apply(sms_arena *arena, void *state, const sms_batch *batch);
sms_status sms_slice_penalty_start(sms_arena *arena, void *state, sms_descent *descent);
sms_status sms_slice_penalty_step(sms_arena *arena, void *state, const sms_descent *descent);

/* The rest of such a method's declaration. */
#define SMS_SLICE_PENALTY_METHOD(more_traits)                                                      \
    .traits = SMS_ACCEPTS_CAIPI | SMS_NEEDS_SEPARATE_SCAN | SMS_IS_LINEAR | (more_traits),         \
    .apply = sms_slice_penalty_apply, .start = sms_slice_penalty_start,                            \
    .step = sms_slice_penalty_step

#endif
