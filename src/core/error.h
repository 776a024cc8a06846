/* A call that fails records a message for its thread and returns a status; SMS_TRY passes it up. */
#ifndef SMS_CORE_ERROR_H
#define SMS_CORE_ERROR_H

#include "core/base.h"
#include "smslab/smslab.h"

enum {
    SMS_MESSAGE_BYTES = 2048
};

#define SMS_TRY(call)                                                                              \
    do {                                                                                           \
        const sms_status sms_tried = (call);                                                       \
        if (sms_tried != SMS_OK)                                                                   \
            return sms_tried;                                                                      \
    } while (0)

#define SMS_FAIL(status, ...) (sms_error_set(NULL, __VA_ARGS__), (status))

/* Bad input that one study key is to blame for, so that the study can point at its line. */
#define SMS_REFUSE(key, ...) (sms_error_set(key, __VA_ARGS__), SMS_BAD_INPUT)

void sms_error_set(const char *key, const char *format, ...) SMS_PRINTF(2, 3);

/* Puts "context: " before the recorded message. */
void sms_error_prefix(const char *format, ...) SMS_PRINTF(1, 2);

/* Passes a status on, and names the file before the message of a failure. */
static inline sms_status sms_blame_file(const char *path, sms_status status) {
    if (status != SMS_OK)
        sms_error_prefix("%s", path);
    return status;
}

/* The key that the last failure blamed, such as "sampling.lines", or NULL. */
const char *sms_error_key(void);

#endif
