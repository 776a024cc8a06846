/* A CSV of inversion times. */
#include "formats/text/inversion_times.h"
#include "support.h"

sms_status fuzz_parse(sms_arena *arena, const uint8_t *data, size_t size) {
    static const sms_t1_series model = {SMS_MOLLI};
    sms_t1_series *series;
    return sms_inversion_times_read(arena, fuzz_file("times.csv", data, size), &model, 2, 4,
                                    &series);
}
