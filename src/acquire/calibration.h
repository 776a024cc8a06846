/* The data that a method may calibrate on. */
#ifndef SMS_ACQUIRE_CALIBRATION_H
#define SMS_ACQUIRE_CALIBRATION_H

#include "core/memo.h"
#include "numeric/patches.h"

/* How strong a scan's noise and signal are, as its own samples show. */
typedef struct sms_scan_levels {
    double noise; /* the SD of one coil's complex noise in an acquired sample */
    double
        noise_ratio;  /* its variance over the mean power of the signal, on all lines of the grid */
    double gap_ratio; /* that power over the signal's power beside the widest gaps of the mask */
    double crest;     /* a slice's brightest pixel over its root mean square */
} sms_scan_levels;

/* Blocks are central k-space, and have no data where the protocol gives none. */
typedef struct sms_calibration {
    sms_block grid;           /* all slices, encoded on the acquisition's grid */
    const sms_block *slices;  /* each slice alone and unshifted; or NULL */
    const cfloat *given_maps; /* a plane for each slice, only for a method that is an oracle */
    sms_memo *memo;           /* for work that other points of a sweep share; or NULL */
    sms_scan_levels levels;   /* measured only for a recipe that leaves a value to the scan */
} sms_calibration;

#endif
