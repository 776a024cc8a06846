/* A few pixels at a time go through all frames, with real and imaginary parts apart, so that their
 * matrices stay in cache and their sums in registers. */
#include "numeric/patches/frame_windows.h"

#include "numeric/vector.h"

#include <string.h>

enum {
    LANES = 8,
    TOGETHER = 4 /* sums */
};

typedef float lanes __attribute__((vector_size(LANES * sizeof(float))));

typedef struct parts {
    lanes real, imaginary;
} parts;

struct sms_frame_windows {
    long coils, rows, order, windows, pixels;
    /* Each but `out` has spare rows, for a last run of fewer sums. */
    parts *in, *out; /* [row] */
    parts *matrix;   /* [output][input] */
    parts *stencil;  /* [coil][input]: what all windows that hold one frame add to it */
};

sms_status sms_frame_windows_create(sms_arena *arena, sms_windowing windowing, long pixels,
                                    const sms_frame_windows **windows) {
    const long coils = windowing.coils;
    sms_frame_windows *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_frame_windows){coils, windowing.frames * coils, windowing.span * coils,
                                windowing.frames - windowing.span + 1, .pixels = pixels};
    SMS_NEW(arena, self->in, self->rows + TOGETHER * coils);
    SMS_NEW(arena, self->out, self->rows);
    SMS_NEW(arena, self->matrix, (self->order + TOGETHER) * self->order);
    SMS_NEW(arena, self->stencil, coils * (2 * self->order - coils));
    *windows = self;
    return SMS_OK;
}

__attribute__((always_inline)) static inline parts load(const cfloat *from, long count) {
    cfloat padded[LANES];
    if (count < LANES) {
        memset(padded, 0, sizeof padded);
        from = memcpy(padded, from, (size_t)count * sizeof *from);
    }
    lanes low, high;
    memcpy(&low, from, sizeof low);
    memcpy(&high, from + LANES / 2, sizeof high);
    /* In the order that shuffles within each half of a vector give. `store` undoes it. */
    return (parts){{low[0], low[2], high[0], high[2], low[4], low[6], high[4], high[6]},
                   {low[1], low[3], high[1], high[3], low[5], low[7], high[5], high[7]}};
}

__attribute__((always_inline)) static inline void store(const parts *value, long count,
                                                        cfloat *to) {
    const lanes a = value->real, b = value->imaginary;
    const lanes halves[2] = {{a[0], b[0], a[1], b[1], a[4], b[4], a[5], b[5]},
                             {a[2], b[2], a[3], b[3], a[6], b[6], a[7], b[7]}};
    if (count < LANES)
        memcpy(to, halves, (size_t)count * sizeof *to);
    else
        memcpy(to, halves, sizeof halves);
}

SMS_VECTORISED void sms_frame_windows_correlate(const sms_frame_windows *self, const cfloat *in,
                                                cfloat *products) {
    for (long pixel = 0; pixel < self->pixels; pixel += LANES) {
        const long count = self->pixels - pixel;
        for (long row = 0; row < self->rows; row++)
            self->in[row] = load(in + row * self->pixels + pixel, count);
        for (long first = 0, pair = 0; first < self->order; first++)
            for (long second = 0; second <= first; second++, pair++) {
                parts sum = {{0}, {0}};
                for (long start = 0; start < self->windows * self->coils; start += self->coils) {
                    const parts *a = self->in + start + first, *b = self->in + start + second;
                    sum.real += a->real * b->real + a->imaginary * b->imaginary;
                    sum.imaginary += a->imaginary * b->real - a->real * b->imaginary;
                }
                store(&sum, count, products + pair * self->pixels + pixel);
            }
    }
}

/* Where each of a run of sums finds its terms, or puts its result. */
typedef struct strided {
    parts *first;
    long step;
} strided;

SMS_INLINE void add_products(strided entries, strided values, long length, strided out,
                             long count) {
    parts sums[TOGETHER] = {{{0}, {0}}};
    for (long input = 0; input < length; input++)
        for (long i = 0; i < TOGETHER; i++) {
            const parts *entry = entries.first + i * entries.step + input,
                        *value = values.first + i * values.step + input;
            sums[i].real += entry->real * value->real;
            sums[i].imaginary += entry->real * value->imaginary;
            sums[i].real -= entry->imaginary * value->imaginary;
            sums[i].imaginary += entry->imaginary * value->real;
        }
    for (long i = 0; i < TOGETHER; i++)
        if (i < count) {
            out.first[i * out.step].real += sums[i].real;
            out.first[i * out.step].imaginary += sums[i].imaginary;
        }
}

/* A frame near an end lies in fewer windows, and takes them one by one. */
SMS_VECTORISED static void multiply_end_frame(const sms_frame_windows *self, long frame) {
    const long coils = self->coils, order = self->order;
    for (long window = sms_max(0, frame - order / coils + 1);
         window <= sms_min(frame, self->windows - 1); window++)
        for (long coil = 0; coil < coils; coil += TOGETHER)
            add_products((strided){self->matrix + ((frame - window) * coils + coil) * order, order},
                         (strided){self->in + window * coils, 0}, order,
                         (strided){self->out + frame * coils + coil, 1}, coils - coil);
}

/* The others all see the same sum of the windows' matrices, which for a span of 3 has five blocks
 * in place of nine. */
SMS_VECTORISED static void multiply_inner_frames(const sms_frame_windows *self) {
    const long coils = self->coils, order = self->order, reach = order / coils - 1,
               length = 2 * order - coils;
    memset(self->stencil, 0, (size_t)(coils * length) * sizeof *self->stencil);
    for (long output = 0; output < order; output++) {
        parts *sum = self->stencil + output % coils * length + (reach - output / coils) * coils;
        for (long input = 0; input < order; input++) {
            sum[input].real += self->matrix[output * order + input].real;
            sum[input].imaginary += self->matrix[output * order + input].imaginary;
        }
    }
    for (long frame = reach; frame < self->windows; frame += TOGETHER)
        for (long coil = 0; coil < coils; coil++)
            add_products((strided){self->stencil + coil * length, 0},
                         (strided){self->in + (frame - reach) * coils, coils}, length,
                         (strided){self->out + frame * coils + coil, coils}, self->windows - frame);
}

SMS_VECTORISED void sms_frame_windows_apply(const sms_frame_windows *self, const cfloat *matrices,
                                            const cfloat *in, cfloat *out) {
    for (long pixel = 0; pixel < self->pixels; pixel += LANES) {
        const long count = self->pixels - pixel;
        for (long row = 0; row < self->rows; row++)
            self->in[row] = load(in + row * self->pixels + pixel, count);
        for (long output = 0, pair = 0; output < self->order; output++)
            for (long input = 0; input <= output; input++, pair++) {
                const parts entry = load(matrices + pair * self->pixels + pixel, count);
                self->matrix[input * self->order + output] = (parts){entry.real, -entry.imaginary};
                self->matrix[output * self->order + input] = entry;
            }
        memset(self->out, 0, (size_t)self->rows * sizeof *self->out);
        multiply_inner_frames(self);
        for (long frame = 0; frame < self->rows / self->coils; frame++)
            if (frame < self->order / self->coils - 1 || frame >= self->windows)
                multiply_end_frame(self, frame);
        for (long row = 0; row < self->rows; row++)
            store(&self->out[row], count, out + row * self->pixels + pixel);
    }
}
