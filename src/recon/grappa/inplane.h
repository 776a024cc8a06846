/* In-plane GRAPPA: estimates the lines between those of a lattice. */
#ifndef SMS_RECON_GRAPPA_INPLANE_H
#define SMS_RECON_GRAPPA_INPLANE_H

#include "recon/grappa/lattice_filter.h"
#include "recon/method.h"

sms_status sms_inplane_fit(sms_arena *arena, const sms_protocol *protocol, sms_block calibration,
                           sms_size kernel, double tikhonov, sms_sharing sharing,
                           sms_lattice_filter *filter);

/* Completes one k-space [readout][coil][line] for each item of the batch, `stride` apart, in place.
 * It keeps the lines that `known`, a mask like the protocol's, has. */
sms_status sms_inplane_complete(sms_arena *arena, const sms_protocol *protocol,
                                const sms_lattice_filter *filter, const sms_mask *known,
                                const sms_batch *batch, long stride, cfloat *kspace);

#endif
