/* The damping of HICU's held subspace, from the scan's noise. */
#ifndef SMS_RECON_HICU_DAMPING_H
#define SMS_RECON_HICU_DAMPING_H

#include "recon/method.h"

double sms_hicu_damping(const sms_protocol *protocol, const sms_calibration *calibration,
                        bool is_series);

#endif
