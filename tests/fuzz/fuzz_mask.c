/* A mask file, and then what a prospective scan would make of that mask. */
#include "acquire/prospective.h"
#include "formats/file_format.h"
#include "support.h"

#include <string.h>

extern const sms_file_format sms_matlab, sms_hdf5;

sms_status fuzz_parse(sms_arena *arena, const uint8_t *data, size_t size) {
    const sms_bytes bytes = {data, size};
    sms_mask mask;
    if (sms_matlab.recognise(bytes) || sms_hdf5.recognise(bytes))
        return SMS_OK;
    SMS_TRY(sms_mask_read(arena, fuzz_file("mask", data, size), NULL, &mask));
    for (long frame = 0; frame < mask.frames; frame++)
        if (!memchr(sms_mask_row(&mask, frame), 1, (size_t)mask.lines))
            return SMS_OK;
    sms_mask_describe(arena, &mask);
    return SMS_OK;
}
