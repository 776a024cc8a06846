/* Stands for a reconstruction that was made outside, and that a task reads from a file. */
#ifndef SMS_RECON_EXTERNAL_H
#define SMS_RECON_EXTERNAL_H

#include "recon/method.h"

typedef enum sms_external_content {
    SMS_HOLDS_KSPACE,
    SMS_HOLDS_COIL_IMAGES,
    SMS_HOLDS_IMAGE
} sms_external_content;

typedef struct sms_external_settings {
    int holds;
} sms_external_settings;

/* It has no `apply`. */
extern const sms_method sms_external;

#endif
