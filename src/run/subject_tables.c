/* The tables of each subject's means, and of their means over subjects. */
#include "run/subject_means.h"
#include "run/tables.h"

static sms_status fill_subjects(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_study *study = ((const sms_results *)context)->study;
    double means[SMS_MEASURE_COUNT];
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++) {
        if (!sms_subject_means(context, task, means))
            continue;
        sms_table_put_task(table, task);
        for (long i = 0; i < SMS_MEASURE_COUNT; i++)
            sms_table_put_real(table, means[i]);
        sms_table_put_integer(table, task->setup->recipe.needs.given_maps);
        sms_table_put_text(table, sms_scoring_basis(task).text);
    }
    return SMS_OK;
}

static void summarise(const sms_results *results, const sms_task *first, sms_table *table) {
    sms_moments moments[SMS_MEASURE_COUNT] = {{0}};
    double means[SMS_MEASURE_COUNT];
    long count = 0;
    for (long subject = 0; subject < first->subject->dataset->subjects; subject++) {
        count += sms_subject_means(results, sms_task_for_subject(first, subject), means);
        for (long i = 0; i < SMS_MEASURE_COUNT; i++)
            if (!isnan(means[i]))
                sms_moments_add(&moments[i], means[i]);
    }
    if (count == 0)
        return;
    sms_table_put_text(table, first->subject->dataset->name);
    sms_table_put_point(table, first->point);
    sms_table_put_integer(table, count);
    for (long i = 0; i < SMS_MEASURE_COUNT; i++) {
        sms_table_put_real(table, sms_moments_mean(&moments[i]));
        sms_table_put_real(table, sms_moments_sd(&moments[i]));
    }
    sms_table_put_integer(table, first->setup->recipe.needs.given_maps);
    sms_table_put_text(table, first->point->parameters);
}

static sms_status fill_summary(sms_arena *arena, const void *context, sms_table *table) {
    (void)arena;
    const sms_study *study = ((const sms_results *)context)->study;
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++)
        if (task->subject->index == 0)
            summarise(context, task, table);
    return SMS_OK;
}

#define VALUE(name) #name ":f "
#define MEAN_AND_SD(name) #name "_mean:f " #name "_sd:f "

const sms_table_spec sms_subject_tables[] = {
    {"subjects", SMS_TASK_COLUMNS SMS_MEASURES(VALUE) "oracle:i basis:s", fill_subjects},
    {"subject_summary",
     "dataset:s " SMS_POINT_COLUMNS "subjects:i " SMS_MEASURES(MEAN_AND_SD) "oracle:i parameters:s",
     fill_summary},
    {0}};
