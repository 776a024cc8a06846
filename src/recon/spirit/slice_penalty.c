#include "recon/spirit/slice_penalty.h"

#include "core/threads.h"
#include "numeric/vector.h"
#include "recon/spirit/self_consistency.h"
#include "recon/spirit/slice_solver.h"

/* Of the penalty's weight. Floats cannot invert a penalty that is any nearer to singular. */
static const double least_diagonal = 1e-5;

typedef struct slice_penalty {
    sms_slice_objective objective;
    const sms_protocol *protocol;
    /* CAIPI's k-space is taken to be periodic as the scan sees it, with the slices shifted. So the
     * solver has shifts of whole pixels, and images that are nudged by the rest. */
    sms_protocol rounded;
    double nudges[SMS_MAX_MULTIBAND];
    /* Only in a thread's copy. */
    sms_pixel_kernel kernels[SMS_MAX_MULTIBAND];
    sms_slice_solver *solver;
    cfloat *column; /* [slice][coil][phase] */
} slice_penalty;

sms_status sms_slice_penalty_plan(sms_size *kernel, long iterations, const sms_protocol *protocol,
                                  sms_needs *needs) {
    const sms_kernel_request request = {
        .key = "kernel",
        .usual = {7, 7},
        .region = {protocol->shape.matrix.readout, protocol->calibration.lines},
        .step = 1,
        .least_lines = 1,
        .coils = protocol->shape.coils};
    needs->is_truncated = iterations < SMS_SPIRIT_ITERATIONS;
    needs->frame_bytes =
        sms_sample_bytes(2 * needs->is_regularized * (double)sms_group_samples(protocol));
    return sms_kernel_settle(request, kernel, needs);
}

sms_status sms_slice_penalty_prepare(sms_arena *arena, sms_slice_objective objective,
                                     const sms_protocol *protocol, void **state) {
    slice_penalty *self;
    SMS_NEW(arena, self, 1);
    *self = (slice_penalty){objective, protocol, *protocol};
    *state = self;
    for (long slice = 0; slice < protocol->encoding.multiband; slice++) {
        const double height = (double)protocol->encoding.slice_lines;
        if (protocol->scheme == SMS_CAIPI)
            self->rounded.encoding.shifts[slice] =
                rint(protocol->encoding.shifts[slice] * height) / height;
        self->nudges[slice] =
            protocol->encoding.shifts[slice] - self->rounded.encoding.shifts[slice];
    }
    return SMS_OK;
}

static sms_status create_scratch(sms_arena *arena, slice_penalty *self) {
    const sms_protocol *protocol = self->protocol;
    for (long slice = 0; slice < protocol->encoding.multiband; slice++)
        SMS_TRY(sms_pixel_kernel_create(arena, &self->objective.taps[slice],
                                        protocol->encoding.slice_lines, &self->kernels[slice]));
    SMS_NEW(arena, self->column, protocol->shape.coils * sms_column_pixels(protocol));
    return sms_slice_solver_create(arena, &self->rounded, self->objective.is_plain, &self->solver);
}

static void select_column(const slice_penalty *self, long x, double proximity) {
    const sms_shape shape = self->protocol->shape;
    const double weight = self->objective.weight;
    const double diagonal =
        proximity + fmax(weight * self->objective.damping + self->objective.prior_weight,
                         weight * least_diagonal);
    for (long slice = 0; slice < self->protocol->encoding.multiband; slice++) {
        cfloat *penalty = sms_slice_solver_penalty(self->solver, slice);
        sms_pixel_kernel_evaluate(&self->kernels[slice], sms_position(x, shape.matrix.readout),
                                  sms_position(0, shape.matrix.phase) - self->nudges[slice], 1);
        const sms_coupling coupling = self->objective.taps[slice].coupling;
        if (coupling.hermitian)
            sms_vector_copy(penalty, self->kernels[slice].matrices,
                            sms_coupling_pairs(coupling) * shape.matrix.phase);
        else
            sms_coupling_normal(shape.coils, self->kernels[slice].matrices, penalty,
                                shape.matrix.phase);
        sms_coupling_scale_and_shift(shape.coils, penalty, (float)weight, (float)diagonal,
                                     shape.matrix.phase);
    }
    sms_slice_solver_factor(self->solver);
}

static sms_status nudge(const slice_penalty *self, double sign, const sms_batch *batch) {
    const sms_slice_encoding *encoding = &self->protocol->encoding;
    const long plane = sms_plane_samples(self->protocol->shape),
               rows = plane / encoding->slice_lines;
    for (long i = 0; i < batch->count * encoding->multiband; i++) {
        const double distance = sign * self->nudges[i % encoding->multiband];
        cfloat *images = batch->images + i * plane;
        if (fabs(distance) < 1e-12)
            continue;
        SMS_TRY(sms_fft_centred(SMS_TO_KSPACE, images, rows, encoding->slice_lines, 1));
        sms_shift_lines(images, rows, encoding->slice_lines, distance);
        SMS_TRY(sms_fft_centred(SMS_TO_IMAGE, images, rows, encoding->slice_lines, 1));
    }
    return SMS_OK;
}

/* Leaves the linear term of the objective in the images. */
static sms_status weigh_prior(sms_arena *arena, const slice_penalty *self, const sms_batch *batch) {
    if (!self->objective.prior)
        return SMS_OK;
    const sms_mark mark = sms_arena_mark(arena);
    SMS_TRY(self->objective.prior->apply(arena, self->objective.prior_state, batch));
    sms_arena_release(arena, mark);
    sms_vector_scale(batch->images, (float)self->objective.prior_weight,
                     batch->count * sms_group_samples(self->protocol));
    return nudge(self, 1, batch);
}

typedef struct solving {
    const slice_penalty *method;
    const sms_batch *batch;
    double proximity;
} solving;

static sms_status solve_columns(sms_arena *arena, const void *context, sms_loop *loop) {
    const solving *all = context;
    const sms_batch *batch = all->batch;
    slice_penalty own = *all->method;
    const slice_penalty *self = &own;
    SMS_TRY(create_scratch(arena, &own));
    const sms_protocol *protocol = self->protocol;
    const long multiband = protocol->encoding.multiband, plane = sms_plane_samples(protocol->shape);
    const long column = protocol->shape.coils * protocol->shape.matrix.phase;
    const sms_stopping stopping = self->objective.stopping;
    for (long x; sms_loop_next(loop, &x);) {
        select_column(self, x, all->proximity);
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
    return SMS_OK;
}

/* From that term to the minimum, with `proximity` |x|^2 added. Both are nudged. */
static sms_status solve(const slice_penalty *self, const sms_batch *batch, double proximity) {
    return sms_loop_run(self->protocol->shape.matrix.readout,
                        batch->count * sms_group_samples(self->protocol), solve_columns,
                        &(solving){self, batch, proximity});
}

sms_status sms_slice_penalty_apply(sms_arena *arena, void *state, const sms_batch *batch) {
    SMS_TRY(weigh_prior(arena, state, batch));
    SMS_TRY(solve(state, batch, 0));
    return nudge(state, -1, batch);
}

/* The estimate is the weighted prior, and then the last solution. */
sms_status sms_slice_penalty_start(sms_arena *arena, void *state, sms_descent *descent) {
    const slice_penalty *self = state;
    const sms_batch *batch = &descent->batch;
    const long samples = batch->count * sms_group_samples(self->protocol);
    cfloat *kept;
    SMS_NEW(arena, kept, 2 * samples);
    descent->estimate = kept;
    SMS_TRY(weigh_prior(arena, self, batch));
    sms_vector_copy(kept, batch->images, samples);
    SMS_TRY(solve(self, batch, 0));
    sms_vector_copy(kept + samples, batch->images, samples);
    return nudge(self, -1, batch);
}

sms_status sms_slice_penalty_step(sms_arena *arena, void *state, const sms_descent *descent) {
    (void)arena;
    const slice_penalty *self = state;
    const sms_batch *batch = &descent->batch;
    const long samples = batch->count * sms_group_samples(self->protocol);
    cfloat *kept = descent->estimate;
    SMS_TRY(nudge(self, 1, batch));
    sms_vector_blend(batch->images, 1, 1, kept + samples, samples);
    sms_vector_blend(batch->images, (float)descent->penalty, 1, kept, samples);
    SMS_TRY(solve(self, batch, descent->penalty));
    sms_vector_copy(kept + samples, batch->images, samples);
    return nudge(self, -1, batch);
}
