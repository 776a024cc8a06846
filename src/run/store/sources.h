/* Opens the file that holds each task's arrays, one at a time. */
#ifndef SMS_RUN_STORE_SOURCES_H
#define SMS_RUN_STORE_SOURCES_H

#include "run/store/results.h"

/* Starts as {results}. */
typedef struct sms_source_reader {
    const sms_results *results;
    long source; /* that is open, or 0 */
    int descriptor;
} sms_source_reader;

/* Negative if the file cannot be opened. This rank must be the task's holder. */
int sms_source_descriptor(sms_source_reader *self, long task);

void sms_source_reader_close(sms_source_reader *self);

#endif
