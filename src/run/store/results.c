#include "run/store/results.h"

#include "numeric/team/ranks.h"

static sms_status make_room_for_arrays(sms_arena *arena, sms_results *results) {
    const sms_study *study = results->study;
    SMS_NEW(arena, results->first_arrays, study->task_count + 1);
    for (long index = 0, count = 0; index < study->task_count; index++) {
        for (sms_output output = 0; output < SMS_OUTPUT_COUNT; output++)
            count += sms_task_saves(&study->tasks[index], output);
        results->first_arrays[index + 1] = count;
    }
    SMS_NEW(arena, results->arrays, results->first_arrays[study->task_count]);
    return SMS_OK;
}

sms_status sms_results_create(sms_arena *arena, const sms_study *study, sms_results *results) {
    *results = (sms_results){study, .parts = 1};
    SMS_NEW(arena, results->checksums, study->input_count);
    SMS_NEW(arena, results->outcomes, study->task_count);
    SMS_NEW(arena, results->errors, study->task_count);
    SMS_NEW(arena, results->tuning_scores, study->task_count);
    SMS_NEW(arena, results->scores, study->score_count);
    SMS_NEW(arena, results->noise_scores, study->noise_score_count);
    SMS_NEW(arena, results->leaks, study->leak_count);
    SMS_NEW(arena, results->t1_scores, study->t1_score_count);
    SMS_NEW(arena, results->curve_samples, study->curve_sample_count);
    SMS_NEW(arena, results->choices, study->choice_count);
    SMS_NEW(arena, results->warnings, study->task_count * SMS_WARNING_SOURCES);
    SMS_NEW(arena, results->searches, study->search_count);
    SMS_NEW(arena, results->wall_frames, study->wall_frame_count);
    SMS_NEW(arena, results->generations, study->generation_count);
    SMS_NEW_POINTERS(arena, results->designs, study->search_count);
    for (long i = 0; i < study->search_count; i++) {
        results->designs[i] = sms_arena_allocate(
            arena, sms_design_bytes(study->searches[i].task->setup->protocol), 1);
        if (!results->designs[i])
            return SMS_NO_MEMORY;
    }
    return make_room_for_arrays(arena, results);
}

#define MERGE(array, count) sms_world_merge(array, (size_t)(count) * sizeof *(array))

sms_status sms_results_merge(sms_arena *arena, sms_results *results) {
    const sms_study *study = results->study;
    MERGE(results->outcomes, study->task_count);
    MERGE(results->tuning_scores, study->task_count);
    MERGE(results->scores, study->score_count);
    MERGE(results->noise_scores, study->noise_score_count);
    MERGE(results->leaks, study->leak_count);
    MERGE(results->t1_scores, study->t1_score_count);
    MERGE(results->curve_samples, study->curve_sample_count);
    MERGE(results->wall_frames, study->wall_frame_count);
    MERGE(results->choices, study->choice_count);
    MERGE(results->searches, study->search_count);
    MERGE(results->generations, study->generation_count);
    MERGE(results->arrays, results->first_arrays[study->task_count]);
    SMS_TRY(
        sms_world_merge_texts(arena, results->warnings, study->task_count * SMS_WARNING_SOURCES));
    return sms_world_merge_texts(arena, results->errors, study->task_count);
}

sms_status sms_add_loading_warnings(sms_arena *arena, const sms_results *results,
                                    const sms_planned_subject *subject, sms_warnings *list) {
    const sms_task *first = results->study->tasks + subject->first_task;
    for (const sms_task *task = first; task < first + subject->task_count; task++)
        SMS_TRY(sms_warnings_add(arena, list, sms_task_warnings(results, task)[SMS_IN_LOADING]));
    return SMS_OK;
}

bool sms_tuning_is_decided(const sms_results *results, const sms_tuning *tuning) {
    for (long rival = 0; rival < tuning->rival_count; rival++)
        for (long i = 0; i < tuning->subject_count; i++)
            if (!sms_has_ended(sms_task_outcome(results, sms_tryout_of(tuning, rival, i))))
                return false;
    return true;
}

sms_tally sms_results_tally(const sms_results *results) {
    const sms_study *study = results->study;
    sms_tally tally = {.total = study->tasks_to_run};
    for (const sms_outcome *outcome = results->outcomes;
         outcome < results->outcomes + study->task_count; outcome++) {
        tally.done += sms_has_ended(outcome);
        tally.failed += outcome->failed;
    }
    return tally;
}
