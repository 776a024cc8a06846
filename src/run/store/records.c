#include "run/store/records.h"

#include "core/files.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    KEPT_SOURCES = SMS_IN_EXECUTION + 1
};

/* A task's payload is this, its arrays, its warnings, and its scores. */
typedef struct task_head {
    sms_outcome outcome;
    double tuning_score;
    long array_count;
    long warning_bytes[KEPT_SOURCES];
} task_head;

typedef struct listed_array {
    long output, bytes;
    sms_stored_array stored;
} listed_array;

#define SPAN(list, first, count) ((sms_span){(list) + (first), (count) * (long)sizeof *(list)})

void sms_task_score_spans(const sms_results *results, const sms_task *task,
                          sms_span spans[SMS_SCORE_SPANS]) {
    const sms_point *point = task->point;
    const sms_protocol *protocol = task->setup->protocol;
    const long slices = protocol->shape.slices, images = slices * protocol->shape.frames;
    spans[0] = SPAN(results->scores, task->first_score, sms_plane_count(protocol->shape));
    spans[1] = SPAN(results->noise_scores, task->first_noise_score, point->noise ? slices : 0);
    spans[2] = SPAN(results->leaks, task->first_leak,
                    sms_task_maps_leakage(task) ? slices * protocol->encoding.multiband : 0);
    spans[3] = SPAN(results->t1_scores, task->first_t1_score, point->maps_t1 ? slices : 0);
    spans[4] = SPAN(results->curve_samples, task->first_curve_sample,
                    point->curves ? point->curves->count * images : 0);
    spans[5] = SPAN(results->wall_frames, task->first_wall_frame, point->velocity ? images : 0);
    spans[6] = SPAN(results->choices, task->first_choice, sms_task_choice_count(task));
}

void sms_forget_task(const sms_results *results, const sms_task *task) {
    const long index = task - results->study->tasks, first = results->first_arrays[index];
    sms_span spans[SMS_SCORE_SPANS];
    sms_task_score_spans(results, task, spans);
    for (long i = 0; i < SMS_SCORE_SPANS; i++)
        memset(spans[i].data, 0, (size_t)spans[i].bytes);
    memset(results->arrays + first, 0,
           (size_t)(results->first_arrays[index + 1] - first) * sizeof *results->arrays);
    for (long source = 0; source < KEPT_SOURCES; source++)
        sms_task_warnings(results, task)[source] = NULL;
    results->outcomes[index] = (sms_outcome){0};
    results->tuning_scores[index] = 0;
}

sms_status sms_record_spooled_arrays(const sms_results *results, const sms_task *task,
                                     long spool_offset) {
    sms_stored_array *stored =
        results->arrays + results->first_arrays[task - results->study->tasks];
    sms_saved_array arrays[SMS_OUTPUT_COUNT];
    sms_lay_out_arrays(task, arrays);
    for (const sms_saved_array *array = arrays; array < arrays + SMS_OUTPUT_COUNT; array++) {
        if (array->bytes == 0)
            continue;
        stored->offset = spool_offset + array->offset;
        if (!sms_checksum_range(results->spool->descriptor, stored->offset, array->bytes,
                                &stored->checksum))
            return SMS_FAIL_SYSTEM(results->spool->path, "read a task's arrays back");
        stored++;
    }
    return SMS_OK;
}

sms_status sms_record_task(sms_journal *journal, const sms_results *results, const sms_task *task) {
    const long index = task - results->study->tasks;
    task_head head = {results->outcomes[index], results->tuning_scores[index]};
    sms_saved_array arrays[SMS_OUTPUT_COUNT];
    listed_array listed[SMS_OUTPUT_COUNT];
    sms_lay_out_arrays(task, arrays);
    for (long output = 0; output < SMS_OUTPUT_COUNT; output++)
        if (arrays[output].bytes > 0) {
            listed[head.array_count] =
                (listed_array){output, arrays[output].bytes,
                               results->arrays[results->first_arrays[index] + head.array_count]};
            head.array_count++;
        }
    sms_span spans[2 + KEPT_SOURCES + SMS_SCORE_SPANS] = {SPAN(&head, 0, 1),
                                                          SPAN(listed, 0, head.array_count)};
    for (long source = 0; source < KEPT_SOURCES; source++) {
        const sms_warnings warnings = sms_task_warnings(results, task)[source];
        head.warning_bytes[source] = warnings ? (long)strlen(warnings) + 1 : 0;
        spans[2 + source] = (sms_span){(void *)warnings, head.warning_bytes[source]};
    }
    sms_task_score_spans(results, task, spans + 2 + KEPT_SOURCES);
    return sms_journal_append(journal, SMS_TASK_RECORD, &results->keys.tasks[index], spans,
                              SMS_COUNT(spans));
}

static task_head head_of(const sms_record *record) {
    task_head head;
    memcpy(&head, record->payload, sizeof head);
    return head;
}

static listed_array array_of(const sms_record *record, long index) {
    listed_array array;
    memcpy(&array, record->payload + sizeof(task_head) + (size_t)index * sizeof array,
           sizeof array);
    return array;
}

long sms_record_array_count(const sms_record *record) {
    return head_of(record).array_count;
}

bool sms_record_has_sound_arrays(const sms_record *record, const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool is_sound = true;
    for (long i = 0; is_sound && i < sms_record_array_count(record); i++) {
        const listed_array array = array_of(record, i);
        uint64_t checksum;
        is_sound = sms_checksum_range(descriptor, array.stored.offset, array.bytes, &checksum) &&
                   checksum == array.stored.checksum;
    }
    if (descriptor >= 0)
        close(descriptor);
    return is_sound;
}

bool sms_restore_task(const sms_results *results, const sms_task *task, const sms_record *record) {
    const long index = task - results->study->tasks;
    const task_head head = head_of(record);
    long next = results->first_arrays[index];
    for (long i = 0; i < head.array_count; i++)
        if (sms_task_saves(task, (sms_output)array_of(record, i).output))
            results->arrays[next++] = array_of(record, i).stored;
    sms_span spans[SMS_SCORE_SPANS];
    sms_task_score_spans(results, task, spans);
    long offset = (long)sizeof head + head.array_count * (long)sizeof(listed_array);
    for (long source = 0; source < KEPT_SOURCES; offset += head.warning_bytes[source++])
        sms_task_warnings(results, task)[source] =
            head.warning_bytes[source] > 0 ? record->payload + offset : NULL;
    if (next < results->first_arrays[index + 1] ||
        !sms_record_unpack(record, offset, spans, SMS_SCORE_SPANS)) {
        sms_forget_task(results, task);
        return false;
    }
    results->outcomes[index] = head.outcome;
    results->outcomes[index].restored = 1;
    results->tuning_scores[index] = head.tuning_score;
    return true;
}

enum {
    SEARCH_SPANS = 3
};

static void search_spans(const sms_results *results, long index, sms_span spans[SEARCH_SPANS]) {
    const sms_planned_search *search = &results->study->searches[index];
    spans[0] = SPAN(results->searches, index, 1);
    spans[1] = SPAN(results->generations, search->first_generation,
                    search->task->point->optimization->settings.generations);
    spans[2] = (sms_span){results->designs[index], sms_design_bytes(search->task->setup->protocol)};
}

sms_status sms_record_search(sms_journal *journal, const sms_results *results, long search) {
    sms_span spans[SEARCH_SPANS];
    search_spans(results, search, spans);
    return sms_journal_append(journal, SMS_SEARCH_RECORD, &results->keys.searches[search], spans,
                              SEARCH_SPANS);
}

void sms_restore_search(const sms_results *results, long search, const sms_record *record) {
    sms_span spans[SEARCH_SPANS];
    search_spans(results, search, spans);
    sms_record_unpack(record, 0, spans, SEARCH_SPANS);
}
