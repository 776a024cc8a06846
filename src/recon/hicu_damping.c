#include "recon/hicu_damping.h"

/* For missing samples that are no stronger than the noise. */
static const double damping_at_noise = 0.015;

static double line_power(const sms_protocol *protocol, const cfloat *acquired, long line) {
    const long lines = protocol->encoding.lines, rows = sms_grid_samples(protocol) / lines;
    double sum = 0;
    for (long row = 0; row < rows; row++) {
        const cdouble sample = acquired[row * lines + line];
        sum += creal(sample * conj(sample));
    }
    return sum / (double)rows;
}

/* The mean power of a missing sample, if each gap has that of the acquired lines beside it. */
static double missing_power(const sms_protocol *protocol, sms_scan_sample sample) {
    const long lines = protocol->encoding.lines;
    double sum = 0;
    long missing = 0;
    for (long item = 0; item < sample.count; item++) {
        const uint8_t *mask = sms_mask_row(&protocol->mask, sample.frames[item]);
        const cfloat *acquired = sample.acquired + item * sms_grid_samples(protocol);
        double before = 0;
        long last = -1;
        for (long line = 0; line <= lines; line++) {
            if (line < lines && !mask[line])
                continue;
            const double after = line < lines ? line_power(protocol, acquired, line) : before;
            sum += (double)(line - last - 1) * (last < 0 ? after : (before + after) / 2);
            missing += line - last - 1;
            before = after;
            last = line;
        }
    }
    return sum / (double)sms_max(1, missing);
}

/* The lines of a frame, over those that any frame acquires. */
static double own_share(const sms_protocol *protocol) {
    const sms_mask *mask = &protocol->mask;
    long covered = 0;
    for (long line = 0; line < mask->lines; line++) {
        bool is_covered = false;
        for (long frame = 0; frame < mask->frames; frame++)
            is_covered |= sms_mask_row(mask, frame)[line];
        covered += is_covered;
    }
    return protocol->lines / (double)sms_max(1, covered);
}

double sms_hicu_damping(const sms_protocol *protocol, const sms_calibration *calibration,
                        bool is_series) {
    const double level = sqrt(missing_power(protocol, calibration->sample));
    /* Damping pulls towards zero, which a line that other frames acquire does not need. */
    const double share = is_series ? own_share(protocol) : 1;
    return damping_at_noise * share * share *
           (level > calibration->noise_level ? calibration->noise_level / level : 1);
}
