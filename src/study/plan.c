/* Crosses subjects with points, and refuses any pair that cannot run. */
#include "analyse/wall_motion.h"
#include "data/subject.h"
#include "study/sections.h"

#include <string.h>

enum {
    MOST_TASKS = 2000000,
    MOST_SCORES = 50000000,
    BATCH_BYTES = 192 << 20,
    MOST_BATCH_FRAMES = 1024,
    PROGRAM_BYTES = 64 << 20 /* libraries, MPI and BLAS buffers */
};

typedef struct planner {
    sms_study *study;
    sms_setup *setups; /* for each point, on the shape in hand */
    sms_shape shape;
} planner;

static bool runs_on(const sms_study *study, const sms_point *point, const sms_dataset *dataset) {
    return !point->runs_on || point->runs_on[dataset - study->datasets];
}

static sms_status blame_dataset(const sms_planned_subject *subject) {
    const char *key = sms_error_key();
    if (!key || !sms_node_find(subject->node, key))
        key = "file";
    sms_locate(sms_node_nearest(subject->node, key)->place);
    return SMS_BAD_INPUT;
}

static sms_status blame_point(const sms_point *point, const sms_node *node,
                              const sms_planned_subject *subject) {
    const sms_place place = sms_node_nearest(node, sms_error_key())->place;
    const sms_dataset *dataset = subject->dataset;
    const bool is_swept = strcmp(point->parameters, "{}") != 0;
    return SMS_FAIL_AT(place, "%s (experiment '%s'%s%s, acquisition '%s', dataset '%s'%s%s)",
                       sms_error_message(), point->experiment, is_swept ? " at " : "",
                       is_swept ? point->parameters : "", point->acquisition->name, dataset->name,
                       dataset->files ? ": " : "",
                       dataset->files ? dataset->files[subject->index].path : "");
}

/* The result and the acquired data, and what the method keeps for them. Without a regulariser or a
 * series, that is at most a working copy of each. */
static double frame_bytes(const sms_setup *setup) {
    const double both = sms_sample_bytes(
        (double)(sms_group_samples(setup->protocol) + sms_grid_samples(setup->protocol)));
    return both + (setup->recipe.needs.scope == SMS_FRAME ? both : setup->recipe.needs.frame_bytes);
}

static double working_bytes(const sms_task *task) {
    const sms_setup *setup = task->setup;
    const sms_protocol *protocol = setup->protocol;
    const long replicas = setup->replicas.by_columns ? 0 : setup->replicas.replicas_each;
    const long sources = task->point->leakage ? protocol->encoding.multiband : 0;
    const long batch =
        sms_min(setup->batch_frames, sms_max(protocol->shape.frames, sms_max(replicas, sources)));
    const long items = batch * sms_recipe_groups(&setup->recipe, protocol);
    const double unperturbed = setup->replicas.perturbs
                                   ? sms_sample_bytes((double)(items * sms_grid_samples(protocol)))
                                   : 0;
    return setup->recipe.needs.bytes + sms_analyses_bytes(task) + unperturbed +
           (double)(items + 2) * frame_bytes(setup);
}

static sms_status set_up_point(sms_study *study, const sms_point *point,
                               const sms_planned_subject *subject, sms_setup *setup) {
    const sms_protocol *protocol = setup->protocol;
    if (sms_recipe_plan(&study->arena, &point->recipe, protocol, &setup->recipe) != SMS_OK ||
        sms_plan_analyses(study, point, subject->dataset, setup) != SMS_OK)
        return blame_point(point, point->node, subject);
    if ((point->saves[SMS_SAVE_LABELS] || point->saves[SMS_SAVE_TRUE_VELOCITY]) &&
        subject->dataset->files) {
        sms_error_set("save",
                      "only a phantom has labels and a true_velocity; remove them from 'save'");
        return blame_point(point, point->node, subject);
    }
    setup->batch_frames =
        setup->recipe.needs.scope == SMS_FRAME
            ? sms_max(1, sms_min(MOST_BATCH_FRAMES, (long)(BATCH_BYTES / frame_bytes(setup))))
            : sms_recipe_frames(&setup->recipe, protocol);
    return SMS_OK;
}

static sms_status set_up_points(planner *self, const sms_planned_subject *subject) {
    sms_study *study = self->study;
    const sms_acquisition_variant *acquisition = NULL;
    sms_protocol *protocol = NULL;
    SMS_NEW(&study->arena, self->setups, study->point_count);
    for (long i = 0; i < study->point_count; i++) {
        const sms_point *point = &study->points[i];
        if (!runs_on(study, point, subject->dataset))
            continue;
        if (!protocol || point->acquisition != acquisition) {
            acquisition = point->acquisition;
            SMS_NEW(&study->arena, protocol, 1);
            if (sms_protocol_create(&study->arena, &acquisition->acquisition, subject->dataset,
                                    self->shape, (uint64_t)study->seed, protocol) != SMS_OK)
                return blame_point(point, acquisition->node, subject);
        }
        self->setups[i].protocol = protocol;
        SMS_TRY(set_up_point(study, point, subject, &self->setups[i]));
    }
    return SMS_OK;
}

static sms_status add_subject(planner *self, sms_planned_subject *subject) {
    sms_study *study = self->study;
    const sms_dataset *dataset = subject->dataset;
    sms_arena scratch = {0};
    sms_source source;
    const sms_status status = sms_source_open(&scratch, dataset, subject->index, &source);
    sms_arena_free(&scratch);
    if (status != SMS_OK)
        return blame_dataset(subject);
    if (dataset->files)
        SMS_TRY(sms_note_input(study, dataset->files[subject->index].path));
    if (dataset->map_files)
        SMS_TRY(sms_note_input(study, dataset->map_files[subject->index].path));
    if (dataset->myocardium_files)
        SMS_TRY(sms_note_input(study, dataset->myocardium_files[subject->index].path));
    if (dataset->noise_files)
        SMS_TRY(sms_note_input(study, dataset->noise_files[subject->index].path));
    if (subject->index == 0 || memcmp(&self->shape, &source.selected, sizeof self->shape) != 0) {
        self->shape = source.selected;
        SMS_TRY(set_up_points(self, subject));
    }

    subject->first_task = study->task_count;
    for (long i = 0; i < study->point_count; i++) {
        const sms_setup *setup = &self->setups[i];
        if (!setup->protocol)
            continue;
        const sms_point *point = &study->points[i];
        const sms_task *task = &study->tasks[study->task_count];
        study->tasks[study->task_count++] = (sms_task){subject,
                                                       point,
                                                       setup,
                                                       study->score_count,
                                                       study->noise_score_count,
                                                       study->leak_count,
                                                       study->t1_score_count,
                                                       study->curve_sample_count,
                                                       study->wall_frame_count,
                                                       .is_scored = true};
        const long slices = self->shape.slices, images = slices * self->shape.frames;
        study->score_count += sms_plane_count(self->shape);
        study->wall_frame_count += point->velocity ? images : 0;
        study->noise_score_count += point->noise ? slices : 0;
        study->t1_score_count += point->maps_t1 ? slices : 0;
        study->leak_count += point->leakage ? slices * setup->protocol->encoding.multiband : 0;
        study->curve_sample_count += point->curves ? point->curves->count * images : 0;

        const double bytes = PROGRAM_BYTES + sms_subject_bytes(dataset, self->shape) +
                             fmax(working_bytes(task), sms_subject_loading_bytes(&source));
        if (bytes > study->task_bytes) {
            study->task_bytes = bytes;
            study->largest_task = task;
        }
    }
    subject->task_count = study->task_count - subject->first_task;
    return SMS_OK;
}

static sms_status refuse_size(const sms_node *section) {
    return SMS_FAIL_AT(section->place,
                       "the study is past the limit of %d tasks or %d scored images; use fewer "
                       "subjects or points, or split it",
                       MOST_TASKS, MOST_SCORES);
}

sms_status sms_plan_tasks(sms_study *study) {
    const sms_node *section = sms_node_find(study->root, "datasets");
    long subjects = 0, tasks = 0;
    for (const sms_dataset *dataset = study->datasets;
         dataset < study->datasets + study->dataset_count; dataset++) {
        subjects += dataset->subjects;
        for (long i = 0; i < study->point_count; i++)
            tasks += runs_on(study, &study->points[i], dataset) ? dataset->subjects : 0;
        if (sms_max(tasks, subjects) > MOST_TASKS)
            return refuse_size(section);
    }
    SMS_NEW(&study->arena, study->subjects, subjects);
    SMS_NEW(&study->arena, study->tasks, tasks);
    planner self = {.study = study};
    for (long i = 0; i < study->dataset_count; i++)
        for (long index = 0; index < study->datasets[i].subjects; index++) {
            sms_planned_subject *subject = &study->subjects[study->subject_count++];
            *subject = (sms_planned_subject){&study->datasets[i], section->entries[i].value,
                                             .index = index};
            SMS_TRY(add_subject(&self, subject));
        }
    return sms_max(study->score_count + SMS_WALL_PARTS * study->wall_frame_count,
                   study->curve_sample_count) > MOST_SCORES
               ? refuse_size(section)
               : SMS_OK;
}

sms_status sms_study_inspect(const sms_study *study, long subject) {
    const sms_planned_subject *planned = &study->subjects[subject];
    sms_arena scratch = {0};
    sms_source source;
    sms_status status = sms_source_open(&scratch, planned->dataset, planned->index, &source);
    if (status == SMS_OK)
        status = sms_source_inspect(&scratch, &source);
    sms_arena_free(&scratch);
    return status == SMS_OK ? SMS_OK : blame_dataset(planned);
}
