/* HICU (Zhao, Potter and Ahmad 2021): completes k-space so that the matrix of its patches has low
 * rank, frame by frame or over a whole series. */
#include "core/log.h"
#include "core/threads.h"
#include "numeric/team/team_transpose.h"
#include "numeric/vector.h"
#include "recon/hicu/hicu_series.h"
#include "recon/kernel_size.h"

enum {
    STEPS_WHEN_REGULARIZED = 4,
    USUAL_ROUNDS = 50,
    USUAL_SOFT_STEPS = 200
};

static const double free_damping = 1e-3;
/* A held subspace's, where the missing samples are mostly noise. */
static const double damping_in_noise = 8e-3;

typedef struct hicu {
    const sms_hicu_settings *settings;
    const sms_protocol *protocol;
    const sms_encoder *encoder;
    sms_hicu_frame frame;
} hicu;

/* What is completed as one: a frame, or a series. */
typedef struct completion {
    sms_low_rank_stage stage;
    sms_subspace subspace;
    float norm; /* that its data are divided by */
} completion;

static const char *const subspaces[] = {"auto", "held", "free", NULL};
static const char *const starts[] = {"auto", "calibration", "centre", NULL};

#define PARAMETER(member, kind) SMS_PARAMETER(sms_hicu_settings, member, kind)
static const sms_parameter parameters[] = {
    {PARAMETER(kernel, SMS_SIZE), SMS_RANGE(1, SMS_MAX_KERNEL), .automatic = "[6, 6 x fov_factor]",
     .help = "the size of a patch, in grid samples"},
    {PARAMETER(temporal_kernel, SMS_INTEGER), SMS_DEFAULT(1), SMS_RANGE(1, 16),
     .help = "the frames in a patch; more than 1, such as 3, is HICU 2D+t"},
    {PARAMETER(subspace, SMS_CHOICE), .choices = subspaces,
     .help = "free is re-estimated in every round; auto is held, unless rank is given, or both "
             "start and damping"},
    {PARAMETER(rank, SMS_INTEGER), SMS_RANGE(1, 1e6),
     .automatic = "soft weights if held; else estimated, or from the kernel for 2D+t",
     .help = "the rank of the matrix of patches"},
    {PARAMETER(damping, SMS_REAL), SMS_DEFAULT(SMS_AUTOMATIC), SMS_RANGE(0, 1e3),
     .automatic = "from the scan if held, and 0.001 if free",
     .help = "weighs the energy of the estimated samples; 0 is the published objective"},
    {PARAMETER(start, SMS_CHOICE), .choices = starts,
     .help = "where the first subspace comes from; centre uses no calibration data"},
    {PARAMETER(iterations, SMS_INTEGER), SMS_RANGE(1, 1e6),
     .automatic = "200 with soft weights, and 50 with a rank",
     .help = "the most conjugate gradient steps with soft weights, or rounds with a rank"},
    {PARAMETER(tolerance, SMS_REAL), SMS_DEFAULT(1e-3), SMS_RANGE(0, 1),
     .help = "the relative residual to stop at, or with a rank the relative change in a round"},
    {0}};

/* A study that describes the free form in full gets it, so that its numbers stay. */
static void settle_form(sms_hicu_settings *chosen) {
    const bool names_both = chosen->start != SMS_START_AUTO && chosen->damping != SMS_AUTOMATIC;
    if (chosen->subspace == SMS_SUBSPACE_AUTO && names_both && !chosen->rank)
        sms_warn(
            "with both 'start' and 'damping', hicu re-estimates its subspace freely, which can "
            "cost several dB; add 'subspace: held', or 'subspace: free' to keep that");
    if (chosen->subspace == SMS_SUBSPACE_AUTO)
        chosen->subspace = chosen->rank || names_both ? SMS_SUBSPACE_FREE : SMS_SUBSPACE_HELD;
    if (chosen->subspace == SMS_SUBSPACE_FREE && chosen->damping == SMS_AUTOMATIC)
        chosen->damping = free_damping;
    if (chosen->iterations == 0)
        chosen->iterations = sms_hicu_is_soft(chosen) ? USUAL_SOFT_STEPS : USUAL_ROUNDS;
}

static sms_size usual_kernel(const sms_hicu_settings *chosen, const sms_protocol *protocol) {
    const sms_size grid = sms_grid_size(protocol);
    const long lines =
        sms_min(sms_kernel_extend(6, sms_fov_factor(&protocol->encoding)), (grid.phase + 2) / 3);
    /* A lattice says little about its own subspace, so there short calibration data are worth a
     * kernel of down to half the length. */
    const long fitting = 2 * protocol->calibration_grid_lines / 3;
    const bool shrinks = sms_hicu_is_soft(chosen) && chosen->start != SMS_START_CENTRE &&
                         protocol->lattice_step > 1 && 2 * fitting >= lines;
    return (sms_size){sms_min(6, (grid.readout + 2) / 3),
                      shrinks ? sms_min(lines, fitting) : lines};
}

static void warn_of_lattice(const sms_hicu_settings *chosen, const sms_protocol *protocol) {
    const bool is_free = chosen->subspace == SMS_SUBSPACE_FREE;
    if ((is_free || chosen->start == SMS_START_CENTRE) && protocol->lattice_step > 1 &&
        (chosen->temporal_kernel == 1 || sms_mask_is_static(&protocol->mask)) &&
        sms_mask_centre_run(&protocol->mask, true) < chosen->kernel.phase)
        sms_warn("on evenly spaced lines an aliased image has low rank too, and hicu can drift to "
                 "it; use 'pattern: cava', or 'centre_lines: %ld', or %s",
                 chosen->kernel.phase,
                 chosen->start == SMS_START_CENTRE ? "a held subspace from calibration data"
                                                   : "'subspace: held'");
}

static long lines_in_any_frame(const sms_mask *mask) {
    long count = 0;
    for (long line = 0; line < mask->lines; line++) {
        bool is_acquired = false;
        for (long frame = 0; frame < mask->frames; frame++)
            is_acquired |= sms_mask_row(mask, frame)[line];
        count += is_acquired;
    }
    return count;
}

static sms_status plan_series(const sms_hicu_settings *chosen, const sms_protocol *protocol,
                              sms_needs *needs) {
    const long span = chosen->temporal_kernel, coils = protocol->shape.coils;
    if (span > protocol->shape.frames)
        return SMS_REFUSE("temporal_kernel",
                          "temporal_kernel spans %ld frames, and the dataset has %ld; shorten it, "
                          "or select more frames",
                          span, protocol->shape.frames);
    const double order = (double)sms_patch_length(chosen->kernel, span * coils);
    const double pairs = (double)(span * coils * (span * coils + 1)) / 2;
    needs->scope = SMS_SERIES;
    needs->thread_bytes = sms_sample_bytes(2 * pairs * (double)protocol->encoding.lines);
    needs->bytes += sms_sample_bytes(4 * pairs * (double)protocol->encoding.lines);
    if (!sms_hicu_is_soft(chosen)) {
        needs->team_bytes += needs->is_regularized ? 0 : sms_sample_bytes(order * order);
        needs->bytes +=
            sms_sample_bytes(order * (order + 2 * (double)sms_hicu_series_capacity(chosen, coils)));
    }
    needs->frame_bytes =
        sms_sample_bytes((double)(2 * sms_grid_samples(protocol) + 12 * sms_grid_column(protocol)));
    return SMS_OK;
}

static sms_status plan(void *settings, const sms_protocol *protocol, sms_needs *needs) {
    sms_hicu_settings *chosen = settings;
    const sms_size grid = sms_grid_size(protocol);
    const long coils = protocol->shape.coils;
    settle_form(chosen);
    chosen->own_lines = chosen->temporal_kernel > 1
                            ? protocol->lines / (double)lines_in_any_frame(&protocol->mask)
                            : 1;
    sms_kernel_request request = {.key = "kernel",
                                  .usual = usual_kernel(chosen, protocol),
                                  .region = grid,
                                  .step = 1,
                                  .least_lines = 2,
                                  .coils = chosen->temporal_kernel * coils,
                                  .cure = "a larger matrix"};
    const bool names_kernel = chosen->kernel.readout > 0;
    sms_needs of_gram = {0};
    SMS_TRY(sms_kernel_settle(request, &chosen->kernel, &of_gram));
    const long order = sms_patch_length(chosen->kernel, request.coils);
    request.coils = coils;
    if (chosen->rank >= order)
        return SMS_REFUSE("rank",
                          "a patch has only %ld samples, so rank %ld leaves no null space; try "
                          "%ld, or leave the rank out",
                          order, chosen->rank, sms_hicu_usual_rank(chosen->kernel, coils));
    const long lines = protocol->calibration_grid_lines;
    /* A held subspace has only its calibration data to go by, as a fitted kernel has. */
    const double shortfall = (double)(2 * chosen->kernel.phase - 1) / fmax(1, (double)lines);
    if (names_kernel && chosen->subspace == SMS_SUBSPACE_HELD &&
        chosen->start != SMS_START_CENTRE && lines >= chosen->kernel.phase && shortfall > 1) {
        needs->longest = (sms_long_kernel){"kernel", chosen->kernel, shortfall};
        chosen->start = SMS_START_CALIBRATION;
    }
    if (chosen->start == SMS_START_AUTO)
        chosen->start =
            2 * lines >= 3 * chosen->kernel.phase ? SMS_START_CALIBRATION : SMS_START_CENTRE;
    if (chosen->start == SMS_START_CALIBRATION && lines < chosen->kernel.phase)
        return SMS_REFUSE("start",
                          "the kernel spans %ld lines, and the calibration data have %ld; use more "
                          "of them, or 'start: centre'",
                          chosen->kernel.phase, lines);
    warn_of_lattice(chosen, protocol);
    sms_kernel_check_extent(protocol, "hicu", request, chosen->kernel,
                            chosen->start == SMS_START_CALIBRATION);
    const double of_frame =
        of_gram.bytes / (double)(chosen->temporal_kernel * chosen->temporal_kernel);
    const bool is_soft = sms_hicu_is_soft(chosen);
    needs->team_bytes = !is_soft && chosen->start == SMS_START_CALIBRATION ? 2 * of_frame : 0;
    needs->bytes =
        (is_soft ? 1.5 : 3) * of_frame + sms_sample_bytes(4 * (double)sms_grid_samples(protocol));
    needs->penalty = 0.03;
    needs->shrinkage = 2.3;
    const double kept_vectors = is_soft
                                    ? 2 * (double)(coils + 1)
                                    : fmax((double)chosen->rank, 2 * (double)order / (double)coils);
    if (needs->is_regularized)
        needs->frame_bytes =
            sms_sample_bytes((double)sms_grid_samples(protocol) + (double)order * kept_vectors);
    return chosen->temporal_kernel > 1 ? plan_series(chosen, protocol, needs) : SMS_OK;
}

/* Damping pulls towards zero, which a line that other frames acquire needs far less. */
static void suggest(void *settings, const sms_scan_levels *levels) {
    sms_hicu_settings *chosen = settings;
    const double in_gaps = levels->noise_ratio * levels->gap_ratio;
    chosen->damping =
        damping_in_noise * sqrt(in_gaps / (1 + in_gaps)) * chosen->own_lines * chosen->own_lines;
}

static sms_status prepare(sms_arena *arena, const void *settings, const sms_protocol *protocol,
                          const sms_calibration *calibration, void **state) {
    hicu *self;
    SMS_NEW(arena, self, 1);
    *self = (hicu){settings, protocol};
    *state = self;
    sms_hicu_settings of_frame = *self->settings;
    if (of_frame.temporal_kernel > 1 && !sms_hicu_is_soft(&of_frame))
        of_frame.rank = sms_hicu_usual_rank(of_frame.kernel, protocol->shape.coils);
    SMS_TRY(sms_hicu_frame_create(arena, &of_frame, protocol, calibration, &self->frame));
    return sms_encoder_create(arena, &protocol->encoding, protocol->shape.coils, &self->encoder);
}

static float load_scaled(const sms_low_rank_stage *stage, const cfloat *acquired) {
    const long samples = sms_low_rank_samples(stage);
    const float norm = (float)sqrt(sms_vector_dot(acquired, acquired, samples));
    sms_vector_copy(stage->columns, acquired, samples);
    sms_vector_scale(stage->columns, norm > 0 ? 1 / norm : 0, samples);
    return norm;
}

/* Passes the frames of a completion to or from their images. */
typedef struct frame_coding {
    const hicu *method;
    const completion *done;
    cfloat *images;
    bool decodes;
    float scale;
} frame_coding;

static sms_status code_frames(sms_arena *arena, const void *context, sms_loop *loop) {
    const frame_coding *self = context;
    const sms_protocol *protocol = self->method->protocol;
    const sms_low_rank_stage *stage = &self->done->stage;
    const long samples = sms_grid_samples(protocol), readout = protocol->shape.matrix.readout;
    const sms_encoder *encoder = self->method->encoder;
    if (!sms_loop_is_caller(loop))
        SMS_TRY(sms_encoder_create(arena, &protocol->encoding, protocol->shape.coils, &encoder));
    for (long frame; sms_loop_next(loop, &frame);) {
        cfloat *images = self->images + frame * sms_group_samples(protocol);
        if (self->decodes) {
            sms_encoder_decode(encoder, stage->columns + frame * samples, readout, images);
            sms_vector_scale(images, self->scale, sms_group_samples(protocol));
        } else {
            sms_encoder_encode(encoder, images, readout, stage->previous + frame * samples);
            sms_vector_scale(stage->previous + frame * samples, self->scale, samples);
        }
    }
    return SMS_OK;
}

static sms_status code_all_frames(frame_coding coding) {
    return sms_loop_run(coding.done->stage.frames, sms_low_rank_samples(&coding.done->stage),
                        code_frames, &coding);
}

static sms_status write_images(const hicu *self, const completion *done, cfloat *images) {
    return code_all_frames((frame_coding){self, done, images, true, done->norm});
}

/* The result lasts until the next frame. */
static sms_status complete_frame(sms_arena *arena, hicu *self, const sms_batch *batch, long item,
                                 completion *done) {
    const sms_protocol *protocol = self->protocol;
    const float norm =
        load_scaled(&self->frame.whole, batch->acquired + item * sms_grid_samples(protocol));
    if (norm > 0)
        SMS_TRY(sms_hicu_frame_complete(arena, &self->frame,
                                        sms_mask_row(&protocol->mask, batch->frames[item]),
                                        &batch->convergence[item]));
    *done = (completion){self->frame.whole, self->frame.subspace, norm};
    return write_images(self, done, batch->images + item * sms_group_samples(protocol));
}

static sms_series_size series_size(const sms_protocol *protocol) {
    return (sms_series_size){protocol->shape.frames, protocol->shape.matrix.readout,
                             sms_grid_column(protocol)};
}

/* Each member brings its frames, and takes its columns of all frames. */
static sms_status load_shared(const hicu *self, const sms_batch *batch, completion *done) {
    const sms_low_rank_stage *stage = &done->stage;
    const long samples = sms_low_rank_samples(stage);
    sms_vector_copy(stage->previous, batch->acquired,
                    batch->count * sms_grid_samples(self->protocol));
    SMS_TRY(sms_team_transpose(stage->team, series_size(self->protocol), true, stage->previous,
                               stage->columns));
    double energy = sms_vector_dot(stage->columns, stage->columns, samples);
    SMS_TRY(sms_team_sum_double(stage->team, &energy, 1));
    done->norm = (float)sqrt(energy);
    sms_vector_scale(stage->columns, done->norm > 0 ? 1 / done->norm : 0, samples);
    return SMS_OK;
}

static sms_status complete_series(sms_arena *arena, hicu *self, const sms_batch *batch,
                                  completion *done) {
    const sms_hicu_settings *chosen = self->settings;
    const sms_shape shape = self->protocol->shape;
    const long span = chosen->temporal_kernel;
    sms_low_rank_stage *stage = &done->stage;
    sms_convergence convergence = {0};
    SMS_TRY(sms_low_rank_create(arena, batch->team, sms_grid_size(self->protocol),
                                (sms_windowing){shape.frames, span, shape.coils}, chosen->kernel,
                                chosen->damping, stage));
    if (!sms_hicu_is_soft(chosen)) {
        SMS_TRY(sms_low_rank_add_patches(arena, chosen->kernel, stage));
        SMS_TRY(sms_subspace_create(arena, sms_patch_length(chosen->kernel, span * shape.coils),
                                    sms_hicu_series_capacity(chosen, shape.coils),
                                    stage->team ? stage->periodic : NULL, &done->subspace));
    }
    if (stage->team)
        SMS_TRY(load_shared(self, batch, done));
    else
        done->norm = load_scaled(stage, batch->acquired);
    if (done->norm > 0)
        SMS_TRY(sms_hicu_series_complete(arena, chosen, &self->protocol->mask, &self->frame, stage,
                                         &done->subspace, &convergence));
    for (long item = 0; item < batch->count; item++)
        batch->convergence[item] = convergence;
    completion own = *done;
    if (stage->team) {
        SMS_TRY(sms_team_transpose(stage->team, series_size(self->protocol), false, stage->columns,
                                   stage->previous));
        own.stage.columns = stage->previous;
        own.stage.frames = batch->count;
    }
    return write_images(self, &own, batch->images);
}

static sms_status apply(sms_arena *arena, void *state, const sms_batch *batch) {
    hicu *self = state;
    completion done;
    if (self->settings->temporal_kernel > 1)
        return complete_series(arena, self, batch, &done);
    for (long item = 0; item < batch->count; item++)
        SMS_TRY(complete_frame(arena, self, batch, item, &done));
    return SMS_OK;
}

static sms_status keep_copy(sms_arena *arena, cfloat **array, long count) {
    *array = sms_arena_copy(arena, *array, count, sizeof **array);
    return *array ? SMS_OK : SMS_NO_MEMORY;
}

/* Frames share their working memory, and each keeps its own samples, and weights or subspace. */
static sms_status start(sms_arena *arena, void *state, sms_descent *descent) {
    hicu *self = state;
    completion *all;
    SMS_NEW(arena, all, descent->batch.count);
    descent->estimate = all;
    if (self->settings->temporal_kernel > 1)
        return complete_series(arena, self, &descent->batch, all);
    for (long item = 0; item < descent->batch.count; item++) {
        sms_low_rank_stage *stage = &all[item].stage;
        sms_subspace *subspace = &all[item].subspace;
        SMS_TRY(complete_frame(arena, self, &descent->batch, item, &all[item]));
        SMS_TRY(keep_copy(arena, &stage->columns, sms_low_rank_samples(stage)));
        stage->pixels.taps = &stage->taps;
        if (sms_hicu_is_soft(self->settings))
            SMS_TRY(keep_copy(arena, &stage->taps.weights, sms_taps_weight_count(&stage->taps)));
        else
            SMS_TRY(keep_copy(arena, &subspace->basis, subspace->order * subspace->capacity));
    }
    return SMS_OK;
}

static sms_status descend(sms_arena *arena, const hicu *self, completion *one, long rank) {
    if (sms_hicu_is_soft(self->settings))
        return sms_low_rank_fill(&one->stage, (sms_stopping){STEPS_WHEN_REGULARIZED, 1e-3}, NULL);
    SMS_TRY(sms_low_rank_measure(arena, &one->stage, &one->subspace));
    SMS_TRY(sms_subspace_refine(arena, &one->subspace, rank));
    return sms_low_rank_descend(arena, &one->stage, &one->subspace, rank, STEPS_WHEN_REGULARIZED);
}

static sms_status step(sms_arena *arena, void *state, const sms_descent *descent) {
    const hicu *self = state;
    const sms_protocol *protocol = self->protocol;
    const sms_batch *batch = &descent->batch;
    completion *all = descent->estimate;
    for (long item = 0; item < batch->count; item += all[item].stage.frames) {
        sms_low_rank_stage *stage = &all[item].stage;
        cfloat *images = batch->images + item * sms_group_samples(protocol);
        if (all[item].norm > 0) {
            SMS_TRY(code_all_frames((frame_coding){self, &all[item], images, false,
                                                   (float)descent->penalty / all[item].norm}));
            stage->solver.proximity =
                (float)descent->penalty * (float)sms_encoding_depth(&protocol->encoding);
            sms_line_solver_set_mask(&stage->solver,
                                     sms_mask_row(&protocol->mask, batch->frames[item]));
            SMS_TRY(descend(arena, self, &all[item], batch->convergence[item].rank));
        }
        SMS_TRY(write_images(self, &all[item], images));
    }
    return SMS_OK;
}

const sms_method sms_hicu = {.name = "hicu",
                             .summary =
                                 "low-rank completion of k-space, frame by frame or over time",
                             .traits = SMS_ACCEPTS_SMILE | SMS_COMPLETES_GRID | SMS_SHARES_SERIES,
                             .parameters = parameters,
                             .settings_size = sizeof(sms_hicu_settings),
                             .plan = plan,
                             .suggest = suggest,
                             .prepare = prepare,
                             .apply = apply,
                             .start = start,
                             .step = step};
