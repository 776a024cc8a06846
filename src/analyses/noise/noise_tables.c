/* The tables of noise and leakage. */
#include "run/store/tables/subject_means.h"
#include "run/store/tables/tables.h"

#include <string.h>

/* Whether a choice that the result depends on was made without this subject. */
static bool is_held_out(const sms_task *task) {
    return (task->point->tuning || task->point->optimization) && !task->decides;
}

static bool has_noise(const sms_results *results, const sms_task *task, bool linear) {
    return task->point->saves[linear ? SMS_SAVE_GFACTOR : SMS_SAVE_AMPLIFICATION] &&
           sms_task_has_results(results, task);
}

enum {
    MEAN,
    P95,
    MAX,
    REGION_MEAN,
    SER,
    NOISE_VALUES
};

/* The region is that of g_region, and a row also has an image's score. */
static void set_noise_basis(sms_table *table, const sms_task *task) {
    sms_basis basis = sms_basis_of(task, SMS_NOISE_SCORES, task->cover);
    if (task->point->noise &&
        strcmp(task->point->noise->region_name, task->point->region_name) != 0)
        sms_phrase_add(&basis.region, "; ser_db in %s", task->point->region_name);
    sms_table_set_basis(table, basis);
}

/* False for a slice that is in no group, has no object, or tuned the point. */
static bool noise_values(const sms_results *results, const sms_task *task, long slice,
                         double values[NOISE_VALUES]) {
    const sms_gfactor_scores *scores = &results->noise_scores[task->first_noise_score + slice];
    const sms_plane_id id = {slice, task->point->noise->frame};
    const long image = sms_plane_index(task->setup->protocol->shape, id);
    values[MEAN] = scores->mean;
    values[P95] = scores->p95;
    values[MAX] = scores->max;
    values[REGION_MEAN] = scores->region_mean;
    const sms_scores *of_image = &results->scores[task->first_score + image];
    values[SER] =
        of_image->scored && sms_covers(task->cover, id) ? of_image->values[SMS_SER_DB] : NAN;
    return scores->pixels > 0 && sms_covers_slice(task->cover, slice);
}

static void put_noise(const sms_results *results, const sms_task *task, bool linear,
                      sms_table *table) {
    double values[NOISE_VALUES];
    for (long slice = 0;
         has_noise(results, task, linear) && slice < task->setup->protocol->shape.slices; slice++) {
        if (!noise_values(results, task, slice, values))
            continue;
        const long replicas = task->point->noise->replicas;
        set_noise_basis(table, task);
        sms_table_put_task(table, task);
        sms_table_put_integer(table, slice);
        for (long i = MEAN; i <= MAX; i++)
            sms_table_put_real(table, values[i]);
        sms_table_put_integer(table, replicas);
        sms_table_put_real(table, replicas ? values[MEAN] *
                                                 sms_replicas_relative_error(&task->setup->replicas)
                                           : 0);
        sms_table_put_real(table, values[REGION_MEAN]);
        sms_table_put_real(table, values[SER]);
        sms_table_put_integer(table, is_held_out(task));
        sms_table_put_oracle(table, task);
    }
}

static void put_gfactor(const sms_results *results, const sms_task *task, sms_table *table) {
    put_noise(results, task, true, table);
}

static void put_amplification(const sms_results *results, const sms_task *task, sms_table *table) {
    put_noise(results, task, false, table);
}

static void summarise_gfactor(const sms_results *results, const sms_task *first, bool held_out,
                              sms_table *table) {
    sms_moments moments[NOISE_VALUES] = {{0}};
    double values[NOISE_VALUES], greatest = 0;
    for (long subject = 0; subject < first->subject->dataset->subjects; subject++) {
        const sms_task *task = sms_task_for_subject(first, subject);
        if (!has_noise(results, task, true) || is_held_out(task) != held_out)
            continue;
        for (long slice = 0; slice < task->setup->protocol->shape.slices; slice++) {
            if (!noise_values(results, task, slice, values))
                continue;
            greatest = fmax(greatest, values[MAX]);
            for (long i = 0; i < NOISE_VALUES; i++)
                if (!isnan(values[i]))
                    sms_moments_add(&moments[i], values[i]);
        }
    }
    if (moments[MEAN].count == 0)
        return;
    set_noise_basis(table, first);
    sms_table_start_summary(table, first);
    sms_table_put_integer(table, moments[MEAN].count);
    for (long i = 0; i < NOISE_VALUES; i++)
        sms_table_put_real(table, i == MAX ? greatest : sms_moments_mean(&moments[i]));
    sms_table_put_integer(table, held_out);
    sms_table_end_summary(table, first);
}

static void summarise(const sms_results *results, const sms_task *first, sms_table *table) {
    summarise_gfactor(results, first, false, table);
    summarise_gfactor(results, first, true, table);
}

static bool covers_pair(sms_cover cover, long source, long target) {
    return sms_covers_slice(cover, source) && sms_covers_slice(cover, target);
}

static void put_leaks(const sms_results *results, const sms_task *task, sms_table *table) {
    const sms_protocol *protocol = task->setup->protocol;
    const long multiband = protocol->encoding.multiband;
    if (!sms_task_maps_leakage(task) || !sms_task_has_results(results, task))
        return;
    for (long i = 0; i < protocol->group_count * multiband; i++)
        for (long band = 0; band < multiband; band++) {
            const long source = protocol->groups[i],
                       target = protocol->groups[i - i % multiband + band];
            const sms_leak *leak = &results->leaks[task->first_leak + source * multiband + band];
            if (source == target || !covers_pair(task->cover, source, target))
                continue;
            sms_table_put_task(table, task);
            sms_table_put_integer(table, source);
            sms_table_put_integer(table, target);
            sms_table_put_real(table, leak->max);
            sms_table_put_real(table, leak->mean);
            sms_table_put_oracle(table, task);
        }
}

void sms_add_noise_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                            sms_moments *measures) {
    const sms_protocol *protocol = task->setup->protocol;
    const long multiband = protocol->encoding.multiband;
    double values[NOISE_VALUES];
    for (long i = 0; i < protocol->group_count * multiband; i++) {
        const long slice = protocol->groups[i];
        if (has_noise(results, task, true) && noise_values(results, task, slice, values) &&
            sms_covers_slice(cover, slice) && !isnan(values[REGION_MEAN]))
            sms_moments_add(&measures[SMS_MEAN_G], values[REGION_MEAN]);
        for (long band = 0; sms_task_maps_leakage(task) && band < multiband; band++) {
            const long target = protocol->groups[i - i % multiband + band];
            const double peak = results->leaks[task->first_leak + slice * multiband + band].max;
            if (target != slice && covers_pair(cover, slice, target) && !isnan(peak))
                sms_moments_add(&measures[SMS_PEAK_LEAKAGE], peak);
        }
    }
}

#define NOISE_COLUMNS(name)                                                                        \
    SMS_TASK_COLUMNS "slice:i " name "_mean:f " name "_p95:f " name "_max:f replicas:i " name      \
                     "_se:f " name "_region:f ser_db:f held_out:i oracle:i" SMS_BASIS_COLUMNS

const sms_table_spec sms_noise_tables[] = {
    {"gfactor", NOISE_COLUMNS("g"), .of_task = put_gfactor},
    {"gfactor_summary",
     SMS_SUMMARY_COLUMNS "count:i g_mean:f g_p95:f g_max:f g_region:f ser_db:f held_out:i oracle:i "
                         "parameters:s" SMS_BASIS_COLUMNS,
     .of_point = summarise},
    {"noise_amplification", NOISE_COLUMNS("amplification"), .of_task = put_amplification},
    {"leakage",
     SMS_TASK_COLUMNS "source:i target:i leakage_max:f leakage_mean:f oracle:i" SMS_BASIS_COLUMNS,
     .of_task = put_leaks, .scores = SMS_LEAKAGE_SCORES},
    {0}};
