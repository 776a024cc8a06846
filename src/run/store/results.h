/* What a run has produced, and the results file that holds it. */
#ifndef SMS_RUN_STORE_RESULTS_H
#define SMS_RUN_STORE_RESULTS_H

#include "analyses/curves/curve_errors.h"
#include "analyses/noise/gfactor.h"
#include "analyses/velocity/wall_motion.h"
#include "run/progress.h"
#include "run/store/keys.h"
#include "run/store/spool.h"

enum {
    SMS_FORMAT_VERSION = 1
};

/* Ranks merge what follows bitwise, so none of it holds a pointer. */

typedef struct sms_outcome {
    long rank, done, failed;
    long rejected; /* by tuning, and so never run */
    long restored; /* from a journal */
    long holder;   /* the rank that copies its arrays to the results file */
    long source;   /* of those: 0 for that rank's spool, or else 1 + its place among `sources` */
    double load_seconds, prepare_seconds, apply_seconds, total_seconds;
    double analysis_seconds; /* on all ranks */
} sms_outcome;

static inline bool sms_has_ended(const sms_outcome *outcome) {
    return outcome->done || outcome->failed;
}

typedef struct sms_stored_array {
    long offset;
    uint64_t checksum;
} sms_stored_array;

typedef struct sms_scores {
    long scored; /* 0 for a slice that is in no group, or has no pixel in the region */
    double values[SMS_METRIC_COUNT];
    sms_convergence convergence;
} sms_scores;

typedef struct sms_leak {
    double max, mean; /* in per cent of the source's maximum in the region */
} sms_leak;

/* Entry 0 is a slice's whole myocardium, or the point's region if the dataset marks none. */
typedef struct sms_t1_scores {
    struct {
        long pixels;
        sms_moments fitted, reference;
    } segments[1 + SMS_SEGMENTS];
} sms_t1_scores;

typedef struct sms_search_outcome {
    long generations; /* 0 if it failed, or has not ended */
    double seconds;
    long moves[SMS_MAX_MULTIBAND];
} sms_search_outcome;

/* Who gave a task's warnings, and about what. */
typedef enum sms_warning_source {
    SMS_IN_LOADING,   /* its subject, which any of the subject's tasks would have heard */
    SMS_IN_EXECUTION, /* the journal keeps these first two */
    SMS_DIAGNOSIS_OF_TASK,
    SMS_DIAGNOSIS_OF_POINT, /* over all subjects, in its task on the first */
    SMS_WARNING_SOURCES
} sms_warning_source;

/* Ranks fill in their own tasks, and merge them at the end. The arrays stay on disk. */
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
    sms_choice *choices;
    sms_warnings *warnings;         /* [task][source] */
    const sms_warnings *inspection; /* of each subject's data */
    sms_search_outcome *searches;
    sms_generation *generations;
    sms_study_keys keys;
    long *first_arrays; /* of each task among those that follow, and one past the last task's */
    sms_stored_array *arrays;
    sms_design **designs; /* of each search, on rank 0 */
    const char **sources; /* the files that hold restored arrays */
    const char *journal_folder;
    long part, parts; /* the share of a job array that this run is, from 0 */
    sms_spool *spool;
} sms_results;

/* Allocates all that is merged. */
sms_status sms_results_create(sms_arena *arena, const sms_study *study, sms_results *results);

/* Collective. */
sms_status sms_results_merge(sms_arena *arena, sms_results *results);

/* A tuning or a search stays in one part, with all its tasks. */
static inline bool sms_task_is_in_part(const sms_results *results, const sms_task *task) {
    const bool waits = task->point->tuning || task->point->optimization;
    return (waits ? task->decision : task - results->study->tasks) % results->parts ==
           results->part;
}

/* Of the study's tasks that are to run, those that are done and those that failed. */
sms_tally sms_results_tally(const sms_results *results);

/* What the subject's tasks heard as they loaded it. */
sms_status sms_add_loading_warnings(sms_arena *arena, const sms_results *results,
                                    const sms_planned_subject *subject, sms_warnings *list);

/* Whether every tryout of a tuning has ended. */
bool sms_tuning_is_decided(const sms_results *results, const sms_tuning *tuning);

static inline sms_outcome *sms_task_outcome(const sms_results *results, const sms_task *task) {
    return &results->outcomes[task - results->study->tasks];
}

static inline sms_warnings *sms_task_warnings(const sms_results *results, const sms_task *task) {
    return results->warnings + (task - results->study->tasks) * SMS_WARNING_SOURCES;
}

/* Whether it has ended, and stands for its subject and point: a tryout gives way to its twin. */
static inline bool sms_task_is_listed(const sms_results *results, const sms_task *task) {
    return sms_has_ended(sms_task_outcome(results, task)) &&
           !(task->twin && task->decides && sms_has_ended(sms_task_outcome(results, task->twin)));
}

/* Whether the task ran to its end, and was more than a tryout. */
static inline bool sms_task_has_results(const sms_results *results, const sms_task *task) {
    return sms_task_outcome(results, task)->done && !sms_task_is_tryout(task);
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

#endif
