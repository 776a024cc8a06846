/* HICU 2D+t: patches that span several frames. */
#ifndef SMS_RECON_HICU_HICU_SERIES_H
#define SMS_RECON_HICU_HICU_SERIES_H

#include "recon/hicu/hicu_frame.h"

/* The most basis vectors that it tracks. */
long sms_hicu_series_capacity(const sms_hicu_settings *chosen, long coils);

/* Completes the stage's columns, whose norm must be near 1. `frame` completes their time average.
 */
sms_status sms_hicu_series_complete(sms_arena *arena, const sms_hicu_settings *chosen,
                                    const sms_mask *mask, sms_hicu_frame *frame,
                                    sms_low_rank_stage *stage, sms_subspace *subspace,
                                    sms_convergence *convergence);

#endif
