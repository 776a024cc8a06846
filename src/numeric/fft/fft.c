#include "numeric/fft/fft.h"

#include "core/threads.h"
#include "numeric/fft/fft_plan.h"
#include "numeric/vector.h"

enum {
    /* Along a strided axis, wider blocks use more of each page that they touch. */
    LINES_PER_BLOCK = 32
};

struct sms_fft {
    const sms_fft_plan *plans[2];
};

sms_status sms_fft_create(sms_arena *arena, long length, long count, const sms_fft **fft) {
    sms_fft *made;
    SMS_NEW(arena, made, 1);
    *fft = made;
    SMS_TRY(sms_fft_plan_lines(arena, SMS_TO_KSPACE, length, count, &made->plans[SMS_TO_KSPACE]));
    return sms_fft_plan_lines(arena, SMS_TO_IMAGE, length, count, &made->plans[SMS_TO_IMAGE]);
}

sms_status sms_fft_create_volume(sms_arena *arena, long depth, sms_size size, const sms_fft **fft) {
    sms_fft *made;
    SMS_NEW(arena, made, 1);
    *fft = made;
    SMS_TRY(sms_fft_plan_volume(arena, SMS_TO_KSPACE, depth, size, &made->plans[SMS_TO_KSPACE]));
    return sms_fft_plan_volume(arena, SMS_TO_IMAGE, depth, size, &made->plans[SMS_TO_IMAGE]);
}

void sms_fft_execute(const sms_fft *fft, sms_direction direction, const cfloat *in, cfloat *out) {
    sms_fft_plan_execute(fft->plans[direction], in, out);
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

typedef struct centred_transform {
    sms_direction direction;
    cfloat *data;
    long length, inner, lines_per_sheet, blocks_per_sheet;
} centred_transform;

static sms_status transform_blocks(sms_arena *arena, const void *context, sms_loop *loop) {
    const centred_transform *self = context;
    const long length = self->length, inner = self->inner;
    const sms_fft_plan *plan;
    cfloat *in, *out;
    SMS_NEW(arena, in, LINES_PER_BLOCK * length);
    SMS_NEW(arena, out, LINES_PER_BLOCK * length);
    SMS_TRY(sms_fft_plan_lines(arena, self->direction, length, LINES_PER_BLOCK, &plan));
    for (long block; sms_loop_next(loop, &block);) {
        const long sheet = block / self->blocks_per_sheet,
                   first = block % self->blocks_per_sheet * LINES_PER_BLOCK;
        const long lines = sms_min(LINES_PER_BLOCK, self->lines_per_sheet - first);
        cfloat *start = self->data + sheet * length * inner + first * (inner > 1 ? 1 : length);
        move_rotated(true, in, start, length, inner, lines);
        sms_fft_plan_execute(plan, in, out);
        sms_vector_scale(out, (float)(1 / sqrt((double)length)), lines * length);
        move_rotated(false, out, start, length, inner, lines);
    }
    return SMS_OK;
}

sms_status sms_fft_centred(sms_direction direction, cfloat *data, long outer, long length,
                           long inner) {

    const long lines = inner > 1 ? inner : outer;
    centred_transform all = {direction, NULL,  length,
                             inner,     lines, sms_parts_of(lines, LINES_PER_BLOCK)};
    all.data = data;
    /* Each thread plans for itself, which takes as long as a few blocks do. */
    return sms_loop_run((inner > 1 ? outer : 1) * all.blocks_per_sheet, outer * length * inner / 8,
                        transform_blocks, &all);
}

sms_status sms_fft_centred_2d(sms_direction direction, cfloat *data, sms_size size, long coils) {
    SMS_TRY(sms_fft_centred(direction, data, size.readout * coils, size.phase, 1));
    return sms_fft_centred(direction, data, 1, size.readout, coils * size.phase);
}

struct sms_coarsener {
    long length, shorter, block;
    const sms_fft_plan *forward, *backward;
    cfloat *image, *spectrum;
};

sms_status sms_coarsener_create(sms_arena *arena, long length, long shorter, long lines,
                                const sms_coarsener **coarsener) {
    sms_coarsener *made;
    SMS_NEW(arena, made, 1);
    *made = (sms_coarsener){length, shorter, sms_min(lines, LINES_PER_BLOCK)};
    *coarsener = made;
    SMS_NEW(arena, made->image, made->block * length);
    SMS_NEW(arena, made->spectrum, made->block * length);
    SMS_TRY(sms_fft_plan_lines(arena, SMS_TO_KSPACE, length, made->block, &made->forward));
    return sms_fft_plan_lines(arena, SMS_TO_IMAGE, shorter, made->block, &made->backward);
}

void sms_coarsen(const sms_coarsener *self, const cfloat *in, long outer, long inner, cfloat *out) {
    const long length = self->length, shorter = self->shorter, below = shorter / 2,
               above = shorter - below;
    for (long first = 0; first < outer * inner; first += self->block) {
        const long lines = sms_min(self->block, outer * inner - first);
        move_rotated(true, self->image, (cfloat *)in + first * (inner > 1 ? 1 : length), length,
                     inner, lines);
        sms_fft_plan_execute(self->forward, self->image, self->spectrum);
        for (long line = 0; line < lines; line++) {
            sms_vector_copy(self->image + line * shorter, self->spectrum + line * length, above);
            sms_vector_copy(self->image + line * shorter + above,
                            self->spectrum + (line + 1) * length - below, below);
        }
        sms_vector_scale(self->image, 1 / (float)length, lines * shorter);
        sms_fft_plan_execute(self->backward, self->image, self->spectrum);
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
