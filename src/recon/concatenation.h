/* CAIPI's shifted slices side by side along readout. The scan is then every MB-th readout sample of
 * one wide k-space. */
#ifndef SMS_RECON_CONCATENATION_H
#define SMS_RECON_CONCATENATION_H

#include "recon/method.h"

/* The wide k-space of the slices' calibration data. */
sms_status sms_concatenate(sms_arena *arena, const sms_slice_encoding *encoding,
                           const sms_block *slices, sms_block *wide);

/* From [item][slice][readout][coil][line], in image space along readout, to unshifted planes. */
sms_status sms_unconcatenate(const sms_protocol *protocol, long count, cfloat *slices);

/* Undoes that. */
sms_status sms_reconcatenate(const sms_protocol *protocol, long count, cfloat *slices);

#endif
