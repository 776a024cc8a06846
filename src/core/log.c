#include "core/log.h"

#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <xxhash.h>

static bool is_muted;

void sms_log_mute(bool muted) {
    is_muted = muted;
}

void sms_log(const char *format, ...) {
    char line[2 * SMS_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (!is_muted)
        fprintf(stderr, "%s\n", line);
}

void sms_warn(const char *format, ...) {
    static uint64_t given[256];
    char line[SMS_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    const uint64_t hash = XXH64(line, strlen(line), 0);
    uint64_t *slot = &given[hash % SMS_COUNT(given)];
    if (*slot != hash)
        sms_log("warning: %s", line);
    *slot = hash;
}

double sms_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

struct timespec sms_time_after(long nanoseconds) {
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    nanoseconds += time.tv_nsec;
    return (struct timespec){time.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}
