#include "run/subject_means.h"

const char *const sms_measure_names[SMS_MEASURE_COUNT] = {
    SMS_METRIC_NAMES, "g_mean",        "leakage_max",    "t1_mean",           "t1_sd",
    "curve_nrmse",    "velocity_rmse", "peak_reduction", "peak_longitudinal", "peak_radial",
    "peak_tangential"};

bool sms_subject_means(const sms_results *results, const sms_task *task,
                       double means[SMS_MEASURE_COUNT]) {
    sms_moments measures[SMS_MEASURE_COUNT] = {{0}};
    const bool counts = task->is_scored && sms_task_has_results(results, task);
    if (counts) {
        const sms_scores *scores = results->scores + task->first_score;
        for (long i = 0; i < sms_plane_count(task->setup->protocol->shape); i++)
            for (long metric = 0; scores[i].scored && metric < SMS_METRIC_COUNT; metric++)
                sms_moments_add(&measures[metric], scores[i].values[metric]);
        sms_add_noise_measures(results, task, measures);
        sms_add_t1_measures(results, task, measures);
        sms_add_curve_measures(results, task, measures);
        sms_add_velocity_measures(results, task, measures);
    }
    for (long i = 0; i < SMS_MEASURE_COUNT; i++)
        means[i] = sms_moments_mean(&measures[i]);
    return counts;
}
