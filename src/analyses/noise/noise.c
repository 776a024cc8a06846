#include "analyses/noise/noise.h"

#include "acquire/scan_levels.h"
#include "analyses/t1/t1_fit.h"
#include "numeric/vector.h"
#include "analyses/samples.h"

/* Of the signal. The spread from any fainter noise would be that of rounding. */
static const double faintest_noise = 1e-4;

/* Of one slice's scan, as a dataset's own level is. */
static sms_status estimate_noise(sms_arena *arena, const sms_station *station, double *level) {
    sms_calibration measured = *station->calibration;
    if (measured.levels.noise == 0)
        SMS_TRY(sms_scan_measure(arena, &station->scanner, &measured));
    *level = measured.levels.noise / sqrt(sms_noise_sources(station->protocol));
    return SMS_OK;
}

static sms_status acquire_to_perturb(sms_arena *arena, const sms_station *station,
                                     sms_replica_run *run) {
    const sms_recipe *recipe = &station->task->setup->recipe;
    const long length = sms_recipe_frames(recipe, station->protocol);
    const long count = length * sms_recipe_groups(recipe, station->protocol);
    const long own = length > 1 ? run->source.frame : station->place;
    cfloat *acquired, *reference;
    SMS_NEW(arena, acquired, count * sms_grid_samples(station->protocol));
    SMS_NEW(arena, reference, sms_group_samples(station->protocol));
    for (long turn = 1; turn <= count; turn++) {
        const long item = (own + turn) % count; /* its own comes last, and leaves its reference */
        SMS_TRY(sms_scanner_acquire(arena, &station[item / length - station->place].scanner,
                                    length > 1 ? item : run->source.frame, reference,
                                    acquired + item * sms_grid_samples(station->protocol)));
    }
    run->around = acquired;
    run->level = station->geometry.noise.level;
    if (run->level == 0)
        SMS_TRY(estimate_noise(arena, station, &run->level));
    const long samples = sms_group_samples(station->protocol);
    run->level =
        fmax(run->level, faintest_noise *
                             sqrt(sms_vector_dot(reference, reference, samples) / (double)samples));
    return SMS_OK;
}

sms_status sms_run_replicas(sms_arena *arena, const sms_station *station, sms_replica_part part,
                            double *sums) {
    const sms_point *point = station->task->point;
    sms_replica_run run = {{station->protocol, point->noise->frame, &station->geometry.noise,
                            station->geometry.stream},
                           station->reconstructor - station->place,
                           station->place,
                           .maps = station->maps};
    if (station->task->setup->replicas.perturbs)
        SMS_TRY(acquire_to_perturb(arena, station, &run));
    return sms_replicas_add(arena, &run, &station->task->setup->replicas, part,
                            station->task->setup->batch_frames, sums);
}

sms_status sms_pose_noise_query(sms_execution *self, bool has_replicas) {
    const sms_station *station = self->station;
    const sms_protocol *protocol = station->protocol;
    SMS_NEW(self->arena, self->query, 1);
    *self->query = (sms_noise_query){station->task->point->noise->frame, &station->geometry.noise,
                                     station->maps, .is_survey = has_replicas};
    SMS_NEW(self->arena, self->query->variance,
            protocol->shape.matrix.readout * sms_column_pixels(protocol));
    SMS_NEW(self->arena, self->query->blur, protocol->encoding.multiband);
    return SMS_OK;
}

sms_status sms_map_noise(const sms_execution *self, const float *replica_variance) {
    const sms_station *station = self->station;
    const sms_protocol *protocol = station->protocol;
    const long pixels = protocol->shape.matrix.readout * sms_column_pixels(protocol);
    const sms_noise_query query = *self->query;
    float *map;
    SMS_NEW(self->arena, map, sms_pixels(protocol->shape));
    if (!query.is_answered && (!replica_variance || station->task->setup->recipe.needs.blurs))
        SMS_TRY(station->task->point->recipe.method->exact_noise(
            self->arena, station->reconstructor->state, &query));
    for (long i = 0; replica_variance && i < pixels; i++)
        query.variance[i] = isinf(query.variance[i]) ? query.variance[i] : replica_variance[i];
    for (long band = 0; band < protocol->encoding.multiband; band++) {
        const long slice = station->scanner.slices[band];
        sms_gfactor_scores *scores =
            self->results->noise_scores + station->task->first_noise_score + slice;
        SMS_TRY(sms_gfactor_map(self->arena, protocol, &station->geometry, query.frame, band,
                                query.variance, map, scores));
        scores->blur = query.blur[band];
        SMS_TRY(sms_execution_save(self, SMS_SAVE_GFACTOR, slice, protocol->shape.slices, map));
        SMS_TRY(
            sms_execution_save(self, SMS_SAVE_AMPLIFICATION, slice, protocol->shape.slices, map));
    }
    return SMS_OK;
}

/* Scales the image to per cent of `peak`, which is NaN if there is none, and measures it inside a
 * region. */
static sms_leak measure_leak(float *image, long pixels, double peak, const uint8_t *inside,
                             long count) {
    sms_leak leak = count > 0 && !isnan(peak) ? (sms_leak){0, 0} : (sms_leak){NAN, NAN};
    for (long i = 0; i < pixels; i++) {
        image[i] = (float)(100 * image[i] / peak);
        if (inside[i]) {
            leak.max = fmax(leak.max, image[i]);
            leak.mean += image[i] / (double)count;
        }
    }
    return leak;
}

/* Takes the source's own plane, and the planes that were reconstructed from it. */
static sms_status score_source(const sms_execution *self, long band, const cfloat *reference,
                               const cfloat *images) {
    const sms_station *station = self->station;
    const sms_shape shape = station->protocol->shape;
    const long multiband = station->protocol->encoding.multiband,
               source = station->scanner.slices[band];
    const sms_point *point = station->task->point;
    const sms_image_region region = point->region ? *point->region : (sms_image_region){0};
    float *image;
    uint8_t *inside;
    SMS_NEW(self->arena, image, sms_pixels(shape));
    SMS_NEW(self->arena, inside, sms_pixels(shape));
    SMS_TRY(sms_root_sum_of_squares(self->arena, reference, shape, image));
    sms_subject_mark_region(station->scanner.subject, &region, source, point->leakage->frame,
                            inside);
    double peak = NAN;
    for (long i = 0; i < sms_pixels(shape); i++)
        peak = inside[i] && image[i] > 0 ? fmax(peak, image[i]) : peak;
    sms_leak *leaks = self->results->leaks + station->task->first_leak + source * multiband;
    for (long target = 0; target < multiband; target++) {
        if (target == band)
            continue;
        SMS_TRY(sms_root_sum_of_squares(self->arena, images + target * sms_plane_samples(shape),
                                        shape, image));
        const long count =
            sms_subject_mark_region(station->scanner.subject, &region,
                                    station->scanner.slices[target], point->leakage->frame, inside);
        leaks[target] = measure_leak(image, sms_pixels(shape), peak, inside, count);
        SMS_TRY(sms_execution_save(self, SMS_SAVE_LEAKAGE, source * multiband + target,
                                   shape.slices * multiband, image));
    }
    return SMS_OK;
}

static sms_status map_sources(const sms_execution *self, long first_band, long count) {
    sms_arena *arena = self->arena;
    const sms_station *station = self->station;
    const sms_protocol *protocol = station->protocol;
    const long group = sms_group_samples(protocol);
    long frames[SMS_MAX_MULTIBAND];
    sms_convergence convergence[SMS_MAX_MULTIBAND] = {{0}};
    cfloat *references, *acquired, *images;
    SMS_NEW(arena, references, count * group);
    SMS_NEW(arena, acquired, count * sms_grid_samples(protocol));
    SMS_NEW(arena, images, count * group);
    for (long item = 0; item < count; item++) {
        frames[item] = station->task->point->leakage->frame;
        SMS_TRY(sms_scanner_acquire_alone(arena, &station->scanner, frames[item], first_band + item,
                                          references + item * group,
                                          acquired + item * sms_grid_samples(protocol)));
    }
    const sms_batch batch = {count, frames, acquired, images, convergence};
    SMS_TRY(sms_reconstruct(arena, station->reconstructor, &batch));
    for (long item = 0, band = first_band; item < count; item++, band++)
        SMS_TRY(score_source(self, band,
                             references + item * group + band * sms_plane_samples(protocol->shape),
                             images + item * group));
    return SMS_OK;
}

sms_status sms_map_leakage(const sms_execution *self) {
    const sms_mark mark = sms_arena_mark(self->arena);
    const long multiband = self->station->protocol->encoding.multiband;
    const long batch = self->station->task->setup->batch_frames;
    for (long band = 0; band < multiband; band += batch) {
        SMS_TRY(map_sources(self, band, sms_min(batch, multiband - band)));
        sms_arena_release(self->arena, mark);
    }
    return SMS_OK;
}

static void add_t1(sms_t1_scores *scores, long segment, float t1, float reference) {
    scores->segments[segment].pixels++;
    if (!isnan(t1))
        sms_moments_add(&scores->segments[segment].fitted, t1);
    if (!isnan(reference))
        sms_moments_add(&scores->segments[segment].reference, reference);
}

sms_status sms_map_t1(const sms_execution *self) {
    const sms_station *station = self->station;
    const sms_subject *subject = station->scanner.subject;
    const sms_shape shape = subject->shape;
    const long pixels = sms_pixels(shape);
    const bool has_myocardium = subject->labels || subject->myocardium.drawn;
    float *t1, *reference;
    const sms_image_region *region = station->task->point->region;
    uint8_t *segments, *inside;
    SMS_NEW(self->arena, inside, pixels);
    SMS_NEW(self->arena, t1, pixels);
    SMS_NEW(self->arena, reference, pixels);
    SMS_NEW(self->arena, segments, pixels);
    for (long band = 0; band < station->protocol->encoding.multiband; band++) {
        const long slice = station->scanner.slices[band];
        const float *images = sms_execution_series(self, band);
        sms_t1_scores *scores = self->results->t1_scores + station->task->first_t1_score + slice;
        SMS_TRY(sms_t1_fit(self->arena, &subject->t1_series[slice], images, pixels, t1));
        for (long i = 0; i < pixels; i++)
            reference[i] = NAN;
        if (sms_task_has_reference(station->task))
            SMS_TRY(sms_t1_fit(self->arena, &subject->t1_series[slice],
                               images + shape.frames * pixels, pixels, reference));
        sms_segments_divide(subject, slice, 0, segments);
        sms_subject_mark_region(subject, region ? region : &(sms_image_region){0}, slice, 0,
                                inside);
        for (long i = 0; i < pixels; i++) {
            if (has_myocardium ? segments[i] : inside[i])
                add_t1(scores, 0, t1[i], reference[i]);
            if (segments[i] && segments[i] != SMS_UNDIVIDED)
                add_t1(scores, segments[i], t1[i], reference[i]);
        }
        SMS_TRY(sms_execution_save(self, SMS_SAVE_T1, slice, shape.slices, t1));
        SMS_TRY(sms_execution_save(self, SMS_SAVE_REFERENCE_T1, slice, shape.slices, reference));
        SMS_TRY(sms_execution_save(self, SMS_SAVE_SEGMENTS, slice, shape.slices, segments));
    }
    return SMS_OK;
}
