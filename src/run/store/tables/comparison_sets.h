/* The values that are tested together: one measure of those points of a comparison that share a
 * basis, on one dataset. */
#ifndef SMS_RUN_STORE_TABLES_COMPARISON_SETS_H
#define SMS_RUN_STORE_TABLES_COMPARISON_SETS_H

#include "numeric/statistics.h"
#include "run/store/results.h"
#include "study/basis.h"

typedef struct sms_comparison_set {
    const char *dataset, *comparison, *measure;
    const sms_task *members[SMS_MOST_COMPARED]; /* on the dataset's first subject */
    sms_repeated data;                          /* of the subjects that have every member */
    bool is_testable;
    sms_phrase note; /* why it is not, or what it leaves out */
    sms_basis basis;
} sms_comparison_set;

typedef sms_status sms_comparison_set_visitor(sms_arena *arena, const sms_comparison_set *set,
                                              void *context);

/* What a visitor allocates is released after it. */
sms_status sms_visit_comparison_sets(sms_arena *arena, const sms_results *results,
                                     sms_comparison_set_visitor *visit, void *context);

#endif
