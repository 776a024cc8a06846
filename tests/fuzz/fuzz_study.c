/* A study, from its text to its plan. */
#include "support.h"

#include <string.h>

sms_status fuzz_parse(sms_arena *arena, const uint8_t *data, size_t size) {
    (void)arena;
    sms_study *study;
    /* Without these, or an escape for them, its paths stay in the scratch folder. */
    if (memchr(data, '/', size) || memchr(data, '\\', size))
        return SMS_OK;
    SMS_TRY(sms_study_open(fuzz_file("study.yaml", data, size), NULL, 0, &study));
    sms_study_close(study);
    return SMS_OK;
}
