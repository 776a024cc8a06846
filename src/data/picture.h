/* Writing greyscale pictures. */
#ifndef SMS_DATA_PICTURE_H
#define SMS_DATA_PICTURE_H

#include "core/error.h"

#include <stdio.h>

sms_status sms_picture_write_png(FILE *file, const uint8_t *pixels, long width, long height);

#endif
