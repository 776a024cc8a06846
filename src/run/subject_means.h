/* One number for each subject and point: the unit of every statistical test. */
#ifndef SMS_RUN_SUBJECT_MEANS_H
#define SMS_RUN_SUBJECT_MEANS_H

#include "run/results.h"

/* The image metrics come first. */
typedef long sms_measure;
enum {
    SMS_MEAN_G = SMS_METRIC_COUNT,
    SMS_PEAK_LEAKAGE,
    SMS_MEAN_T1,
    SMS_T1_SPREAD,
    SMS_CURVE_ERROR,
    SMS_VELOCITY_ERROR,
    SMS_PEAK_REDUCTION,
    SMS_PEAK_VELOCITY, /* and one after it for each further component */
    SMS_MEASURE_COUNT = SMS_PEAK_VELOCITY + SMS_COMPONENTS
};

#define SMS_MEASURE_COLUMNS                                                                        \
    "ser_db:f ssim:f rmse:f nrmse:f psnr_db:f g_mean:f leakage_max:f t1_mean:f t1_sd:f "           \
    "curve_nrmse:f velocity_rmse:f peak_reduction:f peak_longitudinal:f peak_radial:f "            \
    "peak_tangential:f "

extern const char *const sms_measure_names[SMS_MEASURE_COUNT];

/* NaN for what the task did not measure. False, and all NaN, if it has no results, or if its
 * subject took part in a choice that others are scored on. */
bool sms_subject_means(const sms_results *results, const sms_task *task,
                       double means[SMS_MEASURE_COUNT]);

/* Each kind of table adds the values of its own rows. */
void sms_add_noise_measures(const sms_results *results, const sms_task *task,
                            sms_moments *measures);
void sms_add_t1_measures(const sms_results *results, const sms_task *task, sms_moments *measures);
void sms_add_curve_measures(const sms_results *results, const sms_task *task,
                            sms_moments *measures);
void sms_add_velocity_measures(const sms_results *results, const sms_task *task,
                               sms_moments *measures);

#endif
