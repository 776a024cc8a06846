/* CAVA steps by the golden ratio on a shrunk grid, which is then stretched most at its edges. The
 * sequence goes on from frame to frame, so that later frames fill the gaps of earlier ones. */
#include "acquire/patterns/pattern.h"

static const sms_parameter parameters[] = {
    SMS_AMOUNT_PARAMETERS(true),
    {SMS_PARAMETER(sms_cava_settings, shrink, SMS_REAL), SMS_RANGE(1, 20),
     .automatic = "2 R^(1/3)"},
    {SMS_PARAMETER(sms_cava_settings, exponent, SMS_REAL), SMS_DEFAULT(3), SMS_RANGE(1, 10)},
    {0}};

static sms_status draw(const sms_sampling *sampling, sms_line_grid grid, const sms_mask *mask) {
    const sms_cava_settings *chosen = sampling->settings;
    const double lines = (double)grid.lines, golden = (sqrt(5) - 1) / 2;
    const double acceleration = lines / (double)(grid.count + grid.centre);
    const double shrunk =
        ceil(lines / (chosen->shrink > 0 ? chosen->shrink : 2 * cbrt(acceleration)));
    for (long placed = 0, draws = 0; placed < mask->frames * grid.count; draws++) {
        uint8_t *row = mask->acquired + placed / grid.count * grid.lines;
        const double offset = shrunk * (fmod(0.5 + golden * (double)draws, 1) - 0.5);
        const double stretch =
            (lines - shrunk) / 2 * pow(2 * fabs(offset) / shrunk, chosen->exponent);
        const long line =
            sms_wrap(grid.lines / 2 + lround(offset + copysign(stretch, offset)), grid.lines);
        placed += !row[line];
        row[line] = 1;
    }
    return SMS_OK;
}

const sms_pattern sms_cava = {SMS_AMOUNT, parameters, sizeof(sms_cava_settings), draw};
