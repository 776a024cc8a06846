#include "numeric/patches/noise_floor.h"

#include "numeric/dense/dense.h"
#include "numeric/fft/fft.h"

enum {
    USUAL_ORDER = 160, /* of a patch, which keeps this to a few milliseconds */
    MOST_TAPS = 49,
    LEAST_TAPS = 4,
    POSITIONS_PER_ENTRY = 4,
    WIDEST_STRIP = 32
};

/* With so many positions, the eigenvalues of noise stay below 2.25 times their mean (Marchenko and
 * Pastur). The rest is room for noise that differs between coils. */
static const double noise_spread = 3;

/* Of the strongest. Anything below is rounding error, from padding or from a dead channel. */
static const double faintest_share = 1e-10;

static double row_energy(sms_block block, long x) {
    double energy = 0;
    for (long coil = 0; coil < block.coils; coil++) {
        const cfloat *row = block.data + x * block.readout_stride + coil * block.coil_stride;
        energy += sms_vector_dot(row, row, block.size.phase);
    }
    return energy;
}

/* The ends of the readout samples that are not padding. An asymmetric echo has only one. */
static long find_strips(sms_block block, sms_block strips[2]) {
    const long centre = block.size.readout / 2;
    const double faint = faintest_share * row_energy(block, centre);
    long first = 0, end = block.size.readout, count = 0;
    while (first < centre && row_energy(block, first) <= faint)
        first++;
    while (end > centre + 1 && row_energy(block, end - 1) <= faint)
        end--;
    const long reach = sms_max(centre - first, end - centre);
    const long width = sms_min(WIDEST_STRIP, (2 * reach + 2) / 3);
    block.size.readout = width;
    for (long side = 0; side < 2; side++)
        if (4 * (side ? end - centre : centre - first) >= 3 * reach) {
            strips[count] = block;
            strips[count++].data += (side ? end - width : first) * block.readout_stride;
        }
    return count;
}

static long count_positions(sms_size strip, long strips, sms_size kernel) {
    return strips * (strip.readout - kernel.readout + 1) * (strip.phase - kernel.phase + 1);
}

/* The largest that has enough positions. */
static sms_size choose_kernel(sms_block strip, long strips, double aspect) {
    for (long taps = sms_max(LEAST_TAPS, sms_min(MOST_TAPS, USUAL_ORDER / strip.coils));; taps--) {
        const long lines =
            sms_max(1, sms_min(lround(sqrt((double)taps * aspect)), (strip.size.phase + 1) / 2));
        const sms_size kernel = {sms_max(1, sms_min(taps / lines, strip.size.readout / 2)), lines};
        if (taps == 1 || count_positions(strip.size, strips, kernel) >=
                             POSITIONS_PER_ENTRY * sms_patch_length(kernel, strip.coils))
            return kernel;
    }
}

/* From the lowest run of values that noise alone could give. They come largest first. */
static sms_noise_estimate plateau(const double *values, long count, long positions) {
    while (count > 1 && values[count - 1] <= faintest_share * values[0])
        count--;
    double sum = 0;
    long taken = 0;
    while (taken < count &&
           (4 * taken < count || values[count - 1 - taken] * (double)taken < noise_spread * sum))
        sum += values[count - ++taken];
    return (sms_noise_estimate){sqrt(fmax(0, sum) / (double)(taken * positions)),
                                2 * taken > count};
}

sms_status sms_noise_floor(sms_arena *arena, sms_block block, double aspect,
                           sms_noise_estimate *estimate) {
    const sms_mark mark = sms_arena_mark(arena);
    sms_block strips[2] = {block, block};
    const long count = find_strips(block, strips);
    const sms_size kernel = choose_kernel(strips[0], count, aspect);
    const long order = sms_patch_length(kernel, block.coils);
    cdouble *gram;
    double *values;
    SMS_NEW(arena, gram, order * order);
    SMS_NEW(arena, values, order);
    SMS_TRY(sms_patches_gram(arena, strips, count, kernel, gram));
    SMS_TRY(sms_dense_eigenvalues_double(arena, gram, order, values));
    *estimate = plateau(values, order, count_positions(strips->size, count, kernel));
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_noise_floor_of_lines(sms_arena *arena, sms_rows samples, sms_size size, long coils,
                                    const long *places, double aspect,
                                    sms_noise_estimate *estimate) {
    const sms_mark mark = sms_arena_mark(arena);
    cfloat *lines;
    SMS_NEW(arena, lines, size.readout * coils * size.phase);
    for (long row = 0; row < size.readout * coils; row++)
        for (long i = 0; i < size.phase; i++)
            lines[row * size.phase + i] = samples.data[row * samples.stride + places[i]];
    SMS_TRY(sms_fft_centred(SMS_TO_KSPACE, lines, 1, size.readout, coils * size.phase));
    SMS_TRY(sms_noise_floor(arena, sms_block_of(lines, size, coils), aspect, estimate));
    sms_arena_release(arena, mark);
    return SMS_OK;
}
