#include "smslab/smslab.h"

const char *sms_version(void) {
    return "0.1.0";
}
