#include "search/design.h"

#include <string.h>

sms_status sms_design_apply(sms_arena *arena, const sms_design *design,
                            const sms_protocol *protocol, sms_protocol *changed) {
    const sms_mask mask = protocol->mask;
    *changed = *protocol;
    SMS_NEW(arena, changed->mask.acquired, mask.frames * mask.lines);
    for (long frame = 0; frame < mask.frames; frame++)
        memcpy(changed->mask.acquired + frame * mask.lines, design->acquired, (size_t)mask.lines);
    changed->lattice_step = 0; /* SENSE has no use for it */
    for (long band = 0; band < protocol->encoding.multiband; band++)
        changed->encoding.shifts[band] = sms_design_shift(protocol, band, design->moves[band]);
    return SMS_OK;
}

bool sms_fitness_is_better(sms_fitness a, sms_fitness b, double blur_limit) {
    const double excess_a = fmax(sms_mean_blur(a) - blur_limit, 0);
    const double excess_b = fmax(sms_mean_blur(b) - blur_limit, 0);
    return excess_a != excess_b ? excess_a < excess_b : sms_mean_g(a) < sms_mean_g(b);
}
