#include "data/picture.h"

#include <png.h>

sms_status sms_picture_write_png(FILE *file, const uint8_t *pixels, long width, long height) {
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)width,
                       .height = (png_uint_32)height,
                       .format = PNG_FORMAT_GRAY};
    if (!png_image_write_to_stdio(&image, file, 0, pixels, 0, NULL))
        return SMS_FAIL(SMS_IO_ERROR, "cannot write the picture: %s", image.message);
    return SMS_OK;
}
