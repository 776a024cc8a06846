/* The data that a method may calibrate on. */
#ifndef SMS_ACQUIRE_CALIBRATION_H
#define SMS_ACQUIRE_CALIBRATION_H

#include "numeric/patches/patches.h"

/* How strong a scan's noise and signal are, as its own samples show. */
typedef struct sms_scan_levels {
    double noise;             /* the SD of one coil's complex noise in an acquired sample */
    double noise_ratio;       /* its variance over the signal's mean power on all lines */
    double pixel_noise_ratio; /* and over the mean power of a pixel in all coils */
    double gap_ratio;         /* the signal's mean power over that where the mask is sparsest */
    double tissue, peak;      /* a body's median and greatest power, over its image's mean */
    double load;              /* the unknown pixels for each acquired sample */
    double mismatch;          /* the share of a frame's central energy that calibration misses */
    /* The best damping of SENSE over `pixel_noise_ratio`; and that without any centre lines. */
    double hardness, lattice_hardness;
} sms_scan_levels;

/* Blocks are central k-space, and have no data where the protocol gives none. */
typedef struct sms_calibration {
    sms_block grid;           /* all slices, encoded on the acquisition's grid */
    const sms_block *slices;  /* each slice alone and unshifted; or NULL */
    const cfloat *given_maps; /* a plane for each slice, only for a method that is an oracle */
    sms_sharing sharing;      /* its team is there only while a method prepares */
    sms_scan_levels levels;   /* measured only for a recipe that leaves a value to the scan */
} sms_calibration;

#endif
