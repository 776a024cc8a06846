/* What a run has produced, and the results file that holds it. */
#ifndef SMS_RUN_RESULTS_H
#define SMS_RUN_RESULTS_H

#include "run/task.h"

enum {
    SMS_FORMAT_VERSION = 1
};

/* The same on every rank, but for the arrays, which are in the spool of the rank that made them. */
typedef struct sms_results {
    const sms_study *study;
    uint64_t *checksums;   /* of each input */
    sms_outcome *outcomes; /* of each task */
    const char **errors;   /* of each task that failed */
    sms_scores *scores;
    sms_spool *spool;
} sms_results;

/* Collective. Writes results.h5 under another name and then renames it, so a failure leaves the
 * old one whole. The file that it replaces is kept as results.previous.h5. */
sms_status sms_results_write(sms_arena *arena, const sms_results *results, const char *directory);

#endif
