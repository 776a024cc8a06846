/* The exact noise of SENSE, a readout column at a time.
 *
 * With A = E^H E + tikhonov, the image's covariance is A^-1 E^H C E A^-1 for samples of covariance
 * C, which for white noise is A^-1 - tikhonov A^-2. */
#ifndef SMS_RECON_SENSE_NOISE_H
#define SMS_RECON_SENSE_NOISE_H

#include "data/coil_noise.h"
#include "recon/sense_system.h"

typedef struct sms_sense_noise {
    sms_sense_system system;
    const sms_coil_noise *noise;
    double tikhonov;
    void *inverse, *middle, *product;
} sms_sense_noise;

double sms_sense_noise_bytes(const sms_protocol *protocol);

sms_status sms_sense_noise_create(sms_arena *arena, const sms_protocol *protocol,
                                  const cfloat *maps, const uint8_t *acquired, double tikhonov,
                                  const sms_coil_noise *noise, sms_sense_noise *self);

/* Fills both [slice][phase]. The variance is infinite where the system is singular. The blur is the
 * share of a pixel's own signal that tikhonov takes away. */
void sms_sense_noise_column(sms_sense_noise *self, long x, float *variance, float *blur);

#endif
