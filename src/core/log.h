/* Messages to the user, on standard error. */
#ifndef SMS_CORE_LOG_H
#define SMS_CORE_LOG_H

#include "core/base.h"

#include <time.h>

/* Silences this process: every rank reads the study, and one is enough to comment on it. */
void sms_log_mute(bool muted);

void sms_log(const char *format, ...) SMS_PRINTF(1, 2);

/* Like sms_log, but drops a warning that was given lately: sweeps would repeat it at each point. */
void sms_warn(const char *format, ...) SMS_PRINTF(1, 2);

/* Seconds from an arbitrary start. */
double sms_clock(void);

/* A deadline for a thread that waits. */
struct timespec sms_time_after(long nanoseconds);

#endif
