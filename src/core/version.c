#include "core/version.h"

#ifndef SMS_BUILD_ID
#define SMS_BUILD_ID __DATE__ " " __TIME__
#endif

const char *sms_version(void) {
    return "0.1.0";
}

const char *sms_build_id(void) {
    return "smslab build " SMS_BUILD_ID;
}
