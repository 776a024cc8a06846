/* One number for each subject and point: the unit of every statistical test. */
#ifndef SMS_RUN_STORE_TABLES_SUBJECT_MEANS_H
#define SMS_RUN_STORE_TABLES_SUBJECT_MEANS_H

#include "run/store/results.h"
#include "study/basis.h"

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

#define SMS_MEASURES(each)                                                                         \
    each(ser_db) each(ssim) each(rmse) each(nrmse) each(psnr_db) each(g_mean) each(leakage_max)    \
        each(t1_mean) each(t1_sd) each(curve_nrmse) each(velocity_rmse) each(peak_reduction)       \
            each(peak_longitudinal) each(peak_radial) each(peak_tangential)

extern const char *const sms_measure_names[SMS_MEASURE_COUNT];

/* Over the images that are compared. NaN for what the task did not measure. False, and all NaN, if
 * it has no results, or if its subject took part in a choice that others are scored on. */
bool sms_subject_means(const sms_results *results, const sms_task *task,
                       double means[SMS_MEASURE_COUNT]);

/* The task's mean of the metric that its point is tuned by. */
double sms_tryout_score(const sms_results *results, const sms_task *task);

/* Only values with the same basis compare. `against` is empty if the measure needs no reference. */
sms_basis sms_measure_basis(const sms_task *task, sms_measure measure, sms_cover cover);

/* Above this a fully sampled scan differs from its reference by rounding alone. */
static const double sms_lossless_db = 100;

/* Each kind of table adds the values of its own rows, within `cover`. */
void sms_add_image_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                            sms_moments *measures);
void sms_add_noise_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                            sms_moments *measures);
void sms_add_t1_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                         sms_moments *measures);
void sms_add_curve_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                            sms_moments *measures);
void sms_add_velocity_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                               sms_moments *measures);

/* The mean of the `rmse` that `velocity_errors` would have for a task's whole slices. */
double sms_velocity_rmse(const sms_results *results, const sms_task *task);

#endif
