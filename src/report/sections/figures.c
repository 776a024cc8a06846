/* The kinds of array that the report shows as pictures. */
#include "report/sections/maps.h"

sms_status sms_add_images(sms_arena *arena, const sms_report *report) {
    static const sms_map_kind images = {"image",
                                        "reference",
                                        "Images",
                                        "Root sums of squares, all on one window.",
                                        {SMS_GREYS, 0, 0, "magnitude (data units)"},
                                        0.99,
                                        .shows_error = true,
                                        .row_word = "slice"};
    return sms_add_maps(arena, report, &images);
}

sms_status sms_add_noise_maps(sms_arena *arena, const sms_report *report) {
    static const sms_map_kind kinds[] = {
        {"gfactor",
         NULL,
         "g-factor",
         "Black is outside the object. The window leaves out the highest 1 % of values. "
         "Regularisation can lower g by blurring, so read it beside the SER.",
         {SMS_BLUE_TO_YELLOW, 0, 0, "g-factor (ratio)"},
         0.99,
         .hides_zero = true,
         .row_word = "slice"},
        {"noise_amplification",
         NULL,
         "Noise amplification",
         "As a g-factor, but of methods that are not linear, so it holds for this object and noise "
         "level only.",
         {SMS_BLUE_TO_YELLOW, 0, 0, "amplification (ratio)"},
         0.99,
         .hides_zero = true,
         .row_word = "slice"},
        {"leakage",
         NULL,
         "Leakage",
         "The most that one slice, acquired alone, puts into any other, in per cent of its own "
         "maximum, which is that within any region.",
         {SMS_BLACK_TO_YELLOW, 0, 0, "leakage (%)"},
         0.999,
         .row_word = "from slice"}};
    for (long i = 0; i < SMS_COUNT(kinds); i++)
        SMS_TRY(sms_add_maps(arena, report, &kinds[i]));
    return SMS_OK;
}

sms_status sms_add_t1_maps(sms_arena *arena, const sms_report *report) {
    static const sms_map_kind t1 = {"t1",
                                    "reference_t1",
                                    "T1 maps",
                                    "Black has no fit, or too little signal.",
                                    {SMS_BLUE_TO_YELLOW, 0, 2500, "T1 (ms)"},
                                    .hides_background = true,
                                    .row_word = "slice"};
    return sms_add_maps(arena, report, &t1);
}

sms_status sms_add_velocity_maps(sms_arena *arena, const sms_report *report) {
    static const sms_map_kind velocity = {"velocity",
                                          "reference_velocity",
                                          "Velocity maps",
                                          "Along the first encoded direction, on a window that "
                                          "suits the myocardium. Black has too little signal.",
                                          {SMS_DIVERGING, -15, 15, "velocity (cm/s)"},
                                          .hides_background = true,
                                          .row_word = "slice"};
    return sms_add_maps(arena, report, &velocity);
}
