/* One dual-band pulse saturates both slabs. It is followed through the Bloch equations, without
 * relaxation, as a train of short rotations. */
#include "acquire/suppression.h"

enum {
    STEPS_PER_CYCLE = 16 /* of the fastest precession in the FOV */
};

#define PARAMETER(member) SMS_PARAMETER(sms_suppression, member, SMS_REAL)
const sms_parameter sms_suppression_parameters[] = {
    {PARAMETER(gap), SMS_DEFAULT(0.45), SMS_RANGE(0.05, 1)},
    {PARAMETER(centre), SMS_RANGE(-0.5, 0.5)},
    {PARAMETER(thickness), SMS_DEFAULT(150.0 / 360), SMS_RANGE(0.1, 1)},
    {PARAMETER(time_bandwidth), SMS_DEFAULT(8), SMS_RANGE(2, 32)},
    {PARAMETER(peak_shift), SMS_DEFAULT(0.15), SMS_RANGE(0, 0.4)},
    {PARAMETER(flip_angle), SMS_DEFAULT(90), SMS_RANGE(0, 180)},
    {PARAMETER(residual), SMS_DEFAULT(0.1), SMS_RANGE(0, 1)},
    {0}};

/* In pulse lengths, from its peak. */
static double time_of(const sms_suppression *settings, long step, long steps) {
    return ((double)step + 0.5) / (double)steps - 0.5 - settings->peak_shift;
}

/* A sinc, with half a Hamming window on each side of its peak. */
static double envelope(const sms_suppression *settings, double time) {
    const double angle = SMS_PI * settings->time_bandwidth * time;
    const double side = 0.5 - copysign(settings->peak_shift, time);
    return (angle == 0 ? 1 : sin(angle) / angle) * (0.54 + 0.46 * cos(SMS_PI * time / side));
}

void sms_suppression_profile(const sms_suppression *settings, long lines, float *profile) {
    const double cycles_per_fov = settings->time_bandwidth / settings->thickness;
    const double slab_cycles = cycles_per_fov * (settings->gap + settings->thickness) / 2;
    const long steps = lround(STEPS_PER_CYCLE * (cycles_per_fov + slab_cycles));
    double area = 0;
    for (long step = 0; step < steps; step++)
        area += envelope(settings, time_of(settings, step, steps));
    const double gain = settings->flip_angle * SMS_PI / 180 / area;
    for (long y = 0; y < lines; y++) {
        const double cycles = cycles_per_fov * (sms_position(y, lines) - settings->centre);
        const cdouble precession = cexp(2 * SMS_PI * I * cycles / (double)steps);
        cdouble transverse = 0;
        double longitudinal = 1;
        for (long step = 0; step < steps; step++) {
            const double time = time_of(settings, step, steps);
            const double tip =
                2 * gain * envelope(settings, time) * cos(2 * SMS_PI * slab_cycles * time);
            const cdouble tipped = (longitudinal + creal(transverse) * I) * cexp(tip * I);
            longitudinal = creal(tipped);
            transverse = (cimag(tipped) + cimag(transverse) * I) * precession;
        }
        profile[y] = (float)(settings->residual + (1 - settings->residual) * longitudinal);
    }
}
