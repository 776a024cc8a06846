/* Runs a study from its plan to its results file. */
#ifndef SMS_RUN_RUN_H
#define SMS_RUN_RUN_H

#include "run/store/resume.h"

/* Collective. Reads all of the study's data, and refuses any that are unfit. Gives the
 * warnings about each subject. */
sms_status sms_study_verify(sms_arena *arena, const sms_ranks *ranks, const sms_study *study,
                            sms_warnings **warnings);

typedef struct sms_run_request {
    const sms_ranks *ranks;
    const char *directory;
    long part, parts; /* of a job array, from 0; or 0 parts */
    long threads;     /* of each rank; 0 for what the environment gives, or else one */
} sms_run_request;

/* Where a request's results go: a part has a folder of its own. */
sms_status sms_run_folder(sms_arena *arena, sms_run_request request, const char **folder);

/* Collective. */
sms_status sms_run(const sms_study *study, sms_run_request request);

/* Collective. Finds, on rank 0, what a run on so many ranks would take from the journal. It writes
 * nothing. */
sms_status sms_run_preview(sms_arena *arena, const sms_study *study, sms_run_request request,
                           long ranks, sms_results *results, sms_past **past);

#endif
