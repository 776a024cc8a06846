/* The tables of a results file. Each *_tables.c declares those of one topic. */
#ifndef SMS_RUN_STORE_TABLES_TABLES_H
#define SMS_RUN_STORE_TABLES_TABLES_H

#include "run/store/tables/comparison_sets.h"
#include "run/store/tables/table_writer.h"

typedef struct sms_table_spec {
    const char *name, *columns; /* as for sms_table_write */

    /* One of these is set, and puts whole rows: any number of them for each task; for each point on
     * each dataset, given its task on the first subject; for each comparison set; or all at once.
     */
    void (*of_task)(const sms_results *results, const sms_task *task, sms_table *table);
    void (*of_point)(const sms_results *results, const sms_task *first, sms_table *table);
    sms_comparison_set_visitor *of_comparison_set;
    sms_status (*of_study)(sms_arena *arena, const sms_results *results, sms_table *table);

    /* Unless it has none, the rows of each task or point get their SMS_BASIS_COLUMNS from this. */
    sms_score_kind scores;
} sms_table_spec;

/* Collective. */
sms_status sms_tables_write(sms_arena *arena, const sms_output_file *output,
                            const sms_results *results);

/* No less than these tables take in the file. */
long sms_statistics_bytes(const sms_study *study);
sms_status sms_warnings_bytes(sms_arena *arena, const sms_results *results, long *bytes);

/* The columns that name a point and a task, and their cells. */
#define SMS_POINT_COLUMNS "experiment:s point:i "
#define SMS_TASK_COLUMNS "dataset:s subject:i " SMS_POINT_COLUMNS
void sms_table_put_point(sms_table *table, const sms_point *point);
void sms_table_put_task(sms_table *table, const sms_task *task);

/* A row about a point on a whole dataset starts with these, and ends with "oracle parameters". */
#define SMS_SUMMARY_COLUMNS "dataset:s " SMS_POINT_COLUMNS
void sms_table_start_summary(sms_table *table, const sms_task *task);
void sms_table_end_summary(sms_table *table, const sms_task *task);

/* A table of scores ends with these, and fills them itself with the basis that was last set. */
#define SMS_BASIS_COLUMNS " region:s against:s"
void sms_table_set_basis(sms_table *table, sms_basis basis);

void sms_table_put_oracle(sms_table *table, const sms_task *task);

/* A mean, and then its SD. */
void sms_table_put_moments(sms_table *table, const sms_moments *moments);

#endif
