/* Partial Fourier by projection onto convex sets (Haacke et al. 1991). */
#ifndef SMS_RECON_POCS_H
#define SMS_RECON_POCS_H

#include "acquire/protocol.h"

/* Replaces the lines and samples that the scan left out, in the coil images of `count` frames of a
 * group. */
sms_status sms_pocs_fill(sms_arena *arena, const sms_protocol *protocol, long count,
                         cfloat *images);

#endif
