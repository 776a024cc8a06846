#include "run/store/tables/subject_means.h"

#define QUOTED(name) #name,
const char *const sms_measure_names[SMS_MEASURE_COUNT] = {SMS_MEASURES(QUOTED)};

void sms_add_image_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                            sms_moments *measures) {
    const sms_scores *scores = results->scores + task->first_score;
    for (long i = 0; i < sms_plane_count(task->setup->protocol->shape); i++) {
        const bool counts =
            scores[i].scored && sms_covers(cover, sms_plane_at(task->setup->protocol->shape, i));
        for (long metric = 0; counts && metric < SMS_METRIC_COUNT; metric++)
            sms_moments_add(&measures[metric], scores[i].values[metric]);
    }
}

double sms_tryout_score(const sms_results *results, const sms_task *task) {
    sms_moments measures[SMS_METRIC_COUNT] = {{0}};
    if (task->point->tuning->metric == SMS_VELOCITY_RMSE)
        return sms_velocity_rmse(results, task);
    sms_add_image_measures(results, task, task->cover, measures);
    return sms_moments_mean(&measures[task->point->tuning->metric]);
}

bool sms_subject_means(const sms_results *results, const sms_task *task,
                       double means[SMS_MEASURE_COUNT]) {
    sms_moments measures[SMS_MEASURE_COUNT] = {{0}};
    const bool counts = task->is_scored && sms_task_has_results(results, task);
    if (counts) {
        const sms_cover cover = sms_compared_cover(task);
        sms_add_image_measures(results, task, cover, measures);
        sms_add_noise_measures(results, task, cover, measures);
        sms_add_t1_measures(results, task, cover, measures);
        sms_add_curve_measures(results, task, cover, measures);
        sms_add_velocity_measures(results, task, cover, measures);
    }
    for (long i = 0; i < SMS_MEASURE_COUNT; i++)
        means[i] = sms_moments_mean(&measures[i]);
    return counts;
}

sms_basis sms_measure_basis(const sms_task *task, sms_measure measure, sms_cover cover) {
    static const sms_score_kind kinds[SMS_VELOCITY_ERROR] = {[SMS_MEAN_G] = SMS_NOISE_SCORES,
                                                             [SMS_PEAK_LEAKAGE] =
                                                                 SMS_LEAKAGE_SCORES,
                                                             [SMS_MEAN_T1] = SMS_T1_SCORES,
                                                             [SMS_T1_SPREAD] = SMS_T1_SCORES,
                                                             [SMS_CURVE_ERROR] = SMS_CURVE_SCORES};
    const sms_score_kind kind = measure < SMS_METRIC_COUNT     ? SMS_IMAGE_SCORES
                                : measure < SMS_VELOCITY_ERROR ? kinds[measure]
                                                               : SMS_VELOCITY_SCORES;
    sms_basis basis = sms_basis_of(task, kind, cover);
    if (kind == SMS_NOISE_SCORES || kind == SMS_T1_SCORES)
        basis.against = (sms_phrase){{0}};
    return basis;
}
