/* The data that a method may calibrate on. */
#ifndef SMS_ACQUIRE_CALIBRATION_H
#define SMS_ACQUIRE_CALIBRATION_H

#include "core/memo.h"
#include "numeric/patches.h"

/* A few of the acquired frames. */
typedef struct sms_scan_sample {
    long count;
    const long *frames;
    const cfloat *acquired; /* as in a batch: [item][readout][coil][line] */
} sms_scan_sample;

/* Blocks are central k-space, and have no data where the protocol gives none. */
typedef struct sms_calibration {
    sms_block grid;           /* all slices, encoded on the acquisition's grid */
    const sms_block *slices;  /* each slice alone and unshifted; or NULL */
    const cfloat *given_maps; /* a plane for each slice, only for a method that is an oracle */
    sms_memo *memo;           /* for work that other points of a sweep share; or NULL */

    /* Measured only for a recipe that leaves a value to the scan. */
    sms_scan_sample sample;
    double noise_level; /* the SD of one coil's complex noise in an acquired sample */
} sms_calibration;

#endif
