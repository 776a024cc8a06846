/* Progress on standard error: a bar on a terminal, and plain lines in a log. */
#ifndef SMS_RUN_PROGRESS_H
#define SMS_RUN_PROGRESS_H

#include "core/base.h"

typedef struct sms_progress {
    long total, shown_done;
    double start, shown_at;
    double expected_end; /* as of the last task to finish */
    long seen_done;
    bool on_terminal;
} sms_progress;

sms_progress sms_progress_start(long total);

/* Cheap to call often. */
void sms_progress_update(sms_progress *progress, long done, long failed);

#endif
