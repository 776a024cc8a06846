#include "run/execute/worker_cache.h"

#include "core/log.h"
#include "numeric/team/team.h"
#include "recon/sense/sense.h"
#include "pipeline/pipeline.h"

#include <string.h>

void sms_workshop_clear_station(sms_workshop *self) {
    self->station = NULL;
    sms_arena_free(&self->station_memory);
}

void sms_workshop_clear(sms_workshop *self) {
    sms_workshop_clear_station(self);
    sms_memo_clear(&self->memo);
    self->loaded = NULL;
    self->subject_warnings = NULL;
    sms_arena_free(&self->subject_memory);
}

static bool has_shape(const sms_subject *subject, const sms_protocol *protocol) {
    return memcmp(&subject->shape, &protocol->shape, sizeof subject->shape) == 0;
}

static sms_status refuse_change(void) {
    return SMS_FAIL(SMS_BAD_INPUT, "the data file changed during the run; run the study again");
}

sms_share sms_own_frames(const sms_task *task) {
    const long frames = task->setup->protocol->shape.frames;
    return sms_task_spreads_frames(task) ? sms_team_share(frames)
                                         : (sms_share){0, sms_team_place() == 0 ? frames : 0};
}

static bool holds(const sms_subject *subject, sms_held_frames wanted) {
    const sms_share run = subject->held.run;
    return (wanted.run.count == 0 ||
            (sms_share_has(run, wanted.run.first) &&
             sms_share_has(run, wanted.run.first + wanted.run.count - 1))) &&
           (sms_share_has(run, wanted.extra) || subject->held.extra == wanted.extra);
}

static sms_status read_subject(sms_workshop *self, const sms_planned_subject *planned,
                               sms_held_frames held) {
    SMS_TRY(sms_subject_load(&self->subject_memory, planned->dataset, planned->index,
                             (uint64_t)self->study->seed, held, &self->subject));
    if (planned->scan && !has_shape(&self->subject, planned->scan))
        return refuse_change();
    if (planned->reference &&
        sms_reference_reconstruct(&self->subject_memory, planned, &self->subject) != SMS_OK)
        return SMS_FAIL(SMS_NUMERIC_ERROR, "the dataset's reference: %s", sms_error_message());
    return SMS_OK;
}

static sms_status load_subject(sms_workshop *self, const sms_task *task) {
    const double start = sms_clock();
    const sms_held_frames held = {sms_own_frames(task), task->setup->protocol->calibration.frame};
    if (self->loaded != task->subject || !holds(&self->subject, held)) {
        sms_listener listener;
        sms_workshop_clear(self);
        sms_listen(&listener);
        SMS_TRY(sms_keep_heard(&listener, read_subject(self, task->subject, held),
                               &self->subject_memory, &self->subject_warnings));
        self->loaded = task->subject;
        self->load_seconds += sms_clock() - start;
    }
    return has_shape(&self->subject, task->setup->protocol) ? SMS_OK : refuse_change();
}

static sms_status find_combining_maps(sms_arena *arena, sms_memo *memo, sms_station *station) {
    const sms_setup *setup = station->task->setup;
    const sms_protocol *protocol = setup->maps_protocol ? setup->maps_protocol : station->protocol;
    sms_scanner scanner;
    sms_calibration calibration;
    SMS_TRY(
        sms_scanner_create(arena, station->scanner.subject, protocol, station->group, &scanner));
    scanner.frames = station->scanner.frames;
    SMS_TRY(sms_scanner_calibrate(arena, &scanner, !setup->maps_protocol, memo, &calibration));
    if (sms_sense_maps(arena, &setup->espirit, protocol, &calibration, &station->maps) != SMS_OK)
        return SMS_FAIL(SMS_NUMERIC_ERROR,
                        "no coil maps to combine the g-factor with (%s); give "
                        "the dataset 'coil_maps'",
                        sms_error_message());
    return SMS_OK;
}

static sms_status describe_geometry(sms_arena *arena, sms_station *station) {
    const sms_subject *subject = station->scanner.subject;
    const sms_noise_request *request = station->task->point->noise;
    const sms_shape shape = subject->shape;
    const long pixels = sms_column_pixels(station->protocol), height = shape.matrix.phase;
    const long first_slice = subject->stored_slices[station->scanner.slices[0]];
    uint8_t *in_region, *inside;
    SMS_NEW(arena, inside, sms_pixels(shape));
    SMS_NEW(arena, in_region, shape.matrix.readout * pixels);
    station->geometry = (sms_geometry){shape, station->maps, subject->noise, in_region,
                                       sms_random_branch(subject->stream, "replicas", first_slice)};
    for (long band = 0; band < station->protocol->encoding.multiband; band++) {
        sms_subject_mark_region(subject, &request->region, station->scanner.slices[band],
                                request->frame, inside);
        for (long x = 0; x < shape.matrix.readout; x++)
            for (long y = 0, pixel = band * height; y < height; y++, pixel++)
                in_region[x * pixels + pixel] =
                    inside[y * shape.matrix.readout + x] &&
                    sms_full_variance(station->protocol, &station->geometry, x, pixel) > 0;
    }
    return SMS_OK;
}

static sms_status set_up_station(sms_workshop *self, const sms_design *design,
                                 sms_reconstructor *reconstructor, sms_station *station) {
    sms_arena *arena = &self->station_memory;
    const sms_task *task = station->task;
    /* One member's memo could spare it a step that the others wait for it in. */
    sms_memo *memo = task->point->siblings > 1 && sms_team_size() == 1 ? &self->memo : NULL;
    sms_protocol *designed;
    self->memo.budget = SMS_SHARED_WORK_BYTES;
    SMS_NEW(arena, designed, 1);
    if (design)
        SMS_TRY(sms_design_apply(arena, design, task->setup->protocol, designed));
    station->protocol = design ? designed : task->setup->protocol;
    SMS_TRY(sms_station_prepare(arena, station, &self->subject, &task->setup->recipe,
                                sms_own_frames(task), memo, reconstructor));
    self->prepare_seconds += station->prepare_seconds;
    if (!task->point->noise || sms_task_is_tryout(task))
        return SMS_OK;
    if (!task->point->recipe.method->maps)
        SMS_TRY(find_combining_maps(arena, memo, station));
    return describe_geometry(arena, station);
}

sms_status sms_workshop_prepare(sms_workshop *self, const sms_task *task, const sms_design *design,
                                long group) {
    const long count = sms_recipe_groups(&task->setup->recipe, task->setup->protocol);
    const long first = group - group % count;
    if (!self->station || self->station->task != task || self->stations->group != first) {
        sms_reconstructor *reconstructors;
        sms_workshop_clear_station(self);
        SMS_TRY(load_subject(self, task));
        SMS_NEW(&self->station_memory, self->stations, count);
        SMS_NEW(&self->station_memory, reconstructors, count);
        self->station_count = count;
        sms_team_work_together(true);
        for (long place = 0; place < count; place++) {
            self->stations[place] =
                (sms_station){.task = task, .group = first + place, .place = place};
            SMS_TRY(set_up_station(self, design, &reconstructors[place], &self->stations[place]));
        }
        sms_team_work_together(false);
    }
    self->station = &self->stations[group - first];
    return SMS_OK;
}
