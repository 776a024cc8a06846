#include "acquire/scan_noise.h"

#include "acquire/phase_cycling.h"
#include "numeric/noise_floor.h"

enum {
    OUTER_LINES = 24,
    LEAST_CALIBRATION_LINES = 6
};

/* The acquired lines overstate the noise by less than this. A calibration scan that shows still
 * less was stored at another gain. */
static const double widest_gap = 3;

/* From the lines that lie furthest out, each taken alone. */
static sms_status noise_in_lines(sms_arena *arena, const sms_protocol *protocol, sms_scan_sample sample,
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

static sms_status noise_in_calibration(sms_arena *arena, const sms_protocol *protocol,
                                       const sms_calibration *calibration, double *level) {
    const sms_encoding *encoding = &protocol->encoding;
    const sms_block block = sms_middle_block(calibration, encoding->multiband);
    SMS_TRY(
        sms_noise_floor(arena, block, calibration->slices ? 1 : sms_fov_factor(encoding), level));
    *level /= sqrt(calibration_variance(protocol, block.size.phase));
    return SMS_OK;
}

/* Both estimates can only be too high. */
sms_status sms_scan_noise_level(sms_arena *arena, const sms_protocol *protocol,
                                const sms_calibration *calibration, sms_scan_sample sample,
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
