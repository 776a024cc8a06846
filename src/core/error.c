#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[SMS_MESSAGE_BYTES];
static _Thread_local const char *blamed_key;

void sms_error_set(const char *key, const char *format, ...) {
    char text[SMS_MESSAGE_BYTES]; /* the arguments may quote the old message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, strlen(text) + 1);
    blamed_key = key;
}

void sms_error_prefix(const char *format, ...) {
    char context[SMS_MESSAGE_BYTES / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    sms_error_set(blamed_key, "%s: %s", context, message);
}

const char *sms_error_message(void) {
    return message;
}

const char *sms_error_key(void) {
    return blamed_key;
}
