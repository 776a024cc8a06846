/* For a given T1 the other two parameters are linear, so the fit is a search along T1 alone, for
 * the plane of signals that holds most of a pixel's. The signal rises with the inversion time, so
 * its sign is restored by negating the first few samples; each count is tried. */
#include "analyses/t1/t1_fit.h"

#include "core/threads.h"

enum {
    COARSE_STEP = 32,
    GRID = 48 * COARSE_STEP + 1, /* values of T1, evenly spaced in its logarithm */
    REFINED_SIGNS = 3,
    PIXELS_IN_A_STEP = 256
};

static const double shortest_t1 = 50, longest_t1 = 10000;

typedef struct fitter {
    const sms_t1_series *series;
    long count, order[SMS_MAX_T1_FRAMES]; /* the frames by rising inversion time */
    double *planes;                       /* [grid][sample][2]: an orthonormal basis of each */
    double samples[SMS_MAX_T1_FRAMES];
} fitter;

typedef struct candidate {
    double energy; /* that lies in the plane */
    long negated, place;
} candidate;

static double t1_at(double place) {
    return shortest_t1 * pow(longest_t1 / shortest_t1, place / (GRID - 1));
}

/* The terms are basis times the upper triangle {first norm, overlap, second norm}. */
static void span_terms(const fitter *self, double t1, double *basis, double triangle[3]) {
    double first = 0, overlap = 0, second = 0;
    for (long i = 0; i < self->count; i++) {
        sms_t1_terms(self->series, self->order[i], t1, basis + 2 * i);
        first += basis[2 * i] * basis[2 * i];
        overlap += basis[2 * i] * basis[2 * i + 1];
    }
    for (long i = 0; i < self->count; i++) {
        basis[2 * i + 1] -= overlap / first * basis[2 * i];
        second += basis[2 * i + 1] * basis[2 * i + 1];
    }
    triangle[0] = sqrt(first);
    triangle[1] = overlap / triangle[0];
    triangle[2] = sqrt(second);
    for (long i = 0; i < self->count; i++) {
        basis[2 * i] /= triangle[0];
        basis[2 * i + 1] = second > 0 ? basis[2 * i + 1] / triangle[2] : 0;
    }
}

static void project(const fitter *self, const double *basis, long negated, double parts[2]) {
    parts[0] = parts[1] = 0;
    for (long i = 0; i < self->count; i++) {
        const double sample = i < negated ? -self->samples[i] : self->samples[i];
        parts[0] += sample * basis[2 * i];
        parts[1] += sample * basis[2 * i + 1];
    }
}

static double energy_at(const fitter *self, long negated, long place) {
    double parts[2];
    project(self, self->planes + 2 * place * self->count, negated, parts);
    return parts[0] * parts[0] + parts[1] * parts[1];
}

/* The best coarse place for each count of negated samples. */
static void search_coarsely(const fitter *self, candidate *best) {
    for (long place = 0; place < GRID; place += COARSE_STEP) {
        const double *basis = self->planes + 2 * place * self->count;
        double parts[2];
        project(self, basis, 0, parts);
        for (long negated = 0; negated < self->count; negated++) {
            const double energy = parts[0] * parts[0] + parts[1] * parts[1];
            if (place == 0 || energy > best[negated].energy)
                best[negated] = (candidate){energy, negated, place};
            parts[0] -= 2 * self->samples[negated] * basis[2 * negated];
            parts[1] -= 2 * self->samples[negated] * basis[2 * negated + 1];
        }
    }
}

static candidate refine(const fitter *self, candidate best) {
    for (long step = COARSE_STEP / 2; step > 0; step /= 2) {
        const long middle = best.place;
        for (long place = middle - step; place <= middle + step; place += 2 * step) {
            const double energy =
                place >= 0 && place < GRID ? energy_at(self, best.negated, place) : 0;
            if (energy > best.energy)
                best = (candidate){energy, best.negated, place};
        }
    }
    return best;
}

static double fit_pixel(const fitter *self) {
    candidate coarse[SMS_MAX_T1_FRAMES] = {{0}}, best = {0};
    search_coarsely(self, coarse);
    for (long round = 0; round < REFINED_SIGNS; round++) {
        candidate *next = coarse;
        for (long i = 1; i < self->count; i++)
            next = coarse[i].energy > next->energy ? &coarse[i] : next;
        const candidate refined = refine(self, *next);
        best = refined.energy > best.energy ? refined : best;
        next->energy = 0;
    }
    if (best.place == 0 || best.place == GRID - 1)
        return NAN;
    /* The top of the parabola through the best place and its neighbours. */
    const double before = energy_at(self, best.negated, best.place - 1);
    const double after = energy_at(self, best.negated, best.place + 1);
    const double bend = 2 * best.energy - before - after;
    const double t1 = t1_at((double)best.place + (bend > 0 ? (after - before) / (2 * bend) : 0));

    double basis[2 * SMS_MAX_T1_FRAMES], triangle[3], parts[2];
    span_terms(self, t1, basis, triangle);
    project(self, basis, best.negated, parts);
    const double inverted = parts[1] / triangle[2];
    const double recovered = (parts[0] - triangle[1] * inverted) / triangle[0];
    const double corrected =
        self->series->model == SMS_MOLLI ? t1 * (inverted / recovered - 1) : t1;
    return recovered > 0 && corrected > shortest_t1 && corrected < longest_t1 ? corrected : NAN;
}

typedef struct fitting {
    const fitter *fitter;
    const float *images;
    long pixels;
    float *t1;
} fitting;

static void fit_pixels(const void *context, long step) {
    const fitting *all = context;
    fitter own = *all->fitter;
    for (long pixel = step * PIXELS_IN_A_STEP;
         pixel < sms_min((step + 1) * PIXELS_IN_A_STEP, all->pixels); pixel++) {
        for (long i = 0; i < own.count; i++)
            own.samples[i] = all->images[own.order[i] * all->pixels + pixel];
        all->t1[pixel] = (float)fit_pixel(&own);
    }
}

sms_status sms_t1_fit(sms_arena *arena, const sms_t1_series *series, const float *images,
                      long pixels, float *t1) {
    const sms_mark mark = sms_arena_mark(arena);
    const double *times = series->inversion_times;
    fitter self = {.series = series, .count = series->frames};
    for (long frame = 0; frame < self.count; frame++) {
        long at = frame;
        for (; at > 0 && times[self.order[at - 1]] > times[frame]; at--)
            self.order[at] = self.order[at - 1];
        self.order[at] = frame;
    }
    SMS_NEW(arena, self.planes, 2 * self.count * GRID);
    for (long place = 0; place < GRID; place++)
        span_terms(&self, t1_at((double)place), self.planes + 2 * place * self.count,
                   (double[3]){0});
    sms_loop_each(sms_parts_of(pixels, PIXELS_IN_A_STEP), pixels * self.count, fit_pixels,
                  &(fitting){&self, images, pixels, t1});
    sms_arena_release(arena, mark);
    return SMS_OK;
}
