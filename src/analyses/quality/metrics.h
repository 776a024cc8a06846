/* Scores of a reconstruction against its reference. Nothing is rescaled to fit. */
#ifndef SMS_ANALYSES_QUALITY_METRICS_H
#define SMS_ANALYSES_QUALITY_METRICS_H

#include "analyses/analysis.h"

typedef enum sms_metric {
    SMS_SER_DB,
    SMS_SSIM,
    SMS_RMSE,
    SMS_NRMSE,
    SMS_PSNR_DB,
    SMS_METRIC_COUNT
} sms_metric;

/* Above this a fully sampled scan differs from its reference by rounding alone. */
static const double sms_lossless_db = 100;

/* Scores the pixels that `inside`, [phase][readout], marks; or all, if it is NULL. SSIM is NaN if
 * its window fits around none of them. */
sms_status sms_score(sms_arena *arena, sms_shape shape, sms_scored_plane reference,
                     sms_scored_plane result, const uint8_t *inside,
                     double scores[SMS_METRIC_COUNT]);

/* The sum over coils of conj(first) second. It needs no coil maps. */
sms_status sms_coil_product(sms_arena *arena, const cfloat *first, const cfloat *second,
                            sms_shape shape, cfloat *image);

/* |reference - result| / |reference| in per cent, with both combined by the result's own coil
 * weights, which for a SENSE image are its maps. It is 100 where the result is zero. */
sms_status sms_relative_error(sms_arena *arena, const sms_setup *setup,
                              const sms_result_plane *plane, float **image);

/* What the analysis sms_quality keeps of each plane. */
typedef struct sms_image_scores {
    long scored; /* 0 for a slice that is in no group, or has no pixel in the region */
    double values[SMS_METRIC_COUNT];
    sms_convergence convergence;
} sms_image_scores;

extern const sms_analysis sms_quality;

/* It comes first, so any analysis can read a task's. */
static inline const sms_image_scores *sms_images_of(const sms_scored *task) {
    return (const void *)((const char *)task->scores - task->plan->offset +
                          task->plan->setup->plans->offset);
}

/* False if the task has a reference, and its region holds no pixel. */
bool sms_has_scores(const sms_scored *task);

#endif
