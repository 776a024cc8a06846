/* What the user should hear at the end of a run: failures, choices, and results to doubt. */
#ifndef SMS_RUN_REMARKS_H
#define SMS_RUN_REMARKS_H

#include "run/results.h"

void sms_log_remarks(const sms_results *results);

#endif
