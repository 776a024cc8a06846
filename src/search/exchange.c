#include "search/exchange.h"

#include "search/swap_model.h"

enum {
    TRIES_FOR_A_SLICE = 8
};

typedef struct exchange {
    const sms_fitness_problem *problem;
    const sms_design_space *space;
    double blur_limit;
    sms_random stream;
    sms_design *design;
    sms_swap_model **models;
    long model_count;
} exchange;

static sms_status create_models(sms_arena *arena, exchange *self) {
    const sms_fitness_problem *problem = self->problem;
    long columns[SMS_MAX_MATRIX];
    SMS_NEW_POINTERS(arena, self->models,
                     problem->geometry_count * sms_min(SMS_MAX_MATRIX, problem->screening_columns));
    for (long geometry = 0; geometry < problem->geometry_count; geometry++) {
        const sms_protocol *protocol;
        SMS_TRY(sms_fitness_protocol(arena, problem, self->design, geometry, &protocol));
        const long count = sms_fitness_columns(problem, geometry, SMS_SCREENING, columns);
        for (long i = 0; i < count; i++)
            SMS_TRY(sms_swap_model_create(arena, protocol, &problem->geometries[geometry],
                                          problem->tikhonov, columns[i],
                                          &self->models[self->model_count++]));
    }
    return SMS_OK;
}

static void add_to_offer(const exchange *self, long line, sms_offer *offer) {
    bool is_new = sms_line_is_free(self->space, line) && !self->design->acquired[line];
    for (long i = 1; i < offer->count; i++)
        is_new &= offer->lines[i] != line;
    if (is_new && offer->count <= SMS_MOST_OFFERS)
        offer->lines[offer->count++] = line;
}

/* Its two neighbours, a line nearby, and lines anywhere. */
static sms_offer make_offer(exchange *self, long line) {
    const sms_protocol *protocol = self->problem->protocol;
    const long lines = protocol->encoding.lines, gap = lround((double)lines / protocol->lines);
    sms_offer offer = {1, {line}};
    add_to_offer(self, line - 1, &offer);
    add_to_offer(self, line + 1, &offer);
    for (long i = 0; i < SMS_MOST_OFFERS; i++)
        add_to_offer(
            self,
            sms_draw_line(self->space, self->design, false, line, i ? lines : gap, &self->stream),
            &offer);
    return offer;
}

static void offer_line(exchange *self, long line) {
    const sms_offer offer = make_offer(self, line);
    sms_fitness fitness[1 + SMS_MOST_OFFERS] = {{0}};
    long best = 0;
    for (long i = 0; i < self->model_count; i++)
        sms_swap_model_try(self->models[i], &offer, fitness);
    for (long which = 1; which < offer.count; which++)
        if (isfinite(fitness[which].g) &&
            sms_fitness_is_better(fitness[which], fitness[best], self->blur_limit))
            best = which;
    for (long i = 0; best > 0 && i < self->model_count; i++)
        sms_swap_model_accept(self->models[i], best);
    self->design->acquired[line] = 0;
    self->design->acquired[offer.lines[best]] = 1;
}

static sms_status swap_lines(sms_arena *arena, exchange *self) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = self->problem->protocol;
    sms_design *waiting = sms_arena_copy(arena, self->design, sms_design_bytes(protocol), 1);
    if (!waiting)
        return SMS_NO_MEMORY;
    SMS_TRY(create_models(arena, self));
    for (long line; (line = sms_draw_line(self->space, waiting, true, 0, protocol->encoding.lines,
                                          &self->stream)) >= 0;) {
        waiting->acquired[line] = 0;
        offer_line(self, line);
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}

/* A shift changes every line, so each one is measured afresh. */
static sms_status move_slices(sms_arena *arena, exchange *self) {
    const long others = self->problem->protocol->encoding.multiband - 1;
    sms_fitness present, moved;
    SMS_TRY(sms_fitness_measure(arena, self->problem, self->design, SMS_SCREENING, &present));
    for (long i = 0; i < others * TRIES_FOR_A_SLICE; i++) {
        const long band = 1 + i % others, before = self->design->moves[band];
        sms_design_move_slice(self->space, band, &self->stream, self->design);
        SMS_TRY(sms_fitness_measure(arena, self->problem, self->design, SMS_SCREENING, &moved));
        if (sms_fitness_is_better(moved, present, self->blur_limit))
            present = moved;
        else
            self->design->moves[band] = before;
    }
    return SMS_OK;
}

sms_status sms_exchange_pass(sms_arena *arena, const sms_fitness_problem *problem,
                             const sms_design_space *space, double blur_limit, sms_random stream,
                             sms_design *design) {
    exchange self = {problem, space, blur_limit, stream, design, NULL, 0};
    SMS_TRY(swap_lines(arena, &self));
    return space->chooses_shifts ? move_slices(arena, &self) : SMS_OK;
}
