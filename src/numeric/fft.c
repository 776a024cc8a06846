#include "numeric/fft.h"

#include "numeric/vector.h"

#include <fftw3.h>

enum {
    LINES_PER_BLOCK = 16,
    COARSENED_LINES = 8
};

struct sms_fft {
    fftwf_plan plans[2];
};

static void destroy_plan(void *plan) {
    fftwf_destroy_plan(plan);
}

/* Estimated plans, made afresh, are the same on every rank; measured ones depend on timing. */
static sms_status make_plan(sms_arena *arena, sms_direction direction, int rank,
                            const fftwf_iodim64 *axes, long count, fftwf_plan *plan) {
    const sms_mark mark = sms_arena_mark(arena);
    const long length = axes->n * axes->is;
    const fftwf_iodim64 batch = {count, length, length};
    cfloat *in, *out;
    SMS_NEW(arena, in, length * count);
    SMS_NEW(arena, out, length * count);
    fftwf_forget_wisdom();
    *plan = fftwf_plan_guru64_dft(rank, axes, 1, &batch, in, out,
                                  direction == SMS_TO_KSPACE ? FFTW_FORWARD : FFTW_BACKWARD,
                                  FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
    sms_arena_release(arena, mark);
    if (!*plan)
        return SMS_FAIL(SMS_NUMERIC_ERROR, "FFTW cannot plan a transform of length %ld", length);
    return sms_arena_defer(arena, destroy_plan, *plan);
}

static sms_status make_plans(sms_arena *arena, int rank, const fftwf_iodim64 *axes, long count,
                             const sms_fft **fft) {
    sms_fft *made;
    SMS_NEW(arena, made, 1);
    SMS_TRY(make_plan(arena, SMS_TO_KSPACE, rank, axes, count, &made->plans[SMS_TO_KSPACE]));
    SMS_TRY(make_plan(arena, SMS_TO_IMAGE, rank, axes, count, &made->plans[SMS_TO_IMAGE]));
    *fft = made;
    return SMS_OK;
}

sms_status sms_fft_create(sms_arena *arena, long length, long count, const sms_fft **fft) {
    return make_plans(arena, 1, &(fftwf_iodim64){length, 1, 1}, count, fft);
}

sms_status sms_fft_create_volume(sms_arena *arena, long depth, sms_size size, const sms_fft **fft) {
    const long area = size.readout * size.phase;
    const fftwf_iodim64 axes[] = {
        {depth, area, area}, {size.readout, size.phase, size.phase}, {size.phase, 1, 1}};
    return make_plans(arena, 3, axes, 1, fft);
}

void sms_fft_execute(const sms_fft *fft, sms_direction direction, const cfloat *in, cfloat *out) {
    fftwf_execute_dft(fft->plans[direction], (cfloat *)in, out);
}

/* Copies `lines` lines of `count` samples between the data, where samples are `inner` apart, and a
 * block of contiguous lines of `length`. */
static void move_samples(bool into_block, cfloat *block, cfloat *data, long length, long inner,
                         long lines, long count) {
    if (inner > 1 && into_block)
        sms_vector_transpose(block, length, data, inner, count, lines);
    else if (inner > 1)
        sms_vector_transpose(data, inner, block, length, lines, count);
    else
        for (long at = 0; at < lines * length; at += length)
            sms_vector_copy((into_block ? block : data) + at, (into_block ? data : block) + at,
                            count);
}

/* The block has the centre at index 0. A rotation does that for odd lengths too. */
static void move_rotated(bool into_block, cfloat *block, cfloat *data, long length, long inner,
                         long lines) {
    const long below = length / 2, above = length - below;
    move_samples(into_block, block, data + below * inner, length, inner, lines, above);
    move_samples(into_block, block + above, data, length, inner, lines, below);
}

sms_status sms_fft_centred(sms_arena *arena, sms_direction direction, cfloat *data, long outer,
                           long length, long inner) {
    const sms_mark mark = sms_arena_mark(arena);
    fftwf_plan plan;
    cfloat *in, *out;
    SMS_NEW(arena, in, LINES_PER_BLOCK * length);
    SMS_NEW(arena, out, LINES_PER_BLOCK * length);
    SMS_TRY(make_plan(arena, direction, 1, &(fftwf_iodim64){length, 1, 1}, LINES_PER_BLOCK, &plan));

    const long sheets = inner > 1 ? outer : 1, lines_per_sheet = inner > 1 ? inner : outer;
    const long line_stride = inner > 1 ? 1 : length;
    for (long sheet = 0; sheet < sheets; sheet++)
        for (long first = 0; first < lines_per_sheet; first += LINES_PER_BLOCK) {
            const long lines = sms_min(LINES_PER_BLOCK, lines_per_sheet - first);
            cfloat *start = data + sheet * length * inner + first * line_stride;
            move_rotated(true, in, start, length, inner, lines);
            fftwf_execute_dft(plan, in, out);
            sms_vector_scale(out, (float)(1 / sqrt((double)length)), lines * length);
            move_rotated(false, out, start, length, inner, lines);
        }
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_fft_centred_2d(sms_arena *arena, sms_direction direction, cfloat *data,
                              sms_size size, long coils) {
    SMS_TRY(sms_fft_centred(arena, direction, data, size.readout * coils, size.phase, 1));
    return sms_fft_centred(arena, direction, data, 1, size.readout, coils * size.phase);
}

struct sms_coarsener {
    long length, shorter;
    fftwf_plan forward, backward;
    cfloat *image, *spectrum;
};

sms_status sms_coarsener_create(sms_arena *arena, long length, long shorter,
                                const sms_coarsener **coarsener) {
    sms_coarsener *made;
    SMS_NEW(arena, made, 1);
    *made = (sms_coarsener){length, shorter};
    *coarsener = made;
    SMS_NEW(arena, made->image, COARSENED_LINES * length);
    SMS_NEW(arena, made->spectrum, COARSENED_LINES * length);
    SMS_TRY(make_plan(arena, SMS_TO_KSPACE, 1, &(fftwf_iodim64){length, 1, 1}, COARSENED_LINES,
                      &made->forward));
    return make_plan(arena, SMS_TO_IMAGE, 1, &(fftwf_iodim64){shorter, 1, 1}, COARSENED_LINES,
                     &made->backward);
}

void sms_coarsen(const sms_coarsener *self, const cfloat *in, long outer, long inner, cfloat *out) {
    const long length = self->length, shorter = self->shorter, below = shorter / 2,
               above = shorter - below;
    for (long first = 0; first < outer * inner; first += COARSENED_LINES) {
        const long lines = sms_min(COARSENED_LINES, outer * inner - first);
        move_rotated(true, self->image, (cfloat *)in + first * (inner > 1 ? 1 : length), length,
                     inner, lines);
        fftwf_execute_dft(self->forward, self->image, self->spectrum);
        for (long line = 0; line < lines; line++) {
            sms_vector_copy(self->image + line * shorter, self->spectrum + line * length, above);
            sms_vector_copy(self->image + line * shorter + above,
                            self->spectrum + (line + 1) * length - below, below);
        }
        sms_vector_scale(self->image, 1 / (float)length, lines * shorter);
        fftwf_execute_dft(self->backward, self->image, self->spectrum);
        move_rotated(false, self->spectrum, out + first * (inner > 1 ? 1 : shorter), shorter, inner,
                     lines);
    }
}

long sms_fft_fast_length(long length) {
    for (long candidate = length + length % 2;; candidate += 2) {
        long rest = candidate;
        for (long factor = 2; factor <= 5; factor++)
            while (rest % factor == 0)
                rest /= factor;
        if (rest == 1)
            return candidate;
    }
}
