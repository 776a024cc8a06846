/* The tables of signal-time curves, and of their errors. */
#include "run/subject_means.h"
#include "run/tables.h"

static long curves_of(const sms_results *results, const sms_task *task) {
    const bool has_curves = task->point->curves && sms_task_has_results(results, task);
    return has_curves ? task->point->curves->count * task->setup->protocol->shape.slices : 0;
}

/* `index` counts [region][slice]. */
static const sms_curve_sample *curve_of(const sms_results *results, const sms_task *task,
                                        long index) {
    return results->curve_samples + task->first_curve_sample +
           index * task->setup->protocol->shape.frames;
}

static bool compare(const sms_results *results, const sms_task *task, long index,
                    double errors[SMS_CURVE_ERROR_COUNT]) {
    const sms_task *baseline = sms_baseline_task(results, task, task->point->baseline);
    return (baseline || sms_task_has_reference(task)) &&
           sms_curve_compare(curve_of(results, task, index),
                             baseline ? curve_of(results, baseline, index) : NULL,
                             task->setup->protocol->shape.frames, errors) > 0;
}

static void put_curve(sms_table *table, const sms_task *task, long index) {
    const long slices = task->setup->protocol->shape.slices;
    sms_table_put_task(table, task);
    sms_table_put_text(table, task->point->curves->names[index / slices]);
    sms_table_put_integer(table, index % slices);
}

static sms_status fill_curves(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_results *results = context;
    const sms_study *study = results->study;
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++)
        for (long index = 0; index < curves_of(results, task); index++)
            for (long frame = 0; frame < task->setup->protocol->shape.frames; frame++) {
                const sms_curve_sample sample = curve_of(results, task, index)[frame];
                if (sample.pixels == 0)
                    continue;
                put_curve(table, task, index);
                sms_table_put_integer(table, frame);
                sms_table_put_integer(table, sample.pixels);
                sms_table_put_real(table, sample.signal);
                sms_table_put_real(table, sample.reference);
                sms_table_put_integer(table, task->setup->recipe.needs.given_maps);
            }
    return SMS_OK;
}

static sms_status fill_errors(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_results *results = context;
    const sms_study *study = results->study;
    double errors[SMS_CURVE_ERROR_COUNT];
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++)
        for (long index = 0; index < curves_of(results, task); index++) {
            if (!compare(results, task, index, errors))
                continue;
            put_curve(table, task, index);
            for (long i = 0; i < SMS_CURVE_ERROR_COUNT; i++)
                sms_table_put_real(table, errors[i]);
            sms_table_put_integer(table, task->setup->recipe.needs.given_maps);
        }
    return SMS_OK;
}

void sms_add_curve_measures(const sms_results *results, const sms_task *task,
                            sms_moments *measures) {
    double errors[SMS_CURVE_ERROR_COUNT];
    for (long index = 0; index < curves_of(results, task); index++)
        if (compare(results, task, index, errors) && !isnan(errors[SMS_CURVE_NRMSE]))
            sms_moments_add(&measures[SMS_CURVE_ERROR], errors[SMS_CURVE_NRMSE]);
}

static void summarise(const sms_results *results, const sms_task *first, long region,
                      sms_table *table) {
    sms_moments moments[SMS_CURVE_ERROR_COUNT] = {{0}};
    double errors[SMS_CURVE_ERROR_COUNT];
    for (long subject = 0; subject < first->subject->dataset->subjects; subject++) {
        const sms_task *task = sms_task_for_subject(first, subject);
        const long slices = curves_of(results, task) / first->point->curves->count;
        for (long index = region * slices; index < (region + 1) * slices; index++) {
            const bool is_measured = compare(results, task, index, errors);
            for (long i = 0; is_measured && i < SMS_CURVE_ERROR_COUNT; i++)
                if (!isnan(errors[i]))
                    sms_moments_add(&moments[i], errors[i]);
        }
    }
    if (moments[SMS_CURVE_NRMSE].count == 0)
        return;
    sms_table_put_text(table, first->subject->dataset->name);
    sms_table_put_point(table, first->point);
    sms_table_put_text(table, first->point->curves->names[region]);
    sms_table_put_integer(table, moments[SMS_CURVE_NRMSE].count);
    for (long i = 0; i < SMS_CURVE_ERROR_COUNT; i++)
        sms_table_put_real(table, sms_moments_mean(&moments[i]));
    sms_table_put_integer(table, first->setup->recipe.needs.given_maps);
    sms_table_put_text(table, first->point->parameters);
}

static sms_status fill_summary(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_study *study = ((const sms_results *)context)->study;
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++)
        if (task->subject->index == 0 && task->point->curves)
            for (long region = 0; region < task->point->curves->count; region++)
                summarise(context, task, region, table);
    return SMS_OK;
}

#define CURVE_COLUMNS SMS_TASK_COLUMNS "region:s slice:i "
#define ERROR_COLUMNS "nrmse:f baseline_nrmse:f peak_error:f upslope_error:f oracle:i"

const sms_table_spec sms_curve_tables[] = {
    {"curves", CURVE_COLUMNS "frame:i pixels:i signal:f reference:f oracle:i", fill_curves},
    {"curve_errors", CURVE_COLUMNS ERROR_COLUMNS, fill_errors},
    {"curve_summary",
     "dataset:s " SMS_POINT_COLUMNS "region:s count:i " ERROR_COLUMNS " parameters:s",
     fill_summary},
    {0}};
