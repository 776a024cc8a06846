#include "analyses/curves/curve_errors.h"

enum {
    SLOPE_FRAMES = 5 /* one difference alone would show the noise more than the bolus */
};

sms_curve_sample sms_curve_measure(const float *image, const float *reference,
                                   const uint8_t *inside, long pixels) {
    sms_curve_sample sample = {0};
    for (long i = 0; i < pixels; i++)
        if (inside[i]) {
            sample.pixels++;
            sample.signal += image[i];
            sample.reference += reference[i];
        }
    sample.signal /= (double)sms_max(sample.pixels, 1);
    sample.reference /= (double)sms_max(sample.pixels, 1);
    return sample;
}

/* Least-squares slopes from this frame on, up to a factor. Zero if the region misses any frame. */
static sms_curve_sample slopes_from(const sms_curve_sample *curve, long length) {
    sms_curve_sample slopes = {0};
    for (long frame = 0; frame < length; frame++) {
        if (curve[frame].pixels == 0)
            return (sms_curve_sample){0};
        slopes.signal += (double)(2 * frame + 1 - length) * curve[frame].signal;
        slopes.reference += (double)(2 * frame + 1 - length) * curve[frame].reference;
    }
    return slopes;
}

typedef struct curve_features {
    double energy, peak, upslope;
} curve_features;

static void add_sample(curve_features *features, double value, double rise) {
    features->energy += value * value;
    features->peak = fmax(features->peak, value);
    features->upslope = fmax(features->upslope, rise);
}

long sms_curve_compare(const sms_curve_sample *curve, const sms_curve_sample *baseline, long frames,
                       double errors[SMS_CURVE_ERROR_COUNT]) {
    curve_features own = {0}, reference = {0};
    double error = 0, baseline_error = 0, baseline_energy = 0;
    const long length = sms_min(SLOPE_FRAMES, frames);
    long count = 0;
    for (long frame = 0; frame < frames; frame++) {
        const sms_curve_sample now = curve[frame];
        if (now.pixels == 0)
            continue;
        const sms_curve_sample slopes =
            slopes_from(curve + frame, frame + length <= frames ? length : 0);
        count++;
        add_sample(&own, now.signal, slopes.signal);
        add_sample(&reference, now.reference, slopes.reference);
        error += pow(now.signal - now.reference, 2);
        if (baseline && baseline[frame].pixels > 0) {
            baseline_error += pow(now.signal - baseline[frame].signal, 2);
            baseline_energy += pow(baseline[frame].signal, 2);
        }
    }
    errors[SMS_CURVE_NRMSE] = reference.energy > 0 ? sqrt(error / reference.energy) : NAN;
    errors[SMS_BASELINE_NRMSE] = baseline_energy > 0 ? sqrt(baseline_error / baseline_energy) : NAN;
    errors[SMS_PEAK_ERROR] = reference.peak > 0 ? own.peak / reference.peak - 1 : NAN;
    errors[SMS_UPSLOPE_ERROR] = reference.upslope > 0 ? own.upslope / reference.upslope - 1 : NAN;
    return count;
}
