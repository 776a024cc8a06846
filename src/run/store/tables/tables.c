#include "run/store/tables/tables.h"

void sms_table_put_point(sms_table *table, const sms_point *point) {
    sms_table_put_text(table, point->experiment);
    sms_table_put_integer(table, point->index);
}

void sms_table_put_task(sms_table *table, const sms_task *task) {
    sms_table_put_text(table, task->subject->dataset->name);
    sms_table_put_integer(table, task->subject->index);
    sms_table_put_point(table, task->point);
}

void sms_table_set_basis(sms_table *table, sms_basis basis) {
    sms_table_end_rows_with(table, (sms_phrase[]){basis.region, basis.against}, 2);
}

void sms_table_put_oracle(sms_table *table, const sms_task *task) {
    sms_table_put_integer(table, task->setup->recipe.needs.given_maps);
}

void sms_table_put_moments(sms_table *table, const sms_moments *moments) {
    sms_table_put_real(table, sms_moments_mean(moments));
    sms_table_put_real(table, sms_moments_sd(moments));
}

void sms_table_start_summary(sms_table *table, const sms_task *task) {
    sms_table_put_text(table, task->subject->dataset->name);
    sms_table_put_point(table, task->point);
}

void sms_table_end_summary(sms_table *table, const sms_task *task) {
    sms_table_put_oracle(table, task);
    sms_table_put_text(table, task->point->parameters);
}

typedef struct filling {
    const sms_table_spec *spec;
    const sms_results *results;
} filling;

static sms_status fill(sms_arena *arena, const void *context, sms_table *table) {
    const sms_table_spec *spec = ((const filling *)context)->spec;
    const sms_results *results = ((const filling *)context)->results;
    const sms_study *study = results->study;
    if (spec->of_study)
        return spec->of_study(arena, results, table);
    if (spec->of_comparison_set)
        return sms_visit_comparison_sets(arena, results, spec->of_comparison_set, table);
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++) {
        if (!spec->of_task && task->subject->index > 0)
            continue;
        if (spec->scores)
            sms_table_set_basis(table, sms_basis_of(task, spec->scores, task->cover));
        (spec->of_task ? spec->of_task : spec->of_point)(results, task, table);
    }
    return SMS_OK;
}

/* One row for each file of tables, whose list ends with {0}. */
#define TOPICS(ROW)                                                                                \
    ROW(sms_task_tables)                                                                           \
    ROW(sms_noise_tables)                                                                          \
    ROW(sms_decision_tables)                                                                       \
    ROW(sms_t1_tables)                                                                             \
    ROW(sms_curve_tables)                                                                          \
    ROW(sms_velocity_tables)                                                                       \
    ROW(sms_subject_tables)                                                                        \
    ROW(sms_statistics_tables)                                                                     \
    ROW(sms_warning_tables)

#define DECLARE(list) extern const sms_table_spec list[];
#define ITEM(list) list,
TOPICS(DECLARE)
static const sms_table_spec *const topics[] = {TOPICS(ITEM) NULL};

sms_status sms_tables_write(sms_arena *arena, const sms_output_file *output,
                            const sms_results *results) {
    for (const sms_table_spec *const *topic = topics; *topic; topic++)
        for (const sms_table_spec *spec = *topic; spec->name; spec++)
            SMS_TRY(sms_table_write(arena, output, spec->name, spec->columns, fill,
                                    &(filling){spec, results}));
    return SMS_OK;
}
