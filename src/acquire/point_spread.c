#include "acquire/point_spread.h"

#include "numeric/fft/fft.h"

sms_status sms_point_spread(sms_arena *arena, const sms_mask *mask, long frame, float *spread) {
    const sms_mark mark = sms_arena_mark(arena);
    cfloat *image;
    SMS_NEW(arena, image, mask->lines);
    for (long line = 0; line < mask->lines; line++)
        image[line] = sms_mask_row(mask, frame)[line];
    SMS_TRY(sms_fft_centred(SMS_TO_IMAGE, image, 1, mask->lines, 1));
    for (long pixel = 0; pixel < mask->lines; pixel++)
        spread[pixel] = cabsf(image[pixel]) / cabsf(image[mask->lines / 2]);
    sms_arena_release(arena, mark);
    return SMS_OK;
}
