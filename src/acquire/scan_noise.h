/* The one estimate of a scan's noise, from its acquired and calibration data. */
#ifndef SMS_ACQUIRE_SCAN_NOISE_H
#define SMS_ACQUIRE_SCAN_NOISE_H

#include "acquire/calibration.h"
#include "acquire/protocol.h"

/* A few of the acquired frames. */
typedef struct sms_scan_sample {
    long count;
    const long *frames;
    const cfloat *acquired; /* as in a batch: [item][readout][coil][line] */
} sms_scan_sample;

/* The SD of one coil's complex noise in an acquired sample. */
sms_status sms_scan_noise_level(sms_arena *arena, const sms_protocol *protocol,
                                const sms_calibration *calibration, sms_scan_sample sample,
                                double *level);

#endif
