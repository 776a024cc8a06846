/* What the user should hear at the end of a run: failures, choices, and results to doubt. */
#ifndef SMS_RUN_REMARKS_H
#define SMS_RUN_REMARKS_H

#include "run/results.h"

void sms_log_remarks(const sms_results *results);

/* What it takes to read each dataset's first few subjects. */
void sms_log_steps(const sms_study *study);

#endif
