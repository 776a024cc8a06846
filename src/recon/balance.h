/* The rule behind every automatic regularisation.
 *
 * The best weight on a solution's energy is the power of what disturbs the data over that of what
 * is sought (Wiener). Noise disturbs them, and so does the error of the coil model, which grows
 * with the signal. What is sought is the tissue's signal on the lines that are hard to recover.
 * Each method gives the constants that fit its own objective; `make bench` checks them. */
#ifndef SMS_RECON_BALANCE_H
#define SMS_RECON_BALANCE_H

#include "acquire/calibration.h"

/* For a kernel that is fitted on the bright centre of k-space and then meets the noise of all of
 * it, relative to the mean of the fit's diagonal. */
static inline double sms_balance_fit(const sms_scan_levels *levels, double gain) {
    return gain * levels->noise_ratio / levels->tissue;
}

/* For the energy of images. Noise counts on easier lines too, so the gaps tell less on it. */
static inline double sms_balance_images(const sms_scan_levels *levels, double gain,
                                        double model_error) {
    return (gain * levels->pixel_noise_ratio * pow(levels->gap_ratio, 2.0 / 3) +
            model_error * levels->gap_ratio) /
           levels->tissue;
}

/* The level of those disturbances, over the brightest pixel's, for a regulariser's threshold. */
static inline double sms_balance_shrinkage(const sms_scan_levels *levels) {
    return sqrt(sms_balance_images(levels, 1, 2.3e-4) / levels->peak);
}

#endif
