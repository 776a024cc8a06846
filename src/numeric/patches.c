#include "numeric/patches.h"

#include "numeric/dense.h"
#include "numeric/vector.h"

#include <float.h>

sms_block sms_block_of(const cfloat *data, sms_size size, long coils) {
    return (sms_block){data, size, coils, coils * size.phase, size.phase, 1};
}

sms_block sms_block_lines(sms_block block, long first, long step) {
    block.size.phase = sms_max(0, (block.size.phase - first + step - 1) / step);
    block.data += block.size.phase > 0 ? first * block.line_stride : 0;
    block.line_stride *= step;
    return block;
}

sms_block sms_block_centre(sms_block block, sms_size size) {
    size = (sms_size){sms_min(size.readout, block.size.readout),
                      sms_min(size.phase, block.size.phase)};
    block.data += sms_centred_start(block.size.readout, size.readout) * block.readout_stride +
                  sms_centred_start(block.size.phase, size.phase) * block.line_stride;
    block.size = size;
    return block;
}

void sms_block_copy(sms_block block, cfloat *out) {
    for (long x = 0; x < block.size.readout; x++)
        for (long coil = 0; coil < block.coils; coil++, out += block.size.phase)
            sms_vector_copy(out, block.data + x * block.readout_stride + coil * block.coil_stride,
                            block.size.phase);
}

sms_key sms_key_with_block(sms_key key, sms_block block) {
    key = sms_key_with_size(key, block.size);
    for (long x = 0; x < block.size.readout; x++)
        for (long coil = 0; coil < block.coils; coil++)
            key = sms_key_with_bytes(
                key, block.data + x * block.readout_stride + coil * block.coil_stride,
                (size_t)block.size.phase * sizeof *block.data);
    return key;
}

/* Copies to [readout][line][coil], where the part of a patch at one readout tap is contiguous. */
static sms_status widen(sms_arena *arena, sms_block block, cdouble **samples) {
    SMS_NEW(arena, *samples, block.size.readout * block.size.phase * block.coils);
    cdouble *out = *samples;
    for (long x = 0; x < block.size.readout; x++)
        for (long line = 0; line < block.size.phase; line++)
            for (long coil = 0; coil < block.coils; coil++)
                *out++ = block.data[x * block.readout_stride + coil * block.coil_stride +
                                    line * block.line_stride];
    return SMS_OK;
}

/* The columns of the Gram matrix for readout tap 0. Each pair of lines is correlated once for each
 * readout lag, and serves every pair of phase taps that meets it. */
static sms_status add_first_tap(sms_arena *arena, const cdouble *samples, sms_block block,
                                sms_size kernel, cdouble *gram) {
    const long coils = block.coils, lines = block.size.phase, stride = lines * coils;
    const long order = sms_patch_length(kernel, coils), tap_length = kernel.phase * coils;
    const long positions = block.size.readout - kernel.readout + 1;
    const long last_start = lines - kernel.phase;
    cdouble *pairs;
    SMS_NEW(arena, pairs, 2 * tap_length * coils);
    for (long line = 0; line < lines; line++) {
        const long first = sms_max(0, line - kernel.phase + 1), last = sms_min(line, last_start);
        const long rows = (last - first) * coils + tap_length;
        for (long lag = 0; lag < kernel.readout; lag++) {
            sms_dense_product_double(rows, coils, positions, 1,
                                     sms_plain(samples + lag * stride + first * coils, stride),
                                     sms_adjoint(samples + line * coils, stride), 0, pairs, rows);
            for (long start = first; start <= last; start++)
                for (long coil = 0; coil < coils; coil++) {
                    cdouble *out =
                        gram + ((line - start) * coils + coil) * order + lag * tap_length;
                    const cdouble *in = pairs + coil * rows + (start - first) * coils;
                    for (long i = 0; i < tap_length; i++)
                        out[i] += in[i];
                }
        }
    }
    return SMS_OK;
}

/* Moving both readout taps on by one gains the patches at the far edge and loses those at the near
 * edge. This adds one edge's share of that difference to the rest of the matrix. */
static sms_status add_edge(sms_arena *arena, const cdouble *edge, double sign, sms_block block,
                           sms_size kernel, cdouble *gram) {
    const long coils = block.coils, stride = block.size.phase * coils;
    const long order = sms_patch_length(kernel, coils), tap_length = kernel.phase * coils;
    const long length = order - tap_length, starts = block.size.phase - kernel.phase + 1;
    if (length == 0)
        return SMS_OK;
    cdouble *patches;
    SMS_NEW(arena, patches, length * starts);
    for (long start = 0; start < starts; start++)
        for (long tap = 0; tap < kernel.readout - 1; tap++)
            for (long i = 0; i < tap_length; i++)
                patches[start * length + tap * tap_length + i] =
                    edge[tap * stride + start * coils + i];
    sms_dense_outer_double(length, starts, sign, sms_plain(patches, length), 1,
                           gram + tap_length * (order + 1), order);
    return SMS_OK;
}

sms_status sms_patches_gram(sms_arena *arena, const sms_block *blocks, long block_count,
                            sms_size kernel, cdouble *gram) {
    for (const sms_block *block = blocks; block < blocks + block_count; block++) {
        if (block->size.phase < kernel.phase)
            continue;
        const sms_mark mark = sms_arena_mark(arena);
        const long positions = block->size.readout - kernel.readout + 1;
        cdouble *samples;
        SMS_TRY(widen(arena, *block, &samples));
        const cdouble *far_edge = samples + positions * block->size.phase * block->coils;
        SMS_TRY(add_first_tap(arena, samples, *block, kernel, gram));
        SMS_TRY(add_edge(arena, far_edge, 1, *block, kernel, gram));
        SMS_TRY(add_edge(arena, samples, -1, *block, kernel, gram));
        sms_arena_release(arena, mark);
    }
    const long order = sms_patch_length(kernel, blocks->coils);
    const long tap_length = kernel.phase * blocks->coils;
    for (long column = tap_length; column < order; column++) {
        cdouble *entries = gram + column * order;
        const cdouble *one_tap_before = gram + (column - tap_length) * order;
        for (long row = column; row < order; row++)
            entries[row] += one_tap_before[row - tap_length];
    }
    return SMS_OK;
}

sms_status sms_patches_eigen(sms_arena *arena, sms_block block, sms_size kernel, cfloat **vectors,
                             float **values) {
    const long order = sms_patch_length(kernel, block.coils);
    SMS_NEW(arena, *vectors, order * order);
    SMS_NEW(arena, *values, order);
    const sms_mark mark = sms_arena_mark(arena);
    cdouble *gram;
    SMS_NEW(arena, gram, order * order);
    SMS_TRY(sms_patches_gram(arena, &block, 1, kernel, gram));
    double trace = 0;
    for (long i = 0; i < order; i++)
        trace += creal(gram[i * (order + 1)]);
    if (!(trace > 0))
        return SMS_FAIL(SMS_NUMERIC_ERROR, "the calibration data are zero; is k-space centred?");
    /* Scaled so that floats hold it at any signal level. */
    for (long i = 0; i < order * order; i++)
        (*vectors)[i] = (cfloat)(gram[i] / trace);
    sms_arena_release(arena, mark);
    return sms_dense_eigen(arena, *vectors, order, *values);
}

sms_status sms_patches_add_targets(sms_arena *arena, sms_block sources, sms_block targets,
                                   sms_size kernel, cdouble *sides) {
    const sms_mark mark = sms_arena_mark(arena);
    const long order = sms_patch_length(kernel, sources.coils);
    const long tap_length = kernel.phase * sources.coils;
    const long source_stride = sources.size.phase * sources.coils;
    const long target_stride = targets.size.phase * targets.coils;
    const long positions = sources.size.readout - kernel.readout + 1;
    cdouble *source, *target;
    SMS_TRY(widen(arena, sources, &source));
    SMS_TRY(widen(arena, targets, &target));
    target += kernel.readout / 2 * target_stride;
    for (long start = 0; start + kernel.phase <= sources.size.phase; start++)
        for (long tap = 0; tap < kernel.readout; tap++)
            sms_dense_product_double(
                tap_length, targets.coils, positions, 1,
                sms_plain(source + tap * source_stride + start * sources.coils, source_stride),
                sms_adjoint(target + start * targets.coils, target_stride), 1,
                sides + tap * tap_length, order);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_patches_solve(cdouble *gram, long order, double tikhonov, cdouble *sides,
                             long count) {
    double mean = 0;
    for (long i = 0; i < order; i++)
        mean += creal(gram[i * (order + 1)]) / (double)order;
    for (long i = 0; i < order; i++)
        gram[i * (order + 1)] += tikhonov * mean;
    bool regular = sms_dense_cholesky_double(gram, order);
    for (long i = 0; regular && i < order; i++) {
        const double pivot = creal(gram[i * (order + 1)]);
        regular = pivot * pivot > 16 * DBL_EPSILON * mean;
    }
    if (!regular)
        return SMS_FAIL(SMS_NUMERIC_ERROR,
                        "the calibration matrix is singular; raise tikhonov (now %g), or use a "
                        "smaller kernel or more calibration lines",
                        tikhonov);
    sms_dense_solve_double(gram, order, sides, count);
    return SMS_OK;
}
