#include "recon/sense/sense_descent.h"

#include "numeric/vector.h"
#include "recon/sense/sense_direct.h"

enum {
    MOST_FIRST_STEPS = 500
};

/* Conjugate gradients go on from the last round's residual, so a step need not go far. */
static const sms_stopping step_stopping = {10, 0.25};

typedef struct sense_descent {
    sms_sense_operator encoding; /* with the penalty in its tikhonov */
    sms_sense_direct *direct;    /* or NULL */
    long pixels;                 /* of a column */
    /* [readout][item][slice][phase]. The direct solver keeps right-hand sides as its residuals. */
    cfloat *solutions, *targets, *residuals;
    float plain_tikhonov;
    /* Only in a thread's fork. */
    sms_cg cg;
    cfloat *target;
} sense_descent;

/* The direct solver skips pixels without maps, where the matrix is only its diagonal. */
static void follow_targets_outside(const sense_descent *self, const sms_descent *descent, long x) {
    for (long pixel = 0; pixel < self->pixels; pixel++) {
        const bool has_map = sms_sense_has_map(&self->encoding, pixel);
        for (long item = 0; !has_map && item < descent->batch.count; item++)
            self->solutions[(x * descent->batch.count + item) * self->pixels + pixel] /=
                self->encoding.tikhonov;
    }
}

static sms_status solve_column(sms_arena *arena, sense_descent *self, const sms_descent *descent,
                               long x, sms_stopping stopping) {
    const sms_protocol *protocol = self->encoding.protocol;
    const sms_batch *batch = &descent->batch;
    const long pixels = self->pixels, start = x * batch->count * pixels;
    self->encoding.x = x;
    if (self->direct) {
        sms_vector_copy(self->solutions + start, self->residuals + start, batch->count * pixels);
        SMS_TRY(
            sms_sense_direct_solve(arena, self->direct, x, self->solutions + start, batch->count));
        follow_targets_outside(self, descent, x);
    }
    for (long item = 0, at = start; item < batch->count; item++, at += pixels) {
        if (!self->direct) {
            sms_sense_operator_set_mask(&self->encoding,
                                        sms_mask_row(&protocol->mask, batch->frames[item]));
            sms_vector_copy(self->cg.residual, self->residuals + at, pixels);
            sms_cg_solve(&self->cg, pixels, sms_sense_normal, &self->encoding, stopping);
            sms_vector_copy(self->residuals + at, self->cg.residual, pixels);
            sms_vector_blend(self->solutions + at, 1, 1, self->cg.solution, pixels);
        }
        sms_sense_put_column(protocol, x, self->solutions + at,
                             batch->images + item * protocol->shape.matrix.readout * pixels);
    }
    return SMS_OK;
}

/* Leaves E^H y of each frame in its residual, and their still image in the solution of `cg`. */
static void fit_still_image(sense_descent *self, const sms_descent *descent,
                            sms_sense_operator still) {
    const sms_protocol *protocol = still.protocol;
    const sms_batch *batch = &descent->batch;
    const float share = 1 / (float)batch->count;
    sms_vector_zero(self->cg.residual, self->pixels);
    for (long line = 0; line < protocol->encoding.lines; line++)
        still.sampled[line] = 0;
    for (long item = 0; item < batch->count; item++) {
        cfloat *side = self->residuals + (still.x * batch->count + item) * self->pixels;
        sms_sense_adjoint(&still,
                          batch->acquired + item * sms_grid_samples(protocol) +
                              still.x * sms_grid_column(protocol),
                          side);
        sms_vector_blend(self->cg.residual, 1, share, side, self->pixels);
        for (long line = 0; line < protocol->encoding.lines; line++)
            still.sampled[line] +=
                share * (float)sms_mask_row(&protocol->mask, batch->frames[item])[line];
    }
    sms_cg_solve(&self->cg, self->pixels, sms_sense_normal, &still,
                 (sms_stopping){MOST_FIRST_STEPS, descent->tolerance});
}

static sms_status start_column(sms_arena *arena, sense_descent *self, const sms_descent *descent,
                               sms_sense_operator plain) {
    const sms_protocol *protocol = plain.protocol;
    const sms_batch *batch = &descent->batch;
    const long pixels = self->pixels;
    fit_still_image(self, descent, plain);
    const cfloat *still = self->cg.solution;
    for (long item = 0, at = plain.x * batch->count * pixels; item < batch->count;
         item++, at += pixels) {
        sms_vector_copy(self->solutions + at, still, pixels);
        sms_vector_copy(self->targets + at, still, pixels);
        if (self->direct) {
            sms_vector_blend(self->residuals + at, 1, (float)descent->penalty, still, pixels);
        } else {
            sms_sense_operator_set_mask(&plain, sms_mask_row(&protocol->mask, batch->frames[item]));
            sms_sense_normal(&plain, still, self->target);
            sms_vector_blend(self->residuals + at, 1, -1, self->target, pixels);
        }
    }
    return solve_column(arena, self, descent, plain.x,
                        (sms_stopping){MOST_FIRST_STEPS, 30 * descent->tolerance});
}

static sms_status fork_descent(sms_arena *arena, const sms_loop *loop, const sms_descent *descent,
                               sense_descent *fork) {
    const sense_descent *self = descent->estimate;
    *fork = *self;
    SMS_TRY(sms_sense_operator_fork(arena, loop, &self->encoding, &fork->encoding));
    if (self->direct)
        SMS_TRY(sms_sense_direct_fork(arena, self->direct, &fork->direct));
    SMS_NEW(arena, fork->target, self->pixels);
    return sms_cg_create(arena, self->pixels, &fork->cg);
}

static sms_status start_columns(sms_arena *arena, const void *descent, sms_loop *loop) {
    sense_descent own;
    SMS_TRY(fork_descent(arena, loop, descent, &own));
    sms_sense_operator plain = own.encoding;
    plain.tikhonov = own.plain_tikhonov;
    while (sms_loop_next(loop, &plain.x))
        SMS_TRY(start_column(arena, &own, descent, plain));
    return SMS_OK;
}

static sms_status take_columns(const sms_descent *descent, sms_loop_body *body) {
    const sms_protocol *protocol = ((const sense_descent *)descent->estimate)->encoding.protocol;
    return sms_loop_run(protocol->shape.matrix.readout,
                        descent->batch.count * sms_group_samples(protocol), body, descent);
}

sms_status sms_sense_descent_start(sms_arena *arena, const sms_sense_operator *encoding,
                                   bool is_direct, sms_descent *descent) {
    const sms_protocol *protocol = encoding->protocol;
    const long pixels = sms_column_pixels(protocol), readout = protocol->shape.matrix.readout;
    sense_descent *self;
    SMS_NEW(arena, self, 1);
    *self = (sense_descent){*encoding, .pixels = pixels, .plain_tikhonov = encoding->tikhonov};
    self->encoding.tikhonov += (float)descent->penalty;
    descent->estimate = self;
    SMS_NEW(arena, self->solutions, readout * descent->batch.count * pixels);
    SMS_NEW(arena, self->targets, readout * descent->batch.count * pixels);
    SMS_NEW(arena, self->residuals, readout * descent->batch.count * pixels);

    if (is_direct) {
        SMS_TRY(sms_sense_direct_create(arena, protocol, encoding->maps, self->encoding.tikhonov,
                                        true, &self->direct));
        sms_sense_direct_set_mask(self->direct, protocol->mask.acquired);
    }
    return take_columns(descent, start_columns);
}

static sms_status step_columns(sms_arena *arena, const void *context, sms_loop *loop) {
    const sms_descent *descent = context;
    sense_descent own, *self = &own;
    SMS_TRY(fork_descent(arena, loop, descent, self));
    const sms_protocol *protocol = self->encoding.protocol;
    const long pixels = self->pixels, readout = protocol->shape.matrix.readout;
    const float penalty = (float)descent->penalty;
    for (long x; sms_loop_next(loop, &x);) {
        for (long item = 0, at = x * descent->batch.count * pixels; item < descent->batch.count;
             item++, at += pixels) {
            sms_sense_get_column(protocol, x, descent->batch.images + item * readout * pixels,
                                 self->target);
            sms_vector_blend(self->target, 1, 1, self->solutions + at, pixels);
            sms_vector_blend(self->targets + at, -1, 1, self->target, pixels);
            sms_vector_blend(self->residuals + at, 1, penalty, self->targets + at, pixels);
            sms_vector_copy(self->targets + at, self->target, pixels);
        }
        SMS_TRY(solve_column(arena, self, descent, x, step_stopping));
    }
    return SMS_OK;
}

sms_status sms_sense_descent_step(const sms_descent *descent) {
    return take_columns(descent, step_columns);
}
