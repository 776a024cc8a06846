/* What the user should hear at the end of a run: failures, choices, and results to doubt. */
#ifndef SMS_RUN_DIAGNOSTICS_H
#define SMS_RUN_DIAGNOSTICS_H

#include "run/store/results.h"

/* Adds its doubts to the warnings of merged results. Rank 0 shows the first few of each kind. */
sms_status sms_make_diagnostics(sms_arena *arena, const sms_results *results);

/* What it takes to read each dataset's first few subjects. */
void sms_log_steps(const sms_study *study);

#endif
