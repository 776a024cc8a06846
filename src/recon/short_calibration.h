/* Calibration data that are less than twice as long as a kernel. The bright centre of k-space then
 * never passes under the outer taps in the fit, and the kernel fails when it does in the scan. With
 * zeros on both sides of the data it passes under them all, at the price of a false edge. */
#ifndef SMS_RECON_SHORT_CALIBRATION_H
#define SMS_RECON_SHORT_CALIBRATION_H

#include "recon/method.h"

/* Warns of what planning found, and adds the memory that padding takes. */
void sms_short_calibration_plan(const sms_protocol *protocol, sms_needs *needs);

/* Replaces the calibration by a padded one, if the plan asks for that. */
sms_status sms_short_calibration_pad(sms_arena *arena, const sms_protocol *protocol,
                                     const sms_needs *needs, const sms_calibration **calibration);

#endif
