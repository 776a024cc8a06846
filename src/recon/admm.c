#include "recon/admm.h"

#include "acquire/phase_cycling.h"
#include "core/interrupt.h"
#include "core/threads.h"
#include "numeric/vector.h"
#include "recon/combination.h"

enum {
    STACKS = 4,  /* that the solver holds */
    PIECE = 8192 /* pixels, which stay in cache through several passes */
};

/* Over-relaxation, which may be anything below 2. */
static const float relaxation = 1.6F;

typedef struct admm {
    const sms_recipe *recipe;
    const sms_protocol *protocol;
    const sms_reconstructor *groups;
    sms_descent *descents; /* of each group */
    const sms_batch *batch;
    long group_count;
    sms_shape stack;
    long pixels, item_pixels; /* of the stack, and of one item of the batch */
    float *thresholds;
    void *regularizer;
    cfloat *estimate, *shrunk, *previous, *dual;
    long pieces;
    struct energies {
        double gap, change, estimate;
    } * energies; /* of each piece */
} admm;

sms_shape sms_admm_stack(const sms_recipe *recipe, const sms_protocol *protocol) {
    return (sms_shape){sms_recipe_groups(recipe, protocol) * (1 + recipe->needs.extra_maps) *
                           protocol->encoding.multiband,
                       sms_recipe_frames(recipe, protocol), 1, protocol->shape.matrix, 1};
}

double sms_admm_bytes(sms_shape stack) {
    return sms_sample_bytes(STACKS * (double)(stack.frames * stack.slices * sms_pixels(stack)));
}

/* Between the estimate and the batch's coil images. */
static void convert(const admm *self, bool to_coils) {
    for (long item = 0; item < self->batch->count; item++) {
        const cfloat *maps = self->groups[item / self->stack.frames].maps;
        cfloat *images = self->batch->images + item * sms_group_samples(self->protocol);
        cfloat *combined = self->estimate + item * self->item_pixels;
        if (to_coils)
            sms_maps_expand(self->protocol, maps, 1 + self->recipe->needs.extra_maps, combined,
                            images);
        else
            sms_maps_combine(self->protocol, maps, images, combined);
    }
}

/* The method's images have their frames' RF phases, which the regulariser must not see. */
static void cycle_estimate(const admm *self, bool undo) {
    const long pixels = sms_pixels(self->stack);
    for (long item = 0; item < self->batch->count; item++)
        sms_cycling_apply(self->protocol, self->batch->frames[item], undo,
                          self->estimate + item * self->item_pixels, self->item_pixels / pixels,
                          pixels);
}

static sms_status start(sms_arena *arena, admm *self) {
    const sms_method *method = self->recipe->method;
    const sms_regularizer_settings *settings = &self->recipe->regularizer;
    const sms_batch *batch = self->batch;
    SMS_NEW(arena, self->descents, self->group_count);
    for (long group = 0; group < self->group_count; group++) {
        const long item = group * self->stack.frames;
        const sms_batch part = {self->stack.frames, batch->frames + item,
                                batch->acquired + item * sms_grid_samples(self->protocol),
                                method->maps
                                    ? self->estimate + item * self->item_pixels
                                    : batch->images + item * sms_group_samples(self->protocol),
                                batch->convergence + item};
        self->descents[group] = (sms_descent){part, settings->penalty, settings->tolerance};
        SMS_TRY(method->start(arena, self->groups[group].state, &self->descents[group]));
    }
    if (!method->maps)
        convert(self, false);
    cycle_estimate(self, true);
    return SMS_OK;
}

/* Takes the change that the estimate holds, and leaves the new estimate there. */
static sms_status step(sms_arena *arena, const admm *self) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_method *method = self->recipe->method;
    cycle_estimate(self, false);
    if (!method->maps)
        convert(self, true);
    for (long group = 0; group < self->group_count; group++) {
        SMS_TRY(method->step(arena, self->groups[group].state, &self->descents[group]));
        sms_arena_release(arena, mark);
    }
    if (!method->maps)
        convert(self, false);
    cycle_estimate(self, true);
    return SMS_OK;
}

/* From the brightest pixel of each slice in any frame. Later sets of maps take the first's. */
static void set_thresholds(const admm *self) {
    const long pixels = sms_pixels(self->stack), slices = self->stack.slices;
    const long multiband = self->protocol->encoding.multiband, each = slices / self->group_count;
    for (long slice = 0; slice < slices; slice++) {
        const long first_set = slice / each * each + slice % multiband;
        float power = 0;
        for (long frame = 0; frame < self->stack.frames; frame++) {
            const cfloat *image = self->estimate + (frame * slices + first_set) * pixels;
            for (long i = 0; i < pixels; i++)
                power = sms_power(image[i]) > power ? sms_power(image[i]) : power;
        }
        const sms_recipe *own = self->groups[slice / each].recipe;
        self->thresholds[slice] = (float)own->regularizer.threshold * sqrtf(power);
    }
}

static long piece_length(const admm *self, long piece) {
    return sms_min(PIECE, self->pixels - piece * PIECE);
}

static void relax_piece(const void *context, long piece) {
    const admm *self = context;
    const long at = piece * PIECE, count = piece_length(self, piece);
    sms_vector_blend(self->dual + at, 1, relaxation, self->estimate + at, count);
    sms_vector_blend(self->dual + at, 1, 1 - relaxation, self->previous + at, count);
    sms_vector_zero(self->shrunk + at, count);
}

static void find_change_of_piece(const void *context, long piece) {
    const admm *self = context;
    const long at = piece * PIECE, count = piece_length(self, piece);
    sms_vector_blend(self->dual + at, 1, -1, self->shrunk + at, count);
    sms_vector_blend(self->estimate + at, -1, 1, self->shrunk + at, count);
    sms_vector_blend(self->estimate + at, 1, -1, self->dual + at, count);
}

static void measure_piece(const void *context, long piece) {
    const admm *self = context;
    const long at = piece * PIECE, count = piece_length(self, piece);
    self->energies[piece] = (struct energies){
        sms_vector_squared_distance(self->estimate + at, self->shrunk + at, count),
        sms_vector_squared_distance(self->previous + at, self->shrunk + at, count),
        sms_vector_dot(self->estimate + at, self->estimate + at, count)};
}

static sms_status take_round(sms_arena *arena, admm *self, double *residual) {
    cfloat *spare = self->previous;
    self->previous = self->shrunk;
    self->shrunk = spare;
    sms_loop_each(self->pieces, self->pixels, relax_piece, self);
    SMS_TRY(self->recipe->regularizer.kind->shrink(
        &(sms_shrinking){self->regularizer, self->thresholds, self->dual, self->shrunk}));
    sms_loop_each(self->pieces, self->pixels, find_change_of_piece, self);
    SMS_TRY(step(arena, self));
    sms_loop_each(self->pieces, self->pixels, measure_piece, self);
    struct energies all = {0};
    for (const struct energies *own = self->energies; own < self->energies + self->pieces; own++)
        all = (struct energies){all.gap + own->gap, all.change + own->change,
                                all.estimate + own->estimate};
    /* A higher penalty takes shorter steps, which must not pass for convergence. */
    const double stiffness =
        fmax(1, self->recipe->regularizer.penalty / self->recipe->needs.penalty);
    const double error = all.gap + stiffness * stiffness * all.change;
    *residual = error == 0 ? 0 : sqrt(error / fmax(all.estimate, error));
    return SMS_OK;
}

sms_status sms_admm_solve(sms_arena *arena, const sms_reconstructor *groups,
                          const sms_batch *batch) {
    const sms_regularizer_settings *settings = &groups->recipe->regularizer;
    const sms_shape stack = sms_admm_stack(groups->recipe, groups->protocol);
    admm self = {groups->recipe,
                 groups->protocol,
                 groups,
                 .batch = batch,
                 .group_count = sms_recipe_groups(groups->recipe, groups->protocol),
                 .stack = stack,
                 .pixels = stack.frames * stack.slices * sms_pixels(stack)};
    self.item_pixels = self.pixels / batch->count;
    self.pieces = sms_parts_of(self.pixels, PIECE);
    SMS_NEW(arena, self.energies, self.pieces);
    SMS_NEW(arena, self.thresholds, stack.slices);
    SMS_NEW(arena, self.estimate, self.pixels);
    SMS_NEW(arena, self.shrunk, self.pixels);
    SMS_NEW(arena, self.previous, self.pixels);
    SMS_NEW(arena, self.dual, self.pixels);
    SMS_TRY(start(arena, &self));
    set_thresholds(&self);
    SMS_TRY(settings->kind->prepare(arena, settings, stack, self.estimate, &self.regularizer));
    sms_vector_copy(self.shrunk, self.estimate, self.pixels);

    const sms_stopping stopping = {settings->iterations, settings->tolerance};
    sms_solved solved = {0, INFINITY};
    for (; solved.iterations < stopping.iterations && solved.residual > stopping.tolerance &&
           !sms_interrupted();
         solved.iterations++)
        SMS_TRY(take_round(arena, &self, &solved.residual));
    cycle_estimate(&self, false);
    if (self.recipe->method->maps)
        convert(&self, true);
    for (long item = 0; item < batch->count; item++) {
        /* A linear method's own solver must have converged too. HICU's descent just goes on in
         * ADMM. */
        const sms_convergence inner = batch->convergence[item];
        const bool fell_short = inner.hit_limit && self.recipe->method->traits & SMS_IS_LINEAR;
        batch->convergence[item] = (sms_convergence){.residual = fell_short ? inner.residual : 0,
                                                     .hit_limit = fell_short,
                                                     .rank = inner.rank};
        sms_convergence_note(&batch->convergence[item], solved, stopping);
    }
    return SMS_OK;
}
