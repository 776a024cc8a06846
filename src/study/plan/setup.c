/* Fits a point's g-factor, leakage, T1 map, curves, velocities and optimisation to one shape of
 * data. */
#include "analyses/velocity/phase_difference.h"
#include "core/log.h"
#include "phantom/torso.h"
#include "recon/sense/sense.h"
#include "search/fitness.h"
#include "search/swap_model.h"
#include "study/external.h"
#include "study/sections.h"

enum {
    MOST_MESSAGE_BYTES = 1 << 30
};

static sms_status check_frame(const char *key, long frame, const sms_protocol *protocol) {
    if (frame >= protocol->shape.frames)
        return SMS_REFUSE(key, "there is no frame %ld; count the selected ones, from 0 to %ld",
                          frame, protocol->shape.frames - 1);
    return SMS_OK;
}

/* ESPIRiT on a separate scan gives every method and acquisition the same object to average over. */
static sms_status plan_combining_maps(sms_study *study, const sms_point *point,
                                      const sms_dataset *dataset, sms_setup *setup) {
    const int source = point->noise->maps;
    if (source == SMS_COMBINE_GIVEN && !sms_dataset_has_maps(dataset))
        return SMS_REFUSE("gfactor.maps",
                          "the dataset has no coil maps; give it 'coil_maps', or use "
                          "'maps: espirit'");
    if (source == SMS_COMBINE_GIVEN || (source == SMS_COMBINE_AUTO && dataset->map_files))
        return SMS_OK;
    sms_needs needs = {0};
    setup->espirit = sms_usual_espirit();
    setup->maps_protocol = setup->protocol;
    if (setup->protocol->is_prospective &&
        setup->protocol->calibration.source == SMS_NO_CALIBRATION)
        return SMS_REFUSE("gfactor", "a g-factor needs coil maps, and the scan has no calibration "
                                     "data; give the dataset those, or 'coil_maps'");
    if (setup->protocol->is_prospective)
        return sms_espirit_plan(&setup->espirit, setup->protocol, &needs);
    sms_acquisition separate = point->acquisition->acquisition;
    if (separate.calibration.source != SMS_SEPARATE)
        separate.calibration = (sms_calibration_settings){.source = SMS_SEPARATE};
    sms_protocol *protocol;
    SMS_NEW(&study->arena, protocol, 1);
    SMS_TRY(sms_protocol_create(&study->arena, &separate, dataset, setup->protocol->shape,
                                (uint64_t)study->seed, protocol));
    setup->maps_protocol = protocol;
    return sms_espirit_plan(&setup->espirit, protocol, &needs);
}

/* The maps are found once, so they must not depend on what the search changes. */
static sms_status check_maps_stay(const sms_point *point, const sms_setup *setup) {
    const sms_protocol *protocol = setup->protocol;
    if (setup->recipe.needs.given_maps || protocol->calibration.source == SMS_SEPARATE)
        return SMS_OK;
    if (point->optimization->settings.choose_shifts ||
        point->acquisition->acquisition.sampling.centre_lines < protocol->calibration_grid_lines)
        return SMS_REFUSE(
            "acquisition",
            "the maps would change with each candidate; give the acquisition "
            "'calibration: {source: separate}', or fixed shifts and 'centre_lines: %ld'",
            protocol->calibration_grid_lines);
    return SMS_OK;
}

/* A search finds one mask, with as many lines as the first frame has, for all frames. */
static sms_status hold_mask_still(sms_arena *arena, sms_setup *setup) {
    const sms_protocol *varying = setup->protocol;
    sms_protocol *still;
    sms_design *first = sms_arena_allocate(arena, sms_design_bytes(varying), 1);
    if (!first)
        return SMS_NO_MEMORY;
    for (long line = 0; line < varying->mask.lines; line++)
        first->acquired[line] = varying->mask.acquired[line];
    SMS_NEW(arena, still, 1);
    SMS_TRY(sms_design_apply(arena, first, varying, still));
    still->lines = (double)sms_mask_count(&still->mask) / (double)still->mask.frames;
    still->net_acceleration = varying->net_acceleration * (varying->lines / still->lines);
    setup->protocol = still;
    return SMS_OK;
}

static sms_status plan_replicas(sms_study *study, const sms_point *point, sms_setup *setup) {
    const sms_protocol *protocol = setup->protocol;
    double bytes = (double)sms_design_bytes(protocol);
    if (point->noise->replicas > 0) {
        setup->replicas = sms_replicas_split(&setup->recipe, protocol, point->noise->replicas);
        bytes +=
            fmax((double)(setup->replicas.columns_each * setup->replicas.sums_per_column) *
                     sizeof(double),
                 (double)(protocol->shape.slices * sms_pixels(protocol->shape)) * sizeof(float));
    }
    if (bytes > MOST_MESSAGE_BYTES)
        return SMS_REFUSE("gfactor", "the maps are past the limit of %s; select fewer slices",
                          sms_phrase_bytes(MOST_MESSAGE_BYTES).text);
    study->message_bytes = sms_max(study->message_bytes, (long)bytes);
    return SMS_OK;
}

static sms_status check_region_fits(const char *key, const sms_image_region *region,
                                    const sms_dataset *dataset, sms_shape shape) {
    if (sms_region_check(region, shape, !dataset->files) != SMS_OK)
        return SMS_REFUSE(key, "%s", sms_error_message());
    return SMS_OK;
}

/* A curve may be empty, as others stand beside it, but a score's only region may not. */
static sms_status check_region(const char *key, const sms_image_region *region,
                               const sms_dataset *dataset, sms_shape shape) {
    SMS_TRY(check_region_fits(key, region, dataset, shape));
    if (region->tissues == 1U << SMS_DEFECT && !dataset->phantom.defect)
        return SMS_REFUSE(key, "the phantom has no defect; give it 'defect: true'");
    return SMS_OK;
}

static sms_status check_baseline(const char *key, const sms_study *study, const sms_point *baseline,
                                 const sms_dataset *dataset) {
    if (baseline && baseline->runs_on && !baseline->runs_on[dataset - study->datasets])
        return SMS_REFUSE(key, "'%s' does not run on this dataset; add it to its 'datasets'",
                          baseline->experiment);
    return SMS_OK;
}

static sms_status check_velocity(const sms_study *study, const sms_point *point,
                                 const sms_dataset *dataset, const sms_protocol *protocol) {
    if (dataset->velocity.count == 0)
        return SMS_REFUSE("velocity", "the dataset encodes no velocity; give a file an 'encoding' "
                                      "axis and 'velocity_encoding', or use a phantom of 'kind: "
                                      "phase-contrast' with 1 or 3 directions");
    if (protocol->shape.frames < 2 && point->velocity->eddy_correction != SMS_EDDY_NONE)
        return SMS_REFUSE("velocity", "one frame does not show which tissue is static; use more, "
                                      "or 'velocity: {eddy_correction: none}'");
    if (dataset->files && !dataset->myocardium_files && point->tuning &&
        point->tuning->metric == SMS_VELOCITY_RMSE)
        return SMS_REFUSE(
            "tuning.metric",
            "velocities are averaged over the myocardium; give the dataset 'myocardium'");
    if (dataset->files && !dataset->myocardium_files)
        sms_warn("dataset '%s' has no 'myocardium', so its velocities are maps with no tables",
                 dataset->name);
    SMS_TRY(check_frame("velocity.peak_frame", point->velocity->peak_frame, protocol));
    return check_baseline("velocity.against", study, point->velocity_baseline, dataset);
}

static sms_status check_curves(const sms_study *study, const sms_point *point,
                               const sms_dataset *dataset, sms_shape shape) {
    if (shape.frames < 2)
        return SMS_REFUSE("curves",
                          "a curve needs a series, and the dataset has one frame; give it more");
    SMS_TRY(check_baseline("curves.against", study, point->baseline, dataset));
    for (long i = 0; i < point->curves->count; i++)
        SMS_TRY(check_region_fits("curves.regions", &point->curves->regions[i], dataset, shape));
    return SMS_OK;
}

static sms_status check_searchable(const sms_setup *setup) {
    if (setup->recipe.needs.is_truncated)
        return SMS_REFUSE("iterations",
                          "a search judges masks by the converged solution; remove iterations");
    if (setup->recipe.needs.extra_maps > 0)
        return SMS_REFUSE("maps_sets",
                          "a search judges masks with one set of maps; remove maps_sets");
    if (setup->protocol->omitted_lines > 0)
        return SMS_REFUSE("acquisition",
                          "a search may use any line; remove the acquisition's partial_fourier");
    return SMS_OK;
}

static sms_status check_tuned_images(const sms_tuning_request *request,
                                     const sms_protocol *protocol) {
    const long grouped = protocol->group_count * protocol->encoding.multiband;
    for (long i = 0; i < request->frames.count; i++)
        SMS_TRY(check_frame("tuning.frames", request->frames.indices[i], protocol));
    for (long i = 0; i < request->slices.count; i++) {
        const long slice = request->slices.indices[i];
        long place = 0;
        while (place < grouped && protocol->groups[place] != slice)
            place++;
        if (slice >= protocol->shape.slices)
            return SMS_REFUSE("tuning.slices",
                              "there is no slice %ld; count the selected ones, from 0 to %ld",
                              slice, protocol->shape.slices - 1);
        if (place == grouped)
            return SMS_REFUSE(
                "tuning.slices",
                "slice %ld is in none of the acquisition's 'groups'; tune on one that is", slice);
    }
    if (request->slices.count == grouped)
        return SMS_REFUSE(
            "tuning.slices",
            "tuning takes every slice, and leaves none to score; list fewer, or select more");
    if (request->frames.count == protocol->shape.frames)
        return SMS_REFUSE(
            "tuning.frames",
            "tuning takes every frame, and leaves none to score; list fewer, or select more");
    return SMS_OK;
}

sms_status sms_plan_analyses(sms_study *study, const sms_point *point, const sms_dataset *dataset,
                             sms_setup *setup) {
    const sms_noise_request *noise = point->noise;
    if (point->region)
        SMS_TRY(check_region("region", point->region, dataset, setup->protocol->shape));
    if (point->curves)
        SMS_TRY(check_curves(study, point, dataset, setup->protocol->shape));
    if (point->velocity)
        SMS_TRY(check_velocity(study, point, dataset, setup->protocol));
    if (point->maps_t1 && !dataset->t1_series)
        return SMS_REFUSE("t1", "the dataset has no inversion times; give it 't1_series', or use a "
                                "phantom of 'kind: t1'");
    if (point->tuning && setup->protocol->is_prospective)
        return SMS_REFUSE("tuning", "a prospective scan has no reference to tune by; tune on fully "
                                    "sampled data, or remove this");
    if (point->tuning)
        SMS_TRY(check_tuned_images(point->tuning, setup->protocol));
    if (point->tuning && point->tuning->metric == SMS_SER_DB && point->external &&
        !sms_external_has_coils(point))
        return SMS_REFUSE(
            "tuning", "a combined image has no SER; tune by another 'metric', or give 'coil_maps'");
    if (point->leakage && setup->protocol->is_prospective)
        sms_warn("leakage needs each slice alone, and so is left out on prospective scans");
    if (point->leakage)
        SMS_TRY(check_frame("leakage.frame", point->leakage->frame, setup->protocol));
    if (point->leakage && setup->protocol->encoding.multiband == 1)
        sms_warn(
            "a single-band scan has no other slice to leak into, so its leakage table is empty");
    if (!noise)
        return SMS_OK;
    if (setup->protocol->omitted_samples > 0 &&
        (point->optimization || point->recipe.partial_fourier == SMS_POCS))
        return SMS_REFUSE(point->optimization ? "acquisition" : "gfactor",
                          "noise maps take every sample of a line as acquired, and so cannot "
                          "follow an asymmetric_echo through POCS or a search; remove one of them");
    if (setup->protocol->omitted_samples > 0)
        sms_warn("noise maps take every sample of a line as acquired, and so leave out what the "
                 "asymmetric echo does");
    SMS_TRY(check_frame("gfactor.frame", noise->frame, setup->protocol));
    SMS_TRY(check_region("gfactor.region", &noise->region, dataset, setup->protocol->shape));
    if (point->optimization)
        SMS_TRY(check_searchable(setup));
    if (noise->replicas == 0 && setup->recipe.needs.inexact)
        return SMS_REFUSE("gfactor",
                          "there is no exact g-factor here, as %s; use 'gfactor: {replicas: 256}'",
                          setup->recipe.needs.inexact);
    if (noise->replicas == 0 && setup->recipe.needs.is_truncated)
        sms_warn(
            "the exact g-factor is that of the converged solution, which 'iterations' may stop "
            "short of; replicas show the noise where it stops");
    if (!point->recipe.method->maps)
        SMS_TRY(plan_combining_maps(study, point, dataset, setup));
    if (point->optimization) {
        SMS_TRY(check_maps_stay(point, setup));
        SMS_TRY(hold_mask_still(&study->arena, setup));
    }
    return plan_replicas(study, point, setup);
}

double sms_analyses_bytes(const sms_task *task) {
    const sms_point *point = task->point;
    const sms_protocol *protocol = task->setup->protocol;
    const double maps = sms_sample_bytes((double)sms_group_samples(protocol));
    double bytes = point->noise ? 2 * maps + task->setup->recipe.needs.noise_bytes : 0;
    if (point->maps_t1)
        bytes +=
            maps *
            (double)(sms_recipe_groups(&task->setup->recipe, protocol) * protocol->shape.frames) /
            (double)protocol->shape.coils;
    if (point
            ->velocity) { /* two sources' products and maps, and the first encoding's coil images */
        const sms_shape shape = protocol->shape;
        bytes += maps * (double)sms_recipe_groups(&task->setup->recipe, protocol) *
                 (3.0 * (double)(shape.frames * shape.flow_encodings) / (double)shape.coils +
                  (double)sms_min(task->setup->batch_frames, shape.frames));
    }
    if (point->siblings > 1)
        bytes += fmin(SMS_SHARED_WORK_BYTES,
                      (double)point->siblings * (task->setup->recipe.needs.bytes + maps));
    const sms_optimization *optimization = point->optimization;
    if (!optimization)
        return bytes;
    const long subjects = !optimization->is_joint        ? 1
                          : optimization->subjects.count ? optimization->subjects.count
                                                         : task->subject->dataset->subjects;
    const long geometries = subjects * protocol->group_count;
    const long columns =
        sms_min(protocol->shape.matrix.readout,
                sms_screening_columns_each(optimization->settings.screening_columns, geometries));
    const bool exchanges = optimization->settings.algorithm == SMS_EXCHANGE;
    return bytes + (double)geometries *
                       (maps + exchanges * (double)columns * sms_swap_model_bytes(protocol));
}
