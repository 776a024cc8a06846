#ifndef SMS_CORE_VERSION_H
#define SMS_CORE_VERSION_H

#include "smslab/smslab.h"

/* Changes with the sources, the compiler and its flags. */
const char *sms_build_id(void);

#endif
