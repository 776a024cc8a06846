/* Coil maps by ESPIRiT (Uecker et al. 2014). */
#ifndef SMS_RECON_MAPS_ESPIRIT_H
#define SMS_RECON_MAPS_ESPIRIT_H

#include "recon/method.h"

typedef struct sms_espirit_settings {
    sms_size kernel;
    double threshold, crop;
    long sets;
} sms_espirit_settings;

sms_status sms_espirit_plan(sms_espirit_settings *settings, const sms_protocol *protocol,
                            sms_needs *needs);

/* A plane for each set and slice, of unit norm or zero at each pixel. Unless each slice has
 * its own calibration data, the slices are read off the maps of the whole extended FOV,
 * and a pixel of that belongs only to the slice whose centre is nearest. */
sms_status sms_espirit_maps(const sms_espirit_settings *settings, const sms_protocol *protocol,
                            const sms_calibration *calibration, cfloat *maps);

#endif
