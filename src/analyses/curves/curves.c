/* The tables of signal-time curves, and of their errors. */
#include "run/store/tables/subject_means.h"
#include "run/store/tables/tables.h"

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

static bool covers(const sms_task *task, sms_cover cover, long index) {
    return sms_covers_slice(cover, index % task->setup->protocol->shape.slices);
}

/* These tables have their own column of regions. */
static void set_reference(sms_table *table, const sms_task *task) {
    const sms_basis basis = sms_basis_of(task, SMS_CURVE_SCORES, task->cover);
    sms_table_end_rows_with(table, &basis.against, 1);
}

static bool compare(const sms_results *results, const sms_task *task, long index,
                    double errors[SMS_CURVE_ERROR_COUNT]) {
    const sms_task *baseline = sms_baseline_task(results, task, task->point->baseline);
    return (baseline || sms_task_has_reference(task)) && covers(task, task->cover, index) &&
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

static void put_curves(const sms_results *results, const sms_task *task, sms_table *table) {
    if (task->point->curves)
        set_reference(table, task);
    for (long index = 0; index < curves_of(results, task); index++)
        for (long frame = 0; frame < task->setup->protocol->shape.frames; frame++) {
            const sms_curve_sample sample = curve_of(results, task, index)[frame];
            if (sample.pixels == 0 || !covers(task, task->cover, index))
                continue;
            put_curve(table, task, index);
            sms_table_put_integer(table, frame);
            sms_table_put_integer(table, sample.pixels);
            sms_table_put_real(table, sample.signal);
            sms_table_put_real(table, sample.reference);
            sms_table_put_oracle(table, task);
        }
}

static void put_errors(const sms_results *results, const sms_task *task, sms_table *table) {
    double errors[SMS_CURVE_ERROR_COUNT];
    for (long index = 0; index < curves_of(results, task); index++) {
        if (!compare(results, task, index, errors))
            continue;
        set_reference(table, task);
        put_curve(table, task, index);
        for (long i = 0; i < SMS_CURVE_ERROR_COUNT; i++)
            sms_table_put_real(table, errors[i]);
        sms_table_put_oracle(table, task);
    }
}

void sms_add_curve_measures(const sms_results *results, const sms_task *task, sms_cover cover,
                            sms_moments *measures) {
    double errors[SMS_CURVE_ERROR_COUNT];
    for (long index = 0; index < curves_of(results, task); index++)
        if (covers(task, cover, index) && compare(results, task, index, errors) &&
            !isnan(errors[SMS_CURVE_NRMSE]))
            sms_moments_add(&measures[SMS_CURVE_ERROR], errors[SMS_CURVE_NRMSE]);
}

static void summarise_region(const sms_results *results, const sms_task *first, long region,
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
    set_reference(table, first);
    sms_table_start_summary(table, first);
    sms_table_put_text(table, first->point->curves->names[region]);
    sms_table_put_integer(table, moments[SMS_CURVE_NRMSE].count);
    for (long i = 0; i < SMS_CURVE_ERROR_COUNT; i++)
        sms_table_put_real(table, sms_moments_mean(&moments[i]));
    sms_table_end_summary(table, first);
}

static void summarise(const sms_results *results, const sms_task *first, sms_table *table) {
    for (long region = 0; first->point->curves && region < first->point->curves->count; region++)
        summarise_region(results, first, region, table);
}

#define CURVE_COLUMNS SMS_TASK_COLUMNS "region:s slice:i "
#define ERROR_COLUMNS "nrmse:f baseline_nrmse:f peak_error:f upslope_error:f oracle:i"

const sms_table_spec sms_curve_tables[] = {
    {"curves", CURVE_COLUMNS "frame:i pixels:i signal:f reference:f oracle:i against:s",
     .of_task = put_curves},
    {"curve_errors", CURVE_COLUMNS ERROR_COLUMNS " against:s", .of_task = put_errors},
    {"curve_summary",
     SMS_SUMMARY_COLUMNS "region:s count:i " ERROR_COLUMNS " parameters:s against:s",
     .of_point = summarise},
    {0}};
