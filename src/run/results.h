/* What a run has produced, and the results file that holds it. */
#ifndef SMS_RUN_RESULTS_H
#define SMS_RUN_RESULTS_H

#include "analyse/curves.h"
#include "analyse/gfactor.h"
#include "analyse/wall_motion.h"
#include "run/spool.h"

enum {
    SMS_FORMAT_VERSION = 1
};

/* Ranks merge what follows bitwise, so none of it holds a pointer. */

typedef struct sms_outcome {
    long rank, failed;
    long rejected; /* by tuning, and so never run */
    long spool_offset;
    double load_seconds, prepare_seconds, apply_seconds, total_seconds;
    double analysis_seconds; /* on all ranks */
} sms_outcome;

typedef struct sms_scores {
    long scored; /* 0 for a slice that is in no group, or has no pixel in the region */
    double values[SMS_METRIC_COUNT];
    sms_convergence convergence;
} sms_scores;

typedef struct sms_leak {
    double max, mean; /* in per cent of the source's maximum */
} sms_leak;

/* Entry 0 is a slice's whole myocardium, or its whole image if the dataset marks none. */
typedef struct sms_t1_scores {
    struct {
        long pixels;
        sms_moments fitted, reference;
    } segments[1 + SMS_SEGMENTS];
} sms_t1_scores;

typedef struct sms_search_outcome {
    long generations; /* 0 if it failed */
    long moves[SMS_MAX_MULTIBAND];
} sms_search_outcome;

/* The same on every rank, but for the arrays, which are in the spool of the rank that made them. */
typedef struct sms_results {
    const sms_study *study;
    uint64_t *checksums;   /* of each input */
    sms_outcome *outcomes; /* of each task */
    const char **errors;   /* of each task that failed */
    double *tuning_scores; /* of each task that is a tryout */
    sms_scores *scores;
    sms_gfactor_scores *noise_scores;
    sms_leak *leaks;
    sms_t1_scores *t1_scores;
    sms_curve_sample *curve_samples;
    sms_wall_frame *wall_frames;
    sms_search_outcome *searches;
    sms_generation *generations;
    sms_spool *spool;
} sms_results;

/* Whether the task ran to its end, and was more than a tryout. */
static inline bool sms_task_has_results(const sms_results *results, const sms_task *task) {
    const sms_outcome *outcome = &results->outcomes[task - results->study->tasks];
    return !outcome->failed && !outcome->rejected && !sms_task_is_tryout(task);
}

/* The same subject's task for a baseline. NULL if there is none, or if it failed, or if this
 * subject only tuned it. */
static inline const sms_task *sms_baseline_task(const sms_results *results, const sms_task *task,
                                                const sms_point *baseline) {
    const sms_task *first = results->study->tasks + task->subject->first_task;
    for (const sms_task *other = first; baseline && other < first + task->subject->task_count;
         other++)
        if ((other->point == baseline || other->point->first_rival == baseline) &&
            sms_task_has_results(results, other))
            return other;
    return NULL;
}

/* The shift that a task used, which a search may have chosen. */
static inline double sms_task_shift(const sms_results *results, const sms_task *task, long band) {
    return sms_design_shift(
        task->setup->protocol, band,
        task->point->optimization ? results->searches[task->decision].moves[band] : 0);
}

/* Collective. Writes results.h5 under another name and then renames it, so a failure leaves the
 * old one whole. The file that it replaces is kept as results.previous.h5. */
sms_status sms_results_write(sms_arena *arena, const sms_results *results, const char *directory);

#endif
