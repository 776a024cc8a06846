/* The rule behind every automatic regularisation.
 *
 * The best weight on a solution's energy is the power of what disturbs the data over that of what
 * is sought (Wiener). Noise disturbs them, and so do the errors of the coil model. The scan's
 * hardness stands for what is sought: the signal in the directions that are hard to recover.
 * Each method gives the constants that fit its own objective; `make bench` checks them. */
#ifndef SMS_RECON_BALANCE_H
#define SMS_RECON_BALANCE_H

#include "acquire/calibration.h"

typedef struct sms_balance {
    double gain;
    double model_error; /* as a share of the signal's power */
    double sensitivity; /* to calibration data that differ from the scan */
} sms_balance;

/* For the energy of images. */
static inline double sms_balance_images(const sms_scan_levels *levels, sms_balance method) {
    return method.gain * levels->hardness *
           (levels->pixel_noise_ratio + method.model_error +
            method.sensitivity * levels->mismatch * levels->mismatch);
}

/* For a fit to patches of calibration data, relative to the mean of its diagonal. */
static inline double sms_balance_fit(const sms_scan_levels *levels, double gain, double hardness) {
    return gain * (levels->noise_ratio + 7e-5) * pow(hardness * levels->load, 0.75);
}

/* For the distance from a first estimate, whose own error grows fast with the load. */
static inline double sms_balance_prior(const sms_scan_levels *levels, sms_balance method) {
    const double disturbance = (levels->pixel_noise_ratio + method.model_error) * levels->gap_ratio;
    return method.gain * pow(disturbance, 2.0 / 3) / sqrt(levels->tissue) /
           (pow(fmax(levels->load, 0.15), 4) +
            method.sensitivity * levels->mismatch * levels->mismatch);
}

/* For a regulariser's threshold: the level of the disturbances, over the brightest pixel's. */
static inline double sms_balance_shrinkage(const sms_scan_levels *levels) {
    const double disturbance =
        levels->pixel_noise_ratio * pow(levels->gap_ratio, 2.0 / 3) + 2.3e-4 * levels->gap_ratio;
    return sqrt(disturbance / levels->tissue / levels->peak);
}

#endif
