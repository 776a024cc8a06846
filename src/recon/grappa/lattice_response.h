/* What one acquired sample adds to the k-space that a chain of kernels completes. */
#ifndef SMS_RECON_GRAPPA_LATTICE_RESPONSE_H
#define SMS_RECON_GRAPPA_LATTICE_RESPONSE_H

#include "recon/grappa/lattice_noise.h"

typedef struct sms_lattice_response {
    const sms_protocol *protocol;
    sms_lattice_chain chain;
    const cfloat *mixing;
    long coils, step, start;
    sms_taps first, second; /* an absent stage has one tap, and no weights */
    sms_size size, centre;  /* of the patch, and where the sample itself is in it */
    /* [readout][source of noise][coil][line]; it has yet to be cropped along readout */
    cfloat *patch;
    long line, first_tap, end_tap; /* the sample's line, and the first stage's readout taps in it */
    cfloat *separated, *inplane_matrix, *interpolated;
} sms_lattice_response;

sms_size sms_lattice_response_size(sms_size separation, sms_size inplane, long step);

sms_status sms_lattice_response_create(sms_arena *arena, const sms_protocol *protocol,
                                       sms_lattice_chain chain, const sms_noise_query *query,
                                       sms_lattice_response *self);

/* Whether samples on two lines have the same response, but for its place. */
bool sms_lattice_lines_are_alike(const sms_lattice_response *self, long a, long b);

/* Sets the patch. Going along a line, from x = 0 up, reuses most of it. */
void sms_lattice_response_move(sms_lattice_response *self, long x, long line);

#endif
