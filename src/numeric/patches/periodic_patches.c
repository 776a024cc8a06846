#include "numeric/patches/periodic_patches.h"

#include "core/threads.h"
#include "numeric/dense/dense.h"
#include "numeric/patches/patches.h"
#include "numeric/patches/pixel_kernel.h"
#include "numeric/vector.h"

struct sms_periodic_patches {
    sms_size size, kernel;
    sms_windowing windowing;
    sms_team *team;
    sms_taps correlations;
    /* The rest is a thread's own. */
    const sms_frame_windows *windows;
    const sms_fft *coil_fft, *pair_fft;
    cfloat *column, *image, *products, *spectra, *lags;
};

static sms_status create_scratch(sms_arena *arena, sms_periodic_patches *self) {
    const sms_size size = self->size;
    const long rows = self->windowing.frames * self->windowing.coils;
    const long pairs = sms_coupling_pairs(self->correlations.coupling);
    SMS_NEW(arena, self->column, rows * size.phase);
    SMS_NEW(arena, self->image, rows * size.phase);
    SMS_NEW(arena, self->products, pairs * size.phase);
    SMS_NEW(arena, self->spectra, pairs * size.phase);
    SMS_NEW(arena, self->lags, pairs * self->correlations.size.phase);
    SMS_TRY(sms_frame_windows_create(arena, self->windowing, size.phase, &self->windows));
    SMS_TRY(sms_fft_create(arena, size.phase, rows, &self->coil_fft));
    return sms_fft_create(arena, size.phase, pairs, &self->pair_fft);
}

sms_status sms_periodic_patches_create(sms_arena *arena, sms_team *team, sms_size size,
                                       sms_windowing windowing, sms_size kernel,
                                       const sms_periodic_patches **patches) {
    sms_periodic_patches *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_periodic_patches){size, kernel, windowing, team};
    *patches = self;
    SMS_TRY(
        sms_taps_create_lags(arena, kernel, windowing.span * windowing.coils, &self->correlations));
    return create_scratch(arena, self);
}

typedef struct correlation {
    const sms_periodic_patches *patches;
    sms_share own;
    const cfloat *columns;
} correlation;

static sms_status correlate_columns(sms_arena *arena, const void *context, sms_loop *loop) {
    const correlation *all = context;
    sms_periodic_patches copy = *all->patches;
    if (!sms_loop_is_caller(loop))
        SMS_TRY(create_scratch(arena, &copy));
    const sms_periodic_patches *self = &copy;
    const sms_share own = all->own;
    const sms_taps *taps = &self->correlations;
    const long lines = self->size.phase, column = self->windowing.coils * lines;
    const long pairs = sms_coupling_pairs(taps->coupling), per_lag = pairs * taps->size.phase;
    for (long x; sms_loop_next(loop, &x);) {
        for (long frame = 0; frame < self->windowing.frames; frame++)
            sms_vector_copy(self->column + frame * column,
                            all->columns + (frame * own.count + x) * column, column);
        sms_fft_execute(self->coil_fft, SMS_TO_IMAGE, self->column, self->image);
        sms_frame_windows_correlate(self->windows, self->image, self->products);
        sms_fft_execute(self->pair_fft, SMS_TO_KSPACE, self->products, self->spectra);
        for (long y = 0; y < taps->size.phase; y++) {
            const cfloat *at_lag = self->spectra + sms_wrap(y - taps->origin.phase, lines);
            for (long pair = 0; pair < pairs; pair++)
                self->lags[pair * taps->size.phase + y] = at_lag[pair * lines];
        }
        sms_loop_await_earlier(loop);
        for (long lag = 0; lag < taps->size.readout; lag++) {
            const double turns = (double)(taps->origin.readout - lag) *
                                 sms_position(own.first + x, self->size.readout);
            sms_vector_add(taps->weights + lag * per_lag,
                           (cfloat)(sms_phasor(turns) / (double)lines), self->lags, per_lag);
        }
    }
    return SMS_OK;
}

/* The periodic correlation of each pair of coils, at the lags within a kernel. */
static sms_status correlate(const sms_periodic_patches *self, sms_share own,
                            const cfloat *columns) {
    sms_vector_zero(self->correlations.weights, sms_taps_weight_count(&self->correlations));
    return sms_loop_run(
        own.count, own.count * self->windowing.frames * self->windowing.coils * self->size.phase,
        correlate_columns, &(correlation){self, own, columns});
}

/* The columns of one tap, from the rows of another on. */
static void fill_columns(const sms_periodic_patches *self, long from, long first_tap,
                         cfloat *columns) {
    const sms_taps *taps = &self->correlations;
    const long coils = taps->coupling.inputs, order = sms_patch_length(self->kernel, coils);
    const long phase_taps = self->kernel.phase;
    const long lags = taps->size.phase, per_lag = sms_coupling_pairs(taps->coupling) * lags;
    for (long to = first_tap; to < order / coils; to++) {
        const long x = to / phase_taps - from / phase_taps, y = to % phase_taps - from % phase_taps;
        const cfloat *zero_lag =
            taps->weights + taps->origin.readout * per_lag + taps->origin.phase;
        const cfloat *ahead = zero_lag + x * per_lag + y, *behind = zero_lag - x * per_lag - y;
        cfloat *block = columns + to * coils;
        for (long first = 0, at = 0; first < coils; first++)
            for (long second = 0; second <= first; second++, at += lags) {
                block[first * order + second] = conjf(behind[at]);
                block[second * order + first] = ahead[at];
            }
    }
}

void sms_periodic_patches_expand(const sms_periodic_patches *self, cfloat *gram) {
    const long coils = self->correlations.coupling.inputs,
               order = sms_patch_length(self->kernel, coils);
    for (long tap = 0; tap < order / coils; tap++)
        fill_columns(self, tap, tap, gram + tap * coils * order);
}

sms_status sms_periodic_patches_gram(const sms_periodic_patches *self, const cfloat *columns,
                                     cfloat *gram) {
    SMS_TRY(correlate(self, (sms_share){0, self->size.readout}, columns));
    sms_periodic_patches_expand(self, gram);
    return SMS_OK;
}

sms_status sms_periodic_patches_measure(const sms_periodic_patches *self, sms_share own,
                                        const cfloat *columns) {
    SMS_TRY(correlate(self, own, columns));
    return sms_team_sum(self->team, self->correlations.weights,
                        sms_taps_weight_count(&self->correlations));
}

sms_status sms_periodic_patches_multiply(sms_arena *arena, const sms_periodic_patches *self,
                                         const cfloat *vectors, long count, cfloat *product) {
    const sms_mark mark = sms_arena_mark(arena);
    const long coils = self->correlations.coupling.inputs,
               order = sms_patch_length(self->kernel, coils);
    const sms_share own = sms_team_share(self->team, order / coils);
    cfloat *columns;
    SMS_NEW(arena, columns, order * coils);
    sms_vector_zero(product, order * count);
    for (long tap = own.first; tap < own.first + own.count; tap++) {
        fill_columns(self, tap, 0, columns);
        sms_dense_product(coils, count, order, 1, sms_adjoint(columns, order),
                          sms_plain(vectors, order), 0, product + tap * coils, order);
    }
    sms_arena_release(arena, mark);
    return sms_team_merge(self->team, product, order * count * (long)sizeof *product);
}
