/* The tables of a results file. */
#ifndef SMS_RUN_TABLES_H
#define SMS_RUN_TABLES_H

#include "run/results.h"
#include "run/table_writer.h"

/* All end with {0}. Each `fill` takes an sms_results. */
extern const sms_table_spec sms_tables[], sms_analysis_tables[], sms_t1_tables[],
    sms_curve_tables[], sms_velocity_tables[], sms_subject_tables[], sms_statistics_tables[];

/* No less than the statistics take in the file. */
long sms_statistics_bytes(const sms_study *study);

/* The columns that name a point and a task, and their cells. */
#define SMS_POINT_COLUMNS "experiment:s point:i "
#define SMS_TASK_COLUMNS "dataset:s subject:i " SMS_POINT_COLUMNS
void sms_table_put_point(sms_table *table, const sms_point *point);
void sms_table_put_task(sms_table *table, const sms_task *task);

/* The mean of the `rmse` that `velocity_errors` would have for a task's whole slices. */
double sms_velocity_rmse(const sms_results *results, const sms_task *task);

#endif
