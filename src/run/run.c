#include "run/run.h"

#include "core/files.h"
#include "core/log.h"
#include "numeric/dense.h"
#include "run/remarks.h"
#include "run/scheduler.h"
#include "run/worker.h"
#include "run/world.h"

#include <hdf5.h>
#include <stdio.h>

enum {
    ERROR_BYTES = 1024
};

sms_status sms_study_verify(const sms_study *study) {
    sms_status status = SMS_OK;
    if (sms_world_rank() == 0)
        sms_log_steps(study);
    for (long subject = sms_world_rank(); subject < study->subject_count && status == SMS_OK;
         subject += sms_world_size())
        status = sms_study_inspect(study, subject);
    return sms_world_agree(status);
}

/* This rank's part of what must be in place before any work. */
static sms_status set_up(sms_arena *arena, const char *directory, sms_results *results) {
    const sms_study *study = results->study;
    SMS_NEW(arena, results->checksums, study->input_count);
    SMS_NEW(arena, results->outcomes, study->task_count);
    SMS_NEW(arena, results->errors, study->task_count);
    SMS_NEW(arena, results->tuning_scores, study->task_count);
    SMS_NEW(arena, results->scores, study->score_count);
    SMS_NEW(arena, results->noise_scores, study->noise_score_count);
    SMS_NEW(arena, results->leaks, study->leak_count);
    SMS_NEW(arena, results->t1_scores, study->t1_score_count);
    SMS_NEW(arena, results->curve_samples, study->curve_sample_count);
    SMS_NEW(arena, results->searches, study->search_count);
    SMS_NEW(arena, results->wall_frames, study->wall_frame_count);
    SMS_NEW(arena, results->generations, study->generation_count);
    for (long i = sms_world_rank(); i < study->input_count; i += sms_world_size())
        SMS_TRY(sms_file_checksum(arena, study->inputs[i], &results->checksums[i]));
    if (!directory[0])
        return SMS_FAIL(SMS_BAD_INPUT, "the output folder's name is empty; give one");
    SMS_TRY(sms_make_directories(arena, directory));
    return sms_spool_open(arena, directory, &results->spool);
}

#define MERGE(array, count) sms_world_merge(array, (size_t)(count) * sizeof *(array))

static sms_status share_outcomes(sms_arena *arena, sms_results *results, long *failures) {
    const sms_study *study = results->study;
    MERGE(results->checksums, study->input_count);
    MERGE(results->outcomes, study->task_count);
    MERGE(results->tuning_scores, study->task_count);
    MERGE(results->scores, study->score_count);
    MERGE(results->noise_scores, study->noise_score_count);
    MERGE(results->leaks, study->leak_count);
    MERGE(results->t1_scores, study->t1_score_count);
    MERGE(results->curve_samples, study->curve_sample_count);
    MERGE(results->wall_frames, study->wall_frame_count);
    MERGE(results->searches, study->search_count);
    MERGE(results->generations, study->generation_count);
    for (long index = 0; index < study->task_count; index++)
        *failures += results->outcomes[index].failed;
    char *errors = sms_arena_allocate(arena, *failures, ERROR_BYTES), *next = errors;
    SMS_TRY(sms_world_agree(errors ? SMS_OK : SMS_NO_MEMORY));
    for (long index = 0; index < study->task_count; index++) {
        if (!results->outcomes[index].failed)
            continue;
        if (results->errors[index])
            snprintf(next, ERROR_BYTES, "%s", results->errors[index]);
        results->errors[index] = next;
        next += ERROR_BYTES;
    }
    sms_world_merge(errors, (size_t)*failures * ERROR_BYTES);
    return SMS_OK;
}

static sms_status run(sms_arena *arena, const char *directory, sms_results *results) {
    const sms_study *study = results->study;
    const int ranks = sms_world_size();
    sms_worker worker = {results, sms_world_rank(), .workshop.study = study};
    long failures = 0;
    SMS_TRY(sms_study_verify(study));
    SMS_TRY(sms_world_agree(set_up(arena, directory, results)));
    if (worker.rank == 0)
        sms_log("%s: %ld task%s on %d rank%s", study->name, study->tasks_to_run,
                study->tasks_to_run == 1 ? "" : "s", ranks, ranks == 1 ? "" : "s");
    const sms_status status = sms_schedule(arena, results, sms_worker_do, &worker);
    sms_worker_clear(&worker);
    SMS_TRY(status);
    SMS_TRY(share_outcomes(arena, results, &failures));
    if (worker.rank == 0)
        sms_log_remarks(results);
    SMS_TRY(sms_results_write(arena, results, directory));
    if (failures > 0)
        return SMS_FAIL(SMS_TASKS_FAILED,
                        "%ld of %ld tasks failed; the failures table has each cause", failures,
                        study->tasks_to_run);
    return SMS_OK;
}

sms_status sms_study_run(const sms_study *study, const char *directory) {
    sms_arena arena = {0};
    sms_results results = {.study = study};
    sms_dense_use_one_thread();
    H5open(); /* it calls MPI as it starts, which only this thread may do */
    const sms_status status = run(&arena, directory, &results);
    sms_arena_free(&arena);
    return status;
}
