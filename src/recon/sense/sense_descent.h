/* SENSE's side of ADMM: (E^H E + tikhonov + penalty) x = E^H y + penalty target, for each frame.
 * The first target is the one still image that best fits all frames. */
#ifndef SMS_RECON_SENSE_SENSE_DESCENT_H
#define SMS_RECON_SENSE_SENSE_DESCENT_H

#include "recon/method.h"
#include "recon/sense/sense_operator.h"

/* As a method's `start` and `step`. The direct solver needs one mask for all frames. */
sms_status sms_sense_descent_start(sms_arena *arena, const sms_sense_operator *encoding,
                                   bool is_direct, sms_descent *descent);
sms_status sms_sense_descent_step(const sms_descent *descent);

#endif
