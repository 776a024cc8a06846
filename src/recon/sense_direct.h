/* Solves SENSE's normal equations exactly, a readout column at a time.
 *
 * A column's matrix is the products of its pixels' coil maps times, entry by entry, the mask's
 * point spread function. Only pixels with maps are unknowns, and pixels that the mask never aliases
 * onto each other are solved apart, which makes uniform masks very cheap. */
#ifndef SMS_RECON_SENSE_DIRECT_H
#define SMS_RECON_SENSE_DIRECT_H

#include "acquire/protocol.h"

typedef struct sms_sense_direct sms_sense_direct;

/* With `keep_factors`, each column's factors last until the mask changes. */
sms_status sms_sense_direct_create(sms_arena *arena, const sms_protocol *protocol,
                                   const cfloat *maps, double tikhonov, bool keep_factors,
                                   sms_sense_direct **solver);

double sms_sense_direct_bytes(const sms_protocol *protocol, double tikhonov, bool keep_factors);

/* Returns the floating-point operations that factoring all columns for this mask will take. */
double sms_sense_direct_set_mask(sms_sense_direct *self, const uint8_t *acquired);

/* Replaces `count` right-hand sides, [item][slice][phase], by their solutions. */
sms_status sms_sense_direct_solve(sms_arena *arena, sms_sense_direct *self, long x, cfloat *sides,
                                  long count);

#endif
