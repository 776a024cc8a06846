/* The slice-GRAPPA methods, for those that start from them. */
#ifndef SMS_RECON_GRAPPA_SLICE_GRAPPA_H
#define SMS_RECON_GRAPPA_SLICE_GRAPPA_H

#include "recon/method.h"

typedef struct sms_slice_grappa_settings {
    sms_size kernel, inplane_kernel;
    double tikhonov;
} sms_slice_grappa_settings;

extern const sms_method sms_slice_grappa, sms_split_slice_grappa;

/* Their `plan`, where the separating kernel's key may have another name. */
sms_status sms_slice_grappa_plan(sms_slice_grappa_settings *chosen, const char *kernel_key,
                                 const sms_protocol *protocol, sms_needs *needs);

#endif
