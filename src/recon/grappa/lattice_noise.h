/* The exact noise of the GRAPPA family.
 *
 * Image-space weights (Breuer et al. 2009) would treat k-space as periodic. This follows the noise
 * of each acquired sample through the kernels instead, so the edges of k-space and a fully sampled
 * centre count as they do in the reconstruction. Most samples behave alike, and are followed once.
 */
#ifndef SMS_RECON_GRAPPA_LATTICE_NOISE_H
#define SMS_RECON_GRAPPA_LATTICE_NOISE_H

#include "numeric/patches/pixel_kernel.h"
#include "recon/method.h"

/* From the acquired lines to complete k-space. Either stage may be NULL. */
typedef struct sms_lattice_chain {
    const sms_taps *separation; /* gives one slice, unshifted; without it, k-space holds them all */
    long slice;
    const uint8_t *known;    /* the lines that there are after that stage */
    const sms_taps *inplane; /* gives the others */
} sms_lattice_chain;

/* Kernels that are absent have size [1, 1]. */
double sms_lattice_noise_bytes(const sms_protocol *protocol, sms_size separation, sms_size inplane);

/* Answers the query for the slices that the chain gives. */
sms_status sms_lattice_noise(sms_arena *arena, const sms_protocol *protocol,
                             sms_lattice_chain chain, const sms_noise_query *query);

#endif
