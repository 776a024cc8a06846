#include "acquire/scan_levels.h"

#include "acquire/phase_cycling.h"
#include "numeric/fft.h"
#include "numeric/noise_floor.h"
#include "numeric/team.h"
#include "numeric/vector.h"

#include <stdio.h>
#include <stdlib.h>
enum {
    MEASURED_FRAMES = 3,
    OUTER_LINES = 24,
    LEAST_CALIBRATION_LINES = 6
};

/* The acquired lines overstate the noise by less than this. A calibration scan that shows still
 * less was stored at another gain. */
static const double widest_gap = 3;

/* Of the signal's root mean square. Floats cannot tell any fainter noise from rounding. */
static const double faintest_noise = 1e-4;

/* Of the noise's power. Any less signal is lost in the error of subtracting that. */
static const double least_signal = 0.05;

/* Of a chest, for a scan with no calibration data to show its own. */
static const double usual_crest = 4;

/* A few of the acquired frames. */
typedef struct scan_sample {
    long count;
    const long *frames;
    const cfloat *acquired; /* as in a batch: [item][readout][coil][line] */
} scan_sample;

/* Frames from the middles of equal parts of the series. */
static sms_status acquire_frames(sms_arena *arena, const sms_scanner *scanner,
                                 scan_sample *sample) {
    const sms_protocol *protocol = scanner->protocol;
    const long samples = sms_grid_samples(protocol), frames = protocol->shape.frames;
    const long count = sms_min(MEASURED_FRAMES, frames);
    long *numbers;
    cfloat *acquired, *planes;
    SMS_NEW(arena, numbers, count);
    SMS_NEW(arena, acquired, count * samples);
    *sample = (scan_sample){count, numbers, acquired};
    const sms_mark mark = sms_arena_mark(arena);
    SMS_NEW(arena, planes, sms_group_samples(protocol));
    for (long i = 0; i < count; i++) {
        numbers[i] = (2 * i + 1) * frames / (2 * count);
        if (sms_share_has(scanner->frames, numbers[i]))
            SMS_TRY(
                sms_scanner_acquire(arena, scanner, numbers[i], planes, acquired + i * samples));
    }
    sms_arena_release(arena, mark);
    return sms_team_is_together() ? sms_team_sum(acquired, count * samples) : SMS_OK;
}

/* From the lines that lie furthest out, each taken alone. */
static sms_status noise_in_lines(sms_arena *arena, const sms_protocol *protocol, scan_sample sample,
                                 double *level) {
    const long lines = protocol->encoding.lines, readout = protocol->shape.matrix.readout;
    const long rows = readout * protocol->shape.coils;
    long places[OUTER_LINES], count = 0;
    for (long turn = 0; turn < lines * sample.count && count < OUTER_LINES; turn++) {
        const long item = turn % sample.count, inward = turn / sample.count;
        const long line = inward % 2 ? lines - 1 - inward / 2 : inward / 2;
        if (2 * inward > lines && count > 0)
            break;
        if (sms_mask_row(&protocol->mask, sample.frames[item])[line])
            places[count++] = item * rows * lines + line;
    }
    return sms_noise_floor_of_lines(arena, (sms_rows){sample.acquired, lines},
                                    (sms_size){readout, count}, protocol->shape.coils, places, 0,
                                    level);
}

/* The variance of a calibration sample's noise, over that of an acquired one. */
static double calibration_variance(const sms_protocol *protocol, long lines) {
    if (protocol->calibration.source == SMS_SEPARATE)
        return 1 / sms_noise_sources(protocol);
    /* A line is the mean of the frames of each pulse, and then of the pulses. */
    const sms_mask *mask = &protocol->mask;
    const long first = sms_centred_start(mask->lines, lines), pulses = sms_pulse_count(protocol);
    double variance = 0;
    for (long i = 0; i < lines * pulses; i++) {
        long repeats = 0;
        for (long frame = i % pulses; frame < mask->frames; frame += pulses)
            repeats += sms_mask_row(mask, frame)[first + i / pulses];
        variance += 1 / (double)(sms_max(1, repeats) * lines * pulses * pulses);
    }
    return variance;
}

static sms_block middle_block(const sms_protocol *protocol, const sms_calibration *calibration) {
    return calibration->slices ? calibration->slices[protocol->encoding.multiband / 2]
                               : calibration->grid;
}

static sms_status noise_in_calibration(sms_arena *arena, const sms_protocol *protocol,
                                       const sms_calibration *calibration, double *level) {
    const sms_encoding *encoding = &protocol->encoding;
    const sms_block block = middle_block(protocol, calibration);
    SMS_TRY(
        sms_noise_floor(arena, block, calibration->slices ? 1 : sms_fov_factor(encoding), level));
    *level /= sqrt(calibration_variance(protocol, block.size.phase));
    return SMS_OK;
}

static sms_status measure_noise(sms_arena *arena, const sms_protocol *protocol,
                                const sms_calibration *calibration, scan_sample sample,
                                double *level) {
    double calibrated = INFINITY;
    SMS_TRY(noise_in_lines(arena, protocol, sample, level));
    if (protocol->calibration.lines >= LEAST_CALIBRATION_LINES)
        SMS_TRY(noise_in_calibration(arena, protocol, calibration, &calibrated));
    const bool may_differ =
        protocol->is_prospective && protocol->calibration.source == SMS_SEPARATE;
    if (!may_differ || widest_gap * calibrated > *level)
        *level = fmin(*level, calibrated);
    return SMS_OK;
}

/* The mean power of each line of [row][line]. */
static sms_status line_powers(sms_arena *arena, const cfloat *samples, long rows, long lines,
                              double **powers) {
    SMS_NEW(arena, *powers, lines);
    for (long row = 0; row < rows; row++, samples += lines)
        for (long line = 0; line < lines; line++)
            (*powers)[line] += sms_power(samples[line]);
    for (long line = 0; line < lines; line++)
        (*powers)[line] /= (double)rows;
    return SMS_OK;
}

/* The lines that an acquired one stands for: itself, and half of the gap to each side. */
static double span_of(const uint8_t *acquired, long lines, long line) {
    long before = line - 1, after = line + 1;
    while (before >= 0 && !acquired[before])
        before--;
    while (after < lines && !acquired[after])
        after++;
    /* What lies past the last line is left out, as partial Fourier is no gap to fill. */
    const long below = line - before, above = after - line;
    return before < 0       ? (double)above
           : after == lines ? (double)below
                            : (double)(below + above) / 2;
}

typedef struct weighted_mean {
    double sum, weight;
} weighted_mean;

static void include(weighted_mean *mean, double value, double weight) {
    mean->sum += weight * value;
    mean->weight += weight;
}

static sms_status measure_signal(sms_arena *arena, const sms_protocol *protocol, sms_block grid,
                                 scan_sample sample, sms_scan_levels *levels) {
    const long lines = protocol->encoding.lines, rows = sms_grid_samples(protocol) / lines;
    const long first = sms_centred_start(lines, grid.size.phase);
    const double crowding =
        (double)protocol->encoding.multiband / sms_fov_factor(&protocol->encoding);
    double *powers, *calibrated, whole = 0, in_calibration = 0, seen_in_calibration = 0;
    weighted_mean in_gaps = {0};
    SMS_TRY(line_powers(arena, grid.data, grid.data ? rows : 0, grid.size.phase, &calibrated));
    for (long item = 0; item < sample.count; item++) {
        const uint8_t *acquired = sms_mask_row(&protocol->mask, sample.frames[item]);
        SMS_TRY(line_powers(arena, sample.acquired + item * rows * lines, rows, lines, &powers));
        for (long line = 0; line < lines; line++) {
            const double span = acquired[line] ? span_of(acquired, lines, line) : 0;
            whole += span * powers[line] / (double)(lines * sample.count);
            if (acquired[line])
                include(&in_gaps, powers[line], pow(fmax(span * crowding - 1, 1e-3), 3));
            if (line >= first && line < first + grid.size.phase) {
                in_calibration += calibrated[line - first];
                seen_in_calibration += span * calibrated[line - first];
            }
        }
    }
    /* Much depends on whether a mask meets the brightest lines, and the calibration data tell. */
    const double correction = seen_in_calibration > 0 ? in_calibration / seen_in_calibration : 1;
    levels->noise = fmax(levels->noise, faintest_noise * sqrt(whole));
    const double noise = levels->noise * levels->noise, least = least_signal * noise;
    const double signal = fmax(whole - noise, least);
    levels->noise_ratio = noise > 0 ? noise / (correction * signal) : 1;
    levels->gap_ratio =
        noise > 0 ? fmax(1, signal / fmax(in_gaps.sum / in_gaps.weight - noise, least)) : 1;
    return SMS_OK;
}

static sms_status measure_crest(sms_arena *arena, sms_block block, double *crest) {
    const long pixels = block.size.readout * block.size.phase;
    cfloat *images;
    double brightest = 0, mean = 0;
    SMS_NEW(arena, images, pixels * block.coils);
    sms_block_copy(block, images);
    SMS_TRY(sms_fft_centred_2d(arena, SMS_TO_IMAGE, images, block.size, block.coils));
    for (long i = 0; i < pixels; i++) {
        const cfloat *pixel =
            images + i / block.size.phase * block.coils * block.size.phase + i % block.size.phase;
        double power = 0;
        for (long coil = 0; coil < block.coils; coil++)
            power += sms_power(pixel[coil * block.size.phase]);
        brightest = fmax(brightest, power);
        mean += power / (double)pixels;
    }
    *crest = mean > 0 ? sqrt(brightest / mean) : *crest;
    return SMS_OK;
}

sms_status sms_scan_measure(sms_arena *arena, const sms_scanner *scanner,
                            sms_calibration *calibration) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = scanner->protocol;
    sms_scan_levels *levels = &calibration->levels;
    scan_sample sample;
    SMS_TRY(acquire_frames(arena, scanner, &sample));
    SMS_TRY(measure_noise(arena, protocol, calibration, sample, &levels->noise));
    SMS_TRY(measure_signal(arena, protocol, calibration->grid, sample, levels));
    levels->crest = usual_crest;
    if (calibration->grid.data)
        SMS_TRY(measure_crest(arena, middle_block(protocol, calibration), &levels->crest));
    sms_arena_release(arena, mark);
    if (getenv("LEVELS"))
        fprintf(stderr, "LEVELS %g %g %g %g\n", levels->noise, levels->noise_ratio,
                levels->gap_ratio, levels->crest);
    return SMS_OK;
}
