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
    double gap_ratio; /* that power over the signal's power where the mask is sparsest */
    double tissue,
        peak; /* the median and the greatest power of a slice's body, over its image's mean */
    double slices_per_coil; /* which turns a ratio to a sample's power into one to a pixel's */
} sms_scan_levels;

/* Blocks are central k-space, and have no data where the protocol gives none. */
typedef struct sms_calibration {
    sms_block grid;           /* all slices, encoded on the acquisition's grid */
    const sms_block *slices;  /* each slice alone and unshifted; or NULL */
    const cfloat *given_maps; /* a plane for each slice, only for a method that is an oracle */
    sms_memo *memo;           /* for work that other points of a sweep share; or NULL */
    sms_scan_levels levels;   /* measured only for a recipe that leaves a value to the scan */
} sms_calibration;

/* That of the middle slice, or else the grid. */
static inline sms_block sms_middle_block(const sms_calibration *calibration, long multiband) {
    return calibration->slices ? calibration->slices[multiband / 2] : calibration->grid;
}

#endif
