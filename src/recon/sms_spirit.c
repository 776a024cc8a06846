/* SMS-SPIRiT, MB-SPIRiT/GRAPPA (Demirel et al. 2019) and SMS-COOKIE (Demirel et al. 2023). Each
 * slice agrees with its own SPIRiT kernel, and their sum with the scan. The last two also pull the
 * slices towards the result of slice-GRAPPA or of split slice-GRAPPA. */
#include "numeric/vector.h"
#include "recon/self_consistency.h"
#include "recon/slice_grappa.h"
#include "recon/slice_solver.h"

/* Of the consistency's weight. Floats cannot invert a penalty that is any nearer to singular. */
static const double least_diagonal = 1e-5;

enum {
    PRECONDITIONED,
    PLAIN_CG
};
static const char *const solvers[] = {"preconditioned", "cg", NULL};

typedef struct slice_spirit_settings {
    sms_spirit_settings spirit; /* first, so that its parameters serve */
    double consistency_weight, prior_weight;
    int solver;
    sms_slice_grappa_settings prior;
} slice_spirit_settings;

typedef struct slice_spirit {
    const slice_spirit_settings *settings;
    const sms_protocol *protocol;
    /* CAIPI's k-space is taken to be periodic as the scan sees it, with the slices shifted. So the
     * solver has shifts of whole pixels, and images that are nudged by the rest. */
    sms_protocol rounded;
    double nudges[SMS_MAX_MULTIBAND];
    const sms_method *prior; /* or NULL */
    void *prior_state;
    sms_taps taps[SMS_MAX_MULTIBAND];
    sms_pixel_kernel errors[SMS_MAX_MULTIBAND];
    sms_slice_solver *solver;
    cfloat *column; /* [slice][coil][phase] */
} slice_spirit;

#define PRIOR_PARAMETER(key, member, kind)                                                         \
    .name = (key), .type = (kind), .offset = offsetof(slice_spirit_settings, prior.member)

/* clang-format off */
#define CONSISTENCY_PARAMETERS(usual_damping, usual_weight)                                        \
    SMS_SPIRIT_PARAMETERS("[7, 7]", usual_damping),                                                \
    {SMS_PARAMETER(slice_spirit_settings, consistency_weight, SMS_REAL),                           \
     SMS_DEFAULT(usual_weight), SMS_RANGE(1e-6, 1e3),                                              \
     .help = "beta: weighs the inconsistency, and the damping, against the data"},                 \
    {SMS_PARAMETER(slice_spirit_settings, solver, SMS_CHOICE), .choices = solvers,                 \
     .help = "cg is the papers' plain conjugate gradients, from zero"}
#define PRIOR_PARAMETERS(usual_weight)                                                             \
    {SMS_PARAMETER(slice_spirit_settings, prior_weight, SMS_REAL), SMS_DEFAULT(usual_weight),      \
     SMS_RANGE(0, 1e3), .help = "mu: weighs the distance from GRAPPA's slices against the data"},  \
    {PRIOR_PARAMETER("slice_kernel", kernel, SMS_SIZE), SMS_RANGE(1, SMS_MAX_KERNEL),              \
     .automatic = "[5, 5]", .help = "the GRAPPA kernel that separates the slices"},                \
    {PRIOR_PARAMETER("inplane_kernel", inplane_kernel, SMS_SIZE), SMS_RANGE(1, SMS_MAX_KERNEL),    \
     .automatic = "[5, 4]", .help = "that of the in-plane GRAPPA that follows"},                   \
    {PRIOR_PARAMETER("slice_tikhonov", tikhonov, SMS_REAL), SMS_DEFAULT(1e-3), SMS_RANGE(0, 1e3),  \
     .help = "regularises both GRAPPA fits"}
/* clang-format on */

static const sms_parameter spirit_parameters[] = {CONSISTENCY_PARAMETERS(1e-3, 1), {0}};
static const sms_parameter grappa_parameters[] = {
    CONSISTENCY_PARAMETERS(0, 1e-3), PRIOR_PARAMETERS(1e-4), {0}};
static const sms_parameter cookie_parameters[] = {
    CONSISTENCY_PARAMETERS(0, 1), PRIOR_PARAMETERS(7.5e-3), {0}};

static sms_status plan(void *settings, const sms_protocol *protocol, sms_needs *needs) {
    slice_spirit_settings *all = settings;
    sms_spirit_settings *chosen = &all->spirit;
    const sms_kernel_request request = {
        .key = "kernel",
        .usual = {7, 7},
        .region = {protocol->shape.matrix.readout, protocol->calibration.lines},
        .step = 1,
        .least_lines = 1,
        .coils = protocol->shape.coils};
    if (needs->is_regularized && all->solver == PLAIN_CG)
        return SMS_REFUSE(
            "solver", "a regulariser needs closer solutions than plain cg gives; remove solver");
    needs->is_truncated = chosen->iterations < SMS_SPIRIT_ITERATIONS;
    needs->penalty = 0.01 * all->consistency_weight + 2 * all->prior_weight;
    needs->frame_bytes =
        sms_sample_bytes(2 * needs->is_regularized * (double)sms_group_samples(protocol));
    return sms_kernel_settle(request, &chosen->kernel, needs);
}

static sms_status plan_with_prior(void *settings, const sms_protocol *protocol, sms_needs *needs) {
    SMS_TRY(plan(settings, protocol, needs));
    return sms_slice_grappa_plan(&((slice_spirit_settings *)settings)->prior, "slice_kernel",
                                 protocol, needs);
}

static sms_status prepare(sms_arena *arena, const slice_spirit_settings *chosen,
                          const sms_method *prior, const sms_protocol *protocol,
                          const sms_calibration *calibration, void **state) {
    slice_spirit *self;
    SMS_NEW(arena, self, 1);
    *self = (slice_spirit){chosen, protocol, *protocol, .prior = prior};
    *state = self;
    if (prior)
        SMS_TRY(prior->prepare(arena, &chosen->prior, protocol, calibration, &self->prior_state));
    for (long slice = 0; slice < protocol->encoding.multiband; slice++) {
        const double height = (double)protocol->encoding.slice_lines;
        if (protocol->scheme == SMS_CAIPI)
            self->rounded.encoding.shifts[slice] =
                rint(protocol->encoding.shifts[slice] * height) / height;
        self->nudges[slice] =
            protocol->encoding.shifts[slice] - self->rounded.encoding.shifts[slice];
        SMS_TRY(sms_self_consistency_taps(arena, chosen->spirit.kernel, chosen->spirit.tikhonov,
                                          calibration->slices[slice], calibration->memo,
                                          &self->taps[slice]));
        SMS_TRY(sms_pixel_kernel_create(arena, &self->taps[slice], protocol->encoding.slice_lines,
                                        &self->errors[slice]));
    }
    SMS_NEW(arena, self->column, protocol->shape.coils * sms_column_pixels(protocol));
    return sms_slice_solver_create(arena, &self->rounded, chosen->solver == PLAIN_CG,
                                   &self->solver);
}

static sms_status prepare_alone(sms_arena *arena, const void *settings,
                                const sms_protocol *protocol, const sms_calibration *calibration,
                                void **state) {
    return prepare(arena, settings, NULL, protocol, calibration, state);
}

static sms_status prepare_with_plain(sms_arena *arena, const void *settings,
                                     const sms_protocol *protocol,
                                     const sms_calibration *calibration, void **state) {
    return prepare(arena, settings, &sms_slice_grappa, protocol, calibration, state);
}

static sms_status prepare_with_split(sms_arena *arena, const void *settings,
                                     const sms_protocol *protocol,
                                     const sms_calibration *calibration, void **state) {
    return prepare(arena, settings, &sms_split_slice_grappa, protocol, calibration, state);
}

static void select_column(const slice_spirit *self, long x, double proximity) {
    const sms_shape shape = self->protocol->shape;
    const double weight = self->settings->consistency_weight;
    const double diagonal =
        proximity + fmax(weight * self->settings->spirit.damping + self->settings->prior_weight,
                         weight * least_diagonal);
    for (long slice = 0; slice < self->protocol->encoding.multiband; slice++) {
        cfloat *penalty = sms_slice_solver_penalty(self->solver, slice);
        sms_pixel_kernel_evaluate(&self->errors[slice], sms_position(x, shape.matrix.readout),
                                  sms_position(0, shape.matrix.phase) - self->nudges[slice], 1);
        sms_coupling_normal(shape.coils, self->errors[slice].matrices, penalty, shape.matrix.phase);
        sms_coupling_scale_and_shift(shape.coils, penalty, (float)weight, (float)diagonal,
                                     shape.matrix.phase);
    }
    sms_slice_solver_factor(self->solver);
}

static sms_status nudge(sms_arena *arena, const slice_spirit *self, double sign,
                        const sms_batch *batch) {
    const sms_encoding *encoding = &self->protocol->encoding;
    const long plane = sms_plane_samples(self->protocol->shape),
               rows = plane / encoding->slice_lines;
    for (long i = 0; i < batch->count * encoding->multiband; i++) {
        const double distance = sign * self->nudges[i % encoding->multiband];
        cfloat *images = batch->images + i * plane;
        if (fabs(distance) < 1e-12)
            continue;
        SMS_TRY(sms_fft_centred(arena, SMS_TO_KSPACE, images, rows, encoding->slice_lines, 1));
        sms_shift_lines(images, rows, encoding->slice_lines, distance);
        SMS_TRY(sms_fft_centred(arena, SMS_TO_IMAGE, images, rows, encoding->slice_lines, 1));
    }
    return SMS_OK;
}

/* Leaves the linear term of the objective in the images. */
static sms_status weigh_prior(sms_arena *arena, const slice_spirit *self, const sms_batch *batch) {
    if (!self->prior)
        return SMS_OK;
    const sms_mark mark = sms_arena_mark(arena);
    SMS_TRY(self->prior->apply(arena, self->prior_state, batch));
    sms_arena_release(arena, mark);
    sms_vector_scale(batch->images, (float)self->settings->prior_weight,
                     batch->count * sms_group_samples(self->protocol));
    return nudge(arena, self, 1, batch);
}

/* From that term to the minimum, with `proximity` |x|^2 added. Both are nudged. */
static void solve(const slice_spirit *self, const sms_batch *batch, double proximity) {
    const sms_protocol *protocol = self->protocol;
    const long multiband = protocol->encoding.multiband, plane = sms_plane_samples(protocol->shape);
    const long column = protocol->shape.coils * protocol->shape.matrix.phase;
    const sms_stopping stopping = {self->settings->spirit.iterations,
                                   self->settings->spirit.tolerance};
    for (long x = 0; x < protocol->shape.matrix.readout; x++) {
        select_column(self, x, proximity);
        for (long item = 0; item < batch->count; item++) {
            cfloat *images = batch->images + item * multiband * plane + x * column;
            for (long slice = 0; slice < multiband; slice++)
                sms_vector_copy(self->column + slice * column, images + slice * plane, column);
            const sms_solved solved = sms_slice_solver_solve(
                self->solver, sms_mask_row(&protocol->mask, batch->frames[item]),
                batch->acquired + item * sms_grid_samples(protocol) + x * sms_grid_column(protocol),
                stopping, self->column);
            sms_convergence_note(&batch->convergence[item], solved, stopping);
            for (long slice = 0; slice < multiband; slice++)
                sms_vector_copy(images + slice * plane, self->column + slice * column, column);
        }
    }
}

static sms_status apply(sms_arena *arena, void *state, const sms_batch *batch) {
    SMS_TRY(weigh_prior(arena, state, batch));
    solve(state, batch, 0);
    return nudge(arena, state, -1, batch);
}

/* The estimate is the weighted prior, and then the last solution. */
static sms_status start(sms_arena *arena, void *state, sms_descent *descent) {
    const slice_spirit *self = state;
    const sms_batch *batch = &descent->batch;
    const long samples = batch->count * sms_group_samples(self->protocol);
    cfloat *kept;
    SMS_NEW(arena, kept, 2 * samples);
    descent->estimate = kept;
    SMS_TRY(weigh_prior(arena, self, batch));
    sms_vector_copy(kept, batch->images, samples);
    solve(self, batch, 0);
    sms_vector_copy(kept + samples, batch->images, samples);
    return nudge(arena, self, -1, batch);
}

static sms_status step(sms_arena *arena, void *state, const sms_descent *descent) {
    const slice_spirit *self = state;
    const sms_batch *batch = &descent->batch;
    const long samples = batch->count * sms_group_samples(self->protocol);
    cfloat *kept = descent->estimate;
    SMS_TRY(nudge(arena, self, 1, batch));
    sms_vector_blend(batch->images, 1, 1, kept + samples, samples);
    sms_vector_blend(batch->images, (float)descent->penalty, 1, kept, samples);
    solve(self, batch, descent->penalty);
    sms_vector_copy(kept + samples, batch->images, samples);
    return nudge(arena, self, -1, batch);
}

#define SHARED_DECLARATION(more_traits)                                                            \
    .traits = SMS_ACCEPTS_CAIPI | SMS_NEEDS_SEPARATE_SCAN | SMS_IS_LINEAR | (more_traits),         \
    .settings_size = sizeof(slice_spirit_settings), .apply = apply, .start = start, .step = step

const sms_method sms_sms_spirit = {
    .name = "sms-spirit",
    .summary = "a SPIRiT kernel for each slice, whose sum agrees with the scan",
    .parameters = spirit_parameters,
    .plan = plan,
    .prepare = prepare_alone,
    SHARED_DECLARATION(SMS_ACCEPTS_SMILE)};

const sms_method sms_mb_spirit_grappa = {.name = "mb-spirit-grappa",
                                         .summary = "SMS-SPIRiT, pulled towards slice-GRAPPA",
                                         .parameters = grappa_parameters,
                                         .plan = plan_with_prior,
                                         .prepare = prepare_with_plain,
                                         SHARED_DECLARATION(SMS_NEEDS_UNIFORM)};

const sms_method sms_sms_cookie = {.name = "sms-cookie",
                                   .summary = "SMS-SPIRiT, pulled towards split slice-GRAPPA",
                                   .parameters = cookie_parameters,
                                   .plan = plan_with_prior,
                                   .prepare = prepare_with_split,
                                   SHARED_DECLARATION(SMS_NEEDS_UNIFORM)};
