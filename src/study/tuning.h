/* Choosing a point on some subjects, slices or frames, so that the others can be scored fairly. */
#ifndef SMS_STUDY_TUNING_H
#define SMS_STUDY_TUNING_H

#include "study/study.h"

/* The names of a request's `metric`. */
const char *const *sms_tuning_metrics(void);

/* Each takes `task_scores`: for every task of the study, the mean of its tuning metric, which is
 * NaN if it failed. */

/* The mean over the tuning subjects. */
double sms_tuning_score(const sms_study *study, const sms_tuning *tuning, long rival,
                        const double *task_scores);

/* The best rival, and the first of equals; -1 if none has a score. */
long sms_tuning_choose(const sms_study *study, const sms_tuning *tuning, const double *task_scores);

/* The tuned key whose value at this point is the least or greatest that was tried, or NULL. */
const char *sms_tuning_edge(const sms_point *point);

#endif
