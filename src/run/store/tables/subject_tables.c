/* The tables of each subject's means, and of their means over subjects. */
#include "run/store/tables/subject_means.h"
#include "run/store/tables/tables.h"

static void put_means(const sms_results *results, const sms_task *task, sms_table *table) {
    double means[SMS_MEASURE_COUNT];
    if (!sms_subject_means(results, task, means))
        return;
    const sms_basis basis = sms_joint_basis(results->study, task);
    sms_table_set_basis(table, basis);
    sms_table_put_task(table, task);
    for (long i = 0; i < SMS_MEASURE_COUNT; i++)
        sms_table_put_real(table, means[i]);
    sms_table_put_oracle(table, task);
    sms_table_put_text(table, sms_basis_in_words(&basis).text);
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
    sms_table_set_basis(table, sms_joint_basis(results->study, first));
    sms_table_start_summary(table, first);
    sms_table_put_integer(table, count);
    for (long i = 0; i < SMS_MEASURE_COUNT; i++)
        sms_table_put_moments(table, &moments[i]);
    sms_table_end_summary(table, first);
}

#define VALUE(name) #name ":f "
#define MEAN_AND_SD(name) #name "_mean:f " #name "_sd:f "

const sms_table_spec sms_subject_tables[] = {
    {"subjects", SMS_TASK_COLUMNS SMS_MEASURES(VALUE) "oracle:i basis:s" SMS_BASIS_COLUMNS,
     .of_task = put_means},
    {"subject_summary",
     SMS_SUMMARY_COLUMNS
     "subjects:i " SMS_MEASURES(MEAN_AND_SD) "oracle:i parameters:s" SMS_BASIS_COLUMNS,
     .of_point = summarise},
    {0}};
