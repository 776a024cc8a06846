/* Pictures of a byte for each pixel, as PNG. */
#ifndef SMS_FORMATS_PICTURE_H
#define SMS_FORMATS_PICTURE_H

#include "core/files.h"

#include <stdio.h>

sms_status sms_picture_write_png(FILE *file, const uint8_t *pixels, long width, long height);

/* `palette` has red, green and blue for each of the 256 values. */
sms_status sms_picture_encode_png(sms_arena *arena, const uint8_t *pixels, long width, long height,
                                  const uint8_t *palette, sms_bytes *png);

#endif
