#include "acquire/scan_levels.h"

#include "acquire/phase_cycling.h"
#include "numeric/fft.h"
#include "numeric/noise_floor.h"
#include "numeric/team.h"
#include "numeric/vector.h"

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

/* Frames from the middles of equal parts of the series. */
static sms_status acquire_frames(sms_arena *arena, const sms_scanner *scanner,
                                 sms_scan_sample *sample) {
    const sms_protocol *protocol = scanner->protocol;
    const long samples = sms_grid_samples(protocol), frames = protocol->shape.frames;
    const long count = sms_min(MEASURED_FRAMES, frames);
    long *numbers;
    cfloat *acquired, *planes;
    SMS_NEW(arena, numbers, count);
    SMS_NEW(arena, acquired, count * samples);
    *sample = (sms_scan_sample){count, numbers, acquired};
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
static sms_status noise_in_lines(sms_arena *arena, const sms_protocol *protocol,
                                 sms_scan_sample sample, double *level) {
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
    cfloat *outer;
    SMS_NEW(arena, outer, rows * count);
    for (long row = 0; row < rows; row++)
        for (long i = 0; i < count; i++)
            outer[row * count + i] = sample.acquired[places[i] + row * lines];
    const sms_block block = sms_block_of(outer, (sms_size){readout, count}, protocol->shape.coils);
    SMS_TRY(sms_fft_centred(arena, SMS_TO_KSPACE, outer, 1, readout, block.readout_stride));
    return sms_noise_floor(arena, block, 0, level);
}

/* The variance of a calibration sample's noise, over that of an acquired one. */
static double calibration_variance(const sms_protocol *protocol, long lines) {
    if (protocol->calibration.source == SMS_SEPARATE)
        return protocol->is_prospective || protocol->noise == SMS_PROSPECTIVE
                   ? 1
                   : 1 / (double)protocol->encoding.multiband;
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

static sms_status noise_in_calibration(sms_arena *arena, const sms_protocol *protocol,
                                       const sms_calibration *calibration, double *level) {
    const sms_encoding *encoding = &protocol->encoding;
    const sms_block block =
        calibration->slices ? calibration->slices[encoding->multiband / 2] : calibration->grid;
    SMS_TRY(
        sms_noise_floor(arena, block, calibration->slices ? 1 : sms_fov_factor(encoding), level));
    *level /= sqrt(calibration_variance(protocol, block.size.phase));
    return SMS_OK;
}

sms_status sms_scan_measure(sms_arena *arena, const sms_scanner *scanner,
                            sms_calibration *calibration) {
    const sms_protocol *protocol = scanner->protocol;
    const sms_scan_sample *sample = &calibration->sample;
    SMS_TRY(acquire_frames(arena, scanner, &calibration->sample));
    const sms_mark mark = sms_arena_mark(arena);
    double level, calibrated = INFINITY;
    SMS_TRY(noise_in_lines(arena, protocol, *sample, &level));
    if (protocol->calibration.lines >= LEAST_CALIBRATION_LINES)
        SMS_TRY(noise_in_calibration(arena, protocol, calibration, &calibrated));
    sms_arena_release(arena, mark);
    const bool may_differ =
        protocol->is_prospective && protocol->calibration.source == SMS_SEPARATE;
    if (!may_differ || widest_gap * calibrated > level)
        level = fmin(level, calibrated);
    const long samples = sample->count * sms_grid_samples(protocol);
    calibration->noise_level = fmax(
        level, faintest_noise * sqrt(sms_vector_dot(sample->acquired, sample->acquired, samples) /
                                     (double)samples));
    return SMS_OK;
}
