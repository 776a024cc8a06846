/* What the encodings of a phase-contrast scan measure. The first is the reference, and each later
 * one adds a phase of pi times a velocity over its VENC. Velocities are in cm/s. */
#ifndef SMS_PHANTOM_VELOCITY_ENCODING_H
#define SMS_PHANTOM_VELOCITY_ENCODING_H

#include "core/base.h"

/* In-plane velocities are positive towards higher indices, and the other towards the apex. */
typedef enum sms_flow_direction {
    SMS_ALONG_READOUT,
    SMS_ALONG_PHASE,
    SMS_THROUGH_SLICE,
    SMS_FLOW_DIRECTIONS
} sms_flow_direction;

typedef struct sms_velocity_encoding {
    long count; /* of the encodings after the first; 0 if the scan measures no velocity */
    sms_flow_direction directions[SMS_FLOW_DIRECTIONS];
    double venc[SMS_FLOW_DIRECTIONS];
} sms_velocity_encoding;

#endif
