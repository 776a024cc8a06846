#include "formats/picture.h"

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

sms_status sms_picture_encode_png(sms_arena *arena, const uint8_t *pixels, long width, long height,
                                  const uint8_t *palette, sms_bytes *png) {
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)width,
                       .height = (png_uint_32)height,
                       .format = PNG_FORMAT_RGB_COLORMAP,
                       .flags = PNG_IMAGE_FLAG_FAST,
                       .colormap_entries = 256};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    unsigned char *data;
    SMS_NEW(arena, data, (long)size);
    if (!png_image_write_to_memory(&image, data, &size, 0, pixels, 0, palette))
        return SMS_FAIL(SMS_IO_ERROR, "cannot encode a picture: %s", image.message);
    *png = (sms_bytes){data, size};
    return SMS_OK;
}
