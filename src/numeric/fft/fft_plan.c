/* Estimated plans, made afresh, are the same on every rank; measured ones depend on timing. But
 * past two passes an estimate is only half as fast, as at the 576 lines of SMILE. Such a length is
 * first split here into two or three transforms that FFTW plans well. */
#include "numeric/fft/fft_plan.h"

#include "numeric/products.h"

#include <fftw3.h>
#include <pthread.h>

struct sms_fft_plan {
    fftwf_plan fftw;
    long length, count, parts;
    cfloat *twiddles; /* [part][sample] */
    float sine;       /* of a third of a turn, in its direction */
    cfloat *split, *transformed;
};

static long count_parts(long length) {
    static const long in_two_passes[] = {144, 160, 192, 240, 256, 320, 384, 400, 512, 640};
    for (long parts = 1; parts <= 3; parts++)
        for (long i = 0; i < SMS_COUNT(in_two_passes); i++)
            if (length == parts * in_two_passes[i])
                return parts;
    return 1;
}

/* Only FFTW's transforms may run on several threads at once. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

static void destroy(void *plan) {
    pthread_mutex_lock(&planner);
    fftwf_destroy_plan(plan);
    pthread_mutex_unlock(&planner);
}

static sms_status ask_fftw(sms_arena *arena, sms_direction direction, int rank,
                           const fftwf_iodim64 *axes, long count, fftwf_plan *plan) {
    const sms_mark mark = sms_arena_mark(arena);
    const long length = axes->n * axes->is;
    const fftwf_iodim64 batch = {count, length, length};
    cfloat *in, *out;
    SMS_NEW(arena, in, length * count);
    SMS_NEW(arena, out, length * count);
    pthread_mutex_lock(&planner);
    fftwf_forget_wisdom();
    *plan = fftwf_plan_guru64_dft(rank, axes, 1, &batch, in, out,
                                  direction == SMS_TO_KSPACE ? FFTW_FORWARD : FFTW_BACKWARD,
                                  FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
    pthread_mutex_unlock(&planner);
    sms_arena_release(arena, mark);
    if (!*plan)
        return SMS_FAIL(SMS_NUMERIC_ERROR, "FFTW cannot plan a transform of length %ld", length);
    return sms_arena_defer(arena, destroy, *plan);
}

sms_status sms_fft_plan_lines(sms_arena *arena, sms_direction direction, long length, long count,
                              const sms_fft_plan **plan) {
    const long parts = count_parts(length), each = length / parts;
    sms_fft_plan *made;
    SMS_NEW(arena, made, 1);
    *made = (sms_fft_plan){NULL, length, count, parts,
                           .sine = (direction == SMS_TO_KSPACE ? -1.0F : 1.0F) * sqrtf(0.75F)};
    *plan = made;
    if (parts > 1) {
        SMS_NEW(arena, made->twiddles, length);
        SMS_NEW(arena, made->split, length);
        SMS_NEW(arena, made->transformed, length);
        for (long part = 0; part < parts; part++)
            for (long i = 0; i < each; i++)
                made->twiddles[part * each + i] = (cfloat)sms_phasor(
                    (double)((direction == SMS_TO_KSPACE ? -part : part) * i) / (double)length);
    }
    return ask_fftw(arena, direction, 1, &(fftwf_iodim64){each, 1, 1}, parts > 1 ? parts : count,
                    &made->fftw);
}

sms_status sms_fft_plan_volume(sms_arena *arena, sms_direction direction, long depth, sms_size size,
                               const sms_fft_plan **plan) {
    const long area = size.readout * size.phase;
    const fftwf_iodim64 axes[] = {
        {depth, area, area}, {size.readout, size.phase, size.phase}, {size.phase, 1, 1}};
    sms_fft_plan *made;
    SMS_NEW(arena, made, 1);
    made->parts = 1;
    *plan = made;
    return ask_fftw(arena, direction, 3, axes, 1, &made->fftw);
}

/* One pass of decimation in frequency. Every length in the list is a multiple of the step. */
SMS_INLINE void split(const sms_fft_plan *plan, long parts, const cfloat *in) {
    const long each = plan->length / parts, apart = 2 * each / SMS_LANES;
    const float sine = plan->sine;
    const sms_floats quarter_turn = {-sine, sine, -sine, sine, -sine, sine, -sine, sine};
    const cfloat *twiddles = plan->twiddles;
    cfloat *out = plan->split;
    for (long i = 0; i < each; i += SMS_PRODUCT_STEP) {
        sms_floats mixed[3][2];
        for (long half = 0; half < 2; half++) {
            const sms_floats *x = (const sms_floats *)(in + i) + half;
            const sms_floats d = x[apart] - x[(parts - 1) * apart];
            sms_floats rest = x[apart];
            if (parts == 3)
                rest += x[2 * apart];
            const sms_floats across =
                quarter_turn * (sms_floats){d[1], d[0], d[3], d[2], d[5], d[4], d[7], d[6]};
            ((sms_floats *)(out + i))[half] = x[0] + rest;
            mixed[1][half] = x[0] - rest / (float)(parts - 1) + across;
            mixed[2][half] = x[0] - 0.5F * rest - across;
        }
        for (long part = 1; part < parts; part++) {
            sms_product_sum sum = {{{0}}};
            sms_product_add(&sum, twiddles + part * each + i, false, (const cfloat *)mixed[part]);
            sms_product_store(&sum, false, out + part * each + i);
        }
    }
}

/* Two samples, moved as bits. */
typedef uint64_t two_samples __attribute__((vector_size(16), aligned(4), may_alias));

SMS_INLINE void interleave(const sms_fft_plan *plan, long parts, cfloat *out) {
    const long pairs = plan->length / parts / 2;
    const two_samples *in = (const two_samples *)plan->transformed;
    two_samples *next = (two_samples *)out;
    for (long i = 0; i < pairs; i++) {
        const two_samples a = in[i], b = in[pairs + i], c = in[(parts - 1) * pairs + i];
        *next++ = (two_samples){a[0], b[0]};
        if (parts == 3)
            *next++ = (two_samples){c[0], a[1]};
        *next++ = (two_samples){parts == 3 ? b[1] : a[1], c[1]};
    }
}

SMS_INLINE void transform_in_parts(const sms_fft_plan *plan, long parts, const cfloat *in,
                                   cfloat *out) {
    for (long at = 0; at < plan->count * plan->length; at += plan->length) {
        split(plan, parts, in + at);
        fftwf_execute_dft(plan->fftw, plan->split, plan->transformed);
        interleave(plan, parts, out + at);
    }
}

SMS_VECTORISED void sms_fft_plan_execute(const sms_fft_plan *plan, const cfloat *in, cfloat *out) {
    if (plan->parts == 1)
        fftwf_execute_dft(plan->fftw, (cfloat *)in, out);
    else if (plan->parts == 2)
        transform_in_parts(plan, 2, in, out);
    else
        transform_in_parts(plan, 3, in, out);
}
