/* Scores of a reconstruction against its reference. Nothing is rescaled to fit. */
#ifndef SMS_ANALYSES_QUALITY_METRICS_H
#define SMS_ANALYSES_QUALITY_METRICS_H

#include "core/arena.h"
#include "core/shape.h"

typedef enum sms_metric {
    SMS_SER_DB,
    SMS_SSIM,
    SMS_RMSE,
    SMS_NRMSE,
    SMS_PSNR_DB,
    SMS_METRIC_COUNT
} sms_metric;

#define SMS_METRIC_NAMES "ser_db", "ssim", "rmse", "nrmse", "psnr_db"

/* The root sum of squares over the coils of a plane, as [phase][readout]. */
sms_status sms_root_sum_of_squares(sms_arena *arena, const cfloat *plane, sms_shape shape,
                                   float *image);

/* A plane of coil images, and their root sum of squares. */
typedef struct sms_scored_plane {
    const cfloat *coils;
    const float *image;
} sms_scored_plane;

/* Scores the pixels that `inside`, [phase][readout], marks; or all, if it is NULL. SSIM is NaN if
 * its window fits around none of them. */
sms_status sms_score(sms_arena *arena, sms_shape shape, sms_scored_plane reference,
                     sms_scored_plane result, const uint8_t *inside,
                     double scores[SMS_METRIC_COUNT]);

/* The mean and sample standard deviation of values that come one at a time. Starts as {0}. */
typedef struct sms_moments {
    long count;
    double sum, running_mean, squared_deviations;
} sms_moments;

void sms_moments_add(sms_moments *moments, double value);

/* NaN where there are too few values. */
double sms_moments_mean(const sms_moments *moments);
double sms_moments_sd(const sms_moments *moments);

#endif
