#include "run/subject_means.h"

#define QUOTED(name) #name,
const char *const sms_measure_names[SMS_MEASURE_COUNT] = {SMS_MEASURES(QUOTED)};

void sms_add_image_measures(const sms_results *results, const sms_task *task,
                            sms_moments *measures) {
    const sms_scores *scores = results->scores + task->first_score;
    for (long i = 0; i < sms_plane_count(task->setup->protocol->shape); i++)
        for (long metric = 0; scores[i].scored && metric < SMS_METRIC_COUNT; metric++)
            sms_moments_add(&measures[metric], scores[i].values[metric]);
}

double sms_tryout_score(const sms_results *results, const sms_task *task) {
    sms_moments measures[SMS_METRIC_COUNT] = {{0}};
    if (task->point->tuning->metric == SMS_VELOCITY_RMSE)
        return sms_velocity_rmse(results, task);
    sms_add_image_measures(results, task, measures);
    return sms_moments_mean(&measures[task->point->tuning->metric]);
}

bool sms_subject_means(const sms_results *results, const sms_task *task,
                       double means[SMS_MEASURE_COUNT]) {
    sms_moments measures[SMS_MEASURE_COUNT] = {{0}};
    const bool counts = task->is_scored && sms_task_has_results(results, task);
    if (counts) {
        sms_add_image_measures(results, task, measures);
        sms_add_noise_measures(results, task, measures);
        sms_add_t1_measures(results, task, measures);
        sms_add_curve_measures(results, task, measures);
        sms_add_velocity_measures(results, task, measures);
    }
    for (long i = 0; i < SMS_MEASURE_COUNT; i++)
        means[i] = sms_moments_mean(&measures[i]);
    return counts;
}

static void describe_region(const sms_node *region, sms_phrase *basis) {
    sms_arena scratch = {0};
    sms_text json = {&scratch};
    sms_json_add_node(&json, region);
    sms_phrase_add(basis, "; region %s",
                   region->kind == SMS_SCALAR || json.failed ? region->text : json.data);
    sms_arena_free(&scratch);
}

sms_phrase sms_scoring_basis(const sms_task *task) {
    const sms_protocol *protocol = task->setup->protocol;
    const sms_node *region = sms_node_find(task->point->node, "region");
    const long scored = protocol->group_count * protocol->encoding.multiband;
    sms_phrase parts = {{0}}, basis = {{0}};
    if (region && !sms_node_is_null(region))
        describe_region(region, &parts);
    for (long slice = 0, found = 0;
         scored < protocol->shape.slices && slice < protocol->shape.slices; slice++)
        for (long i = 0; i < scored; i++)
            if (protocol->groups[i] == slice)
                sms_phrase_add(&parts, "%s%ld", found++ ? ", " : "; slices ", slice);
    if (!sms_task_has_reference(task) || protocol->noise == SMS_PROSPECTIVE)
        sms_phrase_add(&parts, "; %s reference",
                       sms_task_has_reference(task) ? "a noise-free" : "no");
    sms_phrase_add(&basis, "%s", *parts.text ? parts.text + 2 : "");
    return basis;
}
