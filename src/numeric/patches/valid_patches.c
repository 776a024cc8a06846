#include "numeric/patches/valid_patches.h"

#include "numeric/dense/dense.h"
#include "numeric/fft/fft.h"
#include "numeric/patches/patches.h"
#include "numeric/patches/periodic_patches.h"
#include "numeric/vector.h"

typedef struct axis {
    long length, taps;
    long sample_stride, tap_stride; /* in k-space, and in a patch */
} axis;

/* The samples on both sides of one border, as a matrix with a row for each sample across the border
 * and coil, and a column for each position along it. Columns repeat at both ends, so that a lag
 * along the border is an offset. */
typedef struct strip {
    axis across, along;
    long rows;
    cfloat *samples;
    cfloat *between_samples, *between_taps; /* coil blocks at one lag along the border */
    cfloat *output;
} strip;

struct sms_valid_patches {
    sms_size size, kernel;
    long coils, order;
    strip strips[2];
    long corner_count;
    cfloat *corners, *corner_output; /* a patch in each column */
    const sms_periodic_patches *periodic;
};

static sms_status create_strip(sms_arena *arena, axis across, axis along, long coils, strip *self) {
    const long rows = 2 * (across.taps - 1) * coils, tap_rows = across.taps * coils;
    *self = (strip){across, along, .rows = rows};
    SMS_NEW(arena, self->samples, rows * (along.length + 2 * (along.taps - 1)));
    SMS_NEW(arena, self->between_samples, rows * rows);
    SMS_NEW(arena, self->between_taps, tap_rows * tap_rows);
    SMS_NEW(arena, self->output, rows * along.length);
    return SMS_OK;
}

sms_status sms_valid_patches_create(sms_arena *arena, sms_size size, long coils, sms_size kernel,
                                    sms_valid_patches **patches) {
    sms_valid_patches *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_valid_patches){size, kernel, coils, sms_patch_length(kernel, coils),
                                .corner_count = (kernel.readout - 1) * (kernel.phase - 1)};
    *patches = self;
    const axis readout = {size.readout, kernel.readout, coils * size.phase, kernel.phase * coils};
    const axis phase = {size.phase, kernel.phase, 1, coils};
    SMS_TRY(create_strip(arena, readout, phase, coils, &self->strips[0]));
    SMS_TRY(create_strip(arena, phase, readout, coils, &self->strips[1]));
    SMS_NEW(arena, self->corners, self->corner_count * self->order);
    SMS_NEW(arena, self->corner_output, self->corner_count * self->order);
    return sms_periodic_patches_create(arena, NULL, size, sms_one_frame(coils), kernel,
                                       &self->periodic);
}

/* Where in k-space a strip's sample across the border and position along it are, for coil 0. */
static long strip_origin(const strip *self, long sample, long position) {
    return sms_wrap(sample - (self->across.taps - 1), self->across.length) *
               self->across.sample_stride +
           sms_wrap(position, self->along.length) * self->along.sample_stride;
}

static const cfloat *strip_at_lag(const strip *self, long lag) {
    return self->samples + (self->along.taps - 1 + lag) * self->rows;
}

static void gather_strip(const sms_valid_patches *self, const strip *border, const cfloat *kspace) {
    const long margin = border->along.taps - 1;
    cfloat *out = border->samples;
    for (long position = -margin; position < border->along.length + margin; position++)
        for (long sample = 0; sample < 2 * (border->across.taps - 1); sample++) {
            const cfloat *in = kspace + strip_origin(border, sample, position);
            for (long coil = 0; coil < self->coils; coil++)
                *out++ = in[coil * self->size.phase];
        }
}

/* Each wrapping patch covers a square of `between_samples`. This sums those squares into
 * `between_taps`, or spreads it over them. */
static void fold_squares(const strip *self, long coils, bool spread) {
    const long side = self->across.taps * coils;
    if (spread)
        sms_vector_zero(self->between_samples, self->rows * self->rows);
    else
        sms_vector_zero(self->between_taps, side * side);
    for (long start = 0; start < self->across.taps - 1; start++)
        for (long column = 0; column < side; column++) {
            cfloat *large =
                self->between_samples + (start * coils + column) * self->rows + start * coils;
            cfloat *small = self->between_taps + column * side;
            sms_vector_blend(spread ? large : small, 1, 1, spread ? small : large, side);
        }
}

/* The entry of a patch that a row of `between_taps` stands for, at a tap along the border. */
static long patch_entry(const strip *self, long coils, long row, long tap_along) {
    return row / coils * self->across.tap_stride + tap_along * self->along.tap_stride + row % coils;
}

static void subtract_strip(const sms_valid_patches *self, const strip *border, cfloat *gram) {
    const long coils = self->coils, side = border->across.taps * coils, order = self->order;
    for (long lag = 0; lag < border->along.taps; lag++) {
        sms_dense_product(border->rows, border->rows, border->along.length, 1,
                          sms_plain(strip_at_lag(border, lag), border->rows),
                          sms_adjoint(strip_at_lag(border, 0), border->rows), 0,
                          border->between_samples, border->rows);
        fold_squares(border, coils, false);
        for (long tap = 0; tap + lag < border->along.taps; tap++)
            for (long column = 0; column < side; column++)
                for (long first = 0; first < side; first += coils) {
                    const cfloat *sums = border->between_taps + column * side + first;
                    const long to = patch_entry(border, coils, first, tap + lag);
                    const long from = patch_entry(border, coils, column, tap);
                    /* Only the lower triangle is kept; at lag 0 the upper entries repeat it. */
                    for (long coil = 0; coil < coils; coil++)
                        if (to + coil >= from)
                            gram[from * order + to + coil] -= sums[coil];
                        else if (lag > 0)
                            gram[(to + coil) * order + from] -= conjf(sums[coil]);
                }
    }
}

/* Where in k-space a tap of the `index`th corner patch is, for coil 0. */
static long corner_origin(const sms_valid_patches *self, long index, long tap) {
    const sms_size kernel = self->kernel;
    return strip_origin(&self->strips[0], index / (kernel.phase - 1) + tap / kernel.phase,
                        index % (kernel.phase - 1) - (kernel.phase - 1) + tap % kernel.phase);
}

sms_status sms_valid_patches_gram(sms_arena *arena, sms_valid_patches *self, const cfloat *columns,
                                  cfloat *gram) {
    const sms_mark mark = sms_arena_mark(arena);
    const long coils = self->coils, order = self->order, column = coils * self->size.phase;
    cfloat *kspace = sms_arena_copy(arena, columns, self->size.readout * column, sizeof *kspace);
    if (!kspace)
        return SMS_NO_MEMORY;
    SMS_TRY(sms_fft_centred(SMS_TO_KSPACE, kspace, 1, self->size.readout, column));
    SMS_TRY(sms_periodic_patches_gram(self->periodic, columns, gram));
    for (const strip *border = self->strips; border < self->strips + 2; border++)
        if (border->rows > 0) {
            gather_strip(self, border, kspace);
            subtract_strip(self, border, gram);
        }
    for (long index = 0; index < self->corner_count; index++)
        for (long tap = 0; tap < order / coils; tap++)
            sms_vector_transpose(self->corners + index * order + tap * coils, coils,
                                 kspace + corner_origin(self, index, tap), self->size.phase, coils,
                                 1);
    sms_dense_outer(order, self->corner_count, 1, sms_plain(self->corners, order), 1, gram, order);
    sms_dense_mirror(gram, order);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

static void add_strip_excess(const sms_valid_patches *self, const strip *border,
                             const cfloat *matrix, cfloat *kspace) {
    const long coils = self->coils, side = border->across.taps * coils, taps = border->along.taps;
    for (long lag = 1 - taps; lag < taps; lag++) {
        sms_vector_zero(border->between_taps, side * side);
        for (long tap = sms_max(0, -lag); tap < sms_min(taps, taps - lag); tap++)
            for (long column = 0; column < side; column++) {
                const cfloat *in = matrix +
                                   patch_entry(border, coils, column, tap + lag) * self->order +
                                   tap * border->along.tap_stride;
                cfloat *out = border->between_taps + column * side;
                for (long across = 0; across < border->across.taps; across++)
                    for (long coil = 0; coil < coils; coil++)
                        *out++ += in[across * border->across.tap_stride + coil];
            }
        fold_squares(border, coils, true);
        sms_dense_product(border->rows, border->along.length, border->rows, 1,
                          sms_plain(border->between_samples, border->rows),
                          sms_plain(strip_at_lag(border, lag), border->rows),
                          lag > 1 - taps ? 1 : 0, border->output, border->rows);
    }
    const cfloat *in = border->output;
    for (long position = 0; position < border->along.length; position++)
        for (long sample = 0; sample < 2 * (border->across.taps - 1); sample++) {
            cfloat *out = kspace + strip_origin(border, sample, position);
            for (long coil = 0; coil < coils; coil++)
                out[coil * self->size.phase] += *in++;
        }
}

sms_status sms_valid_patches_excess(sms_valid_patches *self, const cfloat *matrix, cfloat *excess) {
    const long coils = self->coils, order = self->order, column = coils * self->size.phase;
    const long taps = self->kernel.readout * self->kernel.phase;
    sms_vector_zero(excess, self->size.readout * column);
    for (const strip *border = self->strips; border < self->strips + 2; border++)
        if (border->rows > 0)
            add_strip_excess(self, border, matrix, excess);
    sms_dense_product(order, self->corner_count, order, 1, sms_plain(matrix, order),
                      sms_plain(self->corners, order), 0, self->corner_output, order);
    const cfloat *in = self->corner_output;
    for (long index = 0; index < self->corner_count; index++)
        for (long tap = 0; tap < taps; tap++) {
            cfloat *out = excess + corner_origin(self, index, tap);
            for (long coil = 0; coil < coils; coil++)
                out[coil * self->size.phase] -= *in++;
        }
    sms_vector_scale(excess, 1 / (float)taps, self->size.readout * column);
    return sms_fft_centred(SMS_TO_IMAGE, excess, 1, self->size.readout, column);
}
