#include "analyses/velocity/phase_difference.h"

#include "numeric/dense/dense.h"
#include "numeric/quantile.h"

enum {
    MOST_TERMS = 6,
    FITS = 3
};

/* Of the 95th percentile of the magnitude. */
static const double least_signal = 0.2;

/* Over time: each direction's sum of products, and how far the phases stray from it. */
static void survey_pixel(sms_phase_series series, long pixel, cdouble *sums, float *magnitude,
                         float *unrest) {
    const long pixels = sms_pixels(series.shape), directions = series.flow->count;
    double total = 0, coherent = 0;
    for (long direction = 0; direction < directions; direction++) {
        cdouble *sum = &sums[direction * pixels + pixel];
        for (long frame = 0; frame < series.shape.frames; frame++) {
            const cdouble product =
                series.products[(frame * directions + direction) * pixels + pixel];
            *sum += product;
            total += sqrt(creal(product * conj(product)));
        }
        coherent += cabs(*sum);
    }
    *magnitude = (float)sqrt(total);
    *unrest = total > 0 ? (float)(1 - coherent / total) : 1;
}

static sms_status find_static(sms_arena *arena, sms_phase_series series, cdouble *sums,
                              uint8_t *is_static) {
    const long pixels = sms_pixels(series.shape);
    float *magnitudes, *unrest, *sorted;
    SMS_NEW(arena, magnitudes, pixels);
    SMS_NEW(arena, unrest, pixels);
    SMS_NEW(arena, sorted, pixels);
    for (long pixel = 0; pixel < pixels; pixel++) {
        survey_pixel(series, pixel, sums, &magnitudes[pixel], &unrest[pixel]);
        sorted[pixel] = magnitudes[pixel];
    }
    sms_sort_floats(sorted, pixels);
    const double faintest = least_signal * sms_quantile(sorted, pixels, 0.95);
    long count = 0;
    for (long pixel = 0; pixel < pixels; pixel++) {
        is_static[pixel] = magnitudes[pixel] > faintest;
        for (long frame = 0; frame < series.shape.frames; frame++)
            is_static[pixel] &= !series.walls[frame * pixels + pixel];
        if (is_static[pixel])
            sorted[count++] = unrest[pixel];
    }
    sms_sort_floats(sorted, count);
    for (long pixel = 0; count > 0 && pixel < pixels; pixel++)
        is_static[pixel] &= unrest[pixel] <= sorted[count / 2];
    return SMS_OK;
}

typedef struct surface {
    sms_size matrix;
    long terms;
    double weights[MOST_TERMS];
} surface;

static double surface_at(const surface *self, long pixel, double terms[MOST_TERMS]) {
    const double x = sms_position(pixel % self->matrix.readout, self->matrix.readout);
    const double y = sms_position(pixel / self->matrix.readout, self->matrix.phase);
    const double all[MOST_TERMS] = {1, x, y, x * x, x * y, y * y};
    double phase = 0;
    for (long i = 0; i < self->terms; i++)
        phase += self->weights[i] * (terms[i] = all[i]);
    return phase;
}

/* Fits what the surface so far leaves, which keeps clear of phase wraps. Pixels past `limit` are
 * left out, and the limit for the next fit is returned in its place. */
static bool refine_surface(surface *self, const cdouble *sums, const uint8_t *is_static,
                           double *limit) {
    cdouble normal[MOST_TERMS * MOST_TERMS] = {0}, side[MOST_TERMS] = {0};
    double terms[MOST_TERMS], count = 0, squares = 0;
    for (long pixel = 0; pixel < self->matrix.readout * self->matrix.phase; pixel++) {
        if (!is_static[pixel])
            continue;
        const double left =
            remainder(carg(sums[pixel]) - surface_at(self, pixel, terms), 2 * SMS_PI);
        if (fabs(left) > *limit)
            continue;
        count++;
        squares += left * left;
        for (long i = 0; i < self->terms; i++) {
            side[i] += terms[i] * left;
            for (long j = 0; j < self->terms; j++)
                normal[i * self->terms + j] += terms[i] * terms[j];
        }
    }
    if (count < (double)self->terms || !sms_dense_cholesky_double(normal, self->terms))
        return false;
    sms_dense_solve_double(normal, self->terms, side, 1);
    for (long i = 0; i < self->terms; i++)
        self->weights[i] += creal(side[i]);
    *limit = 3 * sqrt(squares / count) + 1e-6;
    return true;
}

static sms_status fit_surface(surface *self, const cdouble *sums, const uint8_t *is_static) {
    cdouble mean = 0;
    double limit = SMS_PI;
    for (long pixel = 0; pixel < self->matrix.readout * self->matrix.phase; pixel++)
        mean += is_static[pixel] ? sums[pixel] : 0;
    self->weights[0] = carg(mean);
    for (long fit = 0; self->terms > 0 && fit < FITS; fit++)
        if (!refine_surface(self, sums, is_static, &limit))
            return SMS_FAIL(SMS_NUMERIC_ERROR, "there is too little static tissue to fit the eddy "
                                               "currents; use 'velocity: {eddy_correction: none}'");
    return SMS_OK;
}

sms_status sms_velocity_map(sms_arena *arena, sms_phase_series series, sms_eddy_model model,
                            float *velocities, uint8_t *is_static) {
    static const long term_counts[] = {0, 1, 3, MOST_TERMS};
    const sms_mark mark = sms_arena_mark(arena);
    const long pixels = sms_pixels(series.shape), directions = series.flow->count;
    cdouble *sums;
    SMS_NEW(arena, sums, directions * pixels);
    SMS_TRY(find_static(arena, series, sums, is_static));
    for (long direction = 0; direction < directions; direction++) {
        surface eddy = {series.shape.matrix, term_counts[model]};
        SMS_TRY(fit_surface(&eddy, sums + direction * pixels, is_static));
        for (long pixel = 0; pixel < pixels; pixel++) {
            double terms[MOST_TERMS];
            const cdouble correction = sms_phasor(-surface_at(&eddy, pixel, terms) / (2 * SMS_PI));
            for (long at = direction * pixels + pixel;
                 at < series.shape.frames * directions * pixels; at += directions * pixels)
                velocities[at] = series.products[at] == 0
                                     ? 0
                                     : (float)(series.flow->venc[direction] *
                                               carg(series.products[at] * correction) / SMS_PI);
        }
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}
