/* Sampling masks, each beside the point spread function of its first frame. */
#ifndef SMS_PLOT_MASKS_H
#define SMS_PLOT_MASKS_H

#include "formats/mask.h"
#include "plot/svg.h"

typedef struct sms_named_mask {
    const char *title, *subtitle;
    sms_mask mask;
} sms_named_mask;

sms_status sms_draw_masks(sms_arena *arena, const sms_named_mask *masks, long count, sms_svg *svg);

#endif
