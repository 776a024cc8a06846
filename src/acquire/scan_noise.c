#include "acquire/scan_noise.h"

#include "acquire/phase_cycling.h"
#include "numeric/patches/noise_floor.h"

enum {
    OUTER_LINES = 24,
    LEAST_CALIBRATION_LINES = 6
};

/* What signal adds to the estimate from the acquired lines: usually, and at most if it is plain. */
static const double usual_excess = 1.1, greatest_excess = 1.5;

/* From the lines that lie furthest out, each taken alone. */
static sms_status noise_in_lines(sms_arena *arena, const sms_protocol *protocol,
                                 sms_scan_sample sample, sms_noise_estimate *estimate) {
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
                                    estimate);
}

/* The variance of the noise in the scan's own calibration lines, over that of an acquired sample.
 */
static double averaged_variance(const sms_protocol *protocol, long lines) {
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

/* A file's calibration scan may have been stored at another gain, and its slices may have been
 * summed by a program, noise and all. The acquired lines tell. */
static double match_to_lines(double calibrated, long multiband, sms_noise_estimate in_lines) {
    const double summed = calibrated * sqrt((double)multiband);
    const double level =
        in_lines.level > usual_excess * sqrt(calibrated * summed) ? summed : calibrated;
    return in_lines.is_plain && in_lines.level > greatest_excess * level ? in_lines.level : level;
}

sms_status sms_scan_noise_level(sms_arena *arena, const sms_protocol *protocol,
                                const sms_calibration *calibration, sms_scan_sample sample,
                                double *level) {
    const sms_slice_encoding *encoding = &protocol->encoding;
    sms_noise_estimate in_lines, in_calibration;
    SMS_TRY(noise_in_lines(arena, protocol, sample, &in_lines));
    *level = in_lines.level;
    if (protocol->calibration.lines < LEAST_CALIBRATION_LINES)
        return SMS_OK;
    const sms_block block =
        calibration->slices ? calibration->slices[encoding->multiband / 2] : calibration->grid;
    SMS_TRY(sms_noise_floor(arena, block, calibration->slices ? 1 : sms_fov_factor(encoding),
                            &in_calibration));
    double calibrated = in_calibration.level;
    if (protocol->calibration.source != SMS_SEPARATE)
        calibrated /= sqrt(averaged_variance(protocol, block.size.phase));
    else if (protocol->is_prospective)
        calibrated = match_to_lines(calibrated, encoding->multiband, in_lines);
    else
        calibrated *= sqrt(sms_noise_sources(protocol));
    /* Signal can only raise either. */
    *level = fmin(*level, calibrated);
    return SMS_OK;
}
