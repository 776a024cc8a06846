/* A task's velocities: gathered plane by plane, and mapped once a group's series is whole. */
#ifndef SMS_ANALYSES_VELOCITY_VELOCITY_H
#define SMS_ANALYSES_VELOCITY_VELOCITY_H

#include "run/execute/task.h"

sms_status sms_motion_start(sms_execution *self, long stations);

typedef struct sms_encoded_planes {
    const cfloat *first_result; /* of the first encoding; NULL in that one itself */
    const cfloat *result, *reference;
    const float *relative_error;
} sms_encoded_planes;

/* Both are for the station in hand. */
sms_status sms_motion_add(const sms_execution *self, long band, long frame, long flow_encoding,
                          sms_encoded_planes planes);
sms_status sms_motion_map(const sms_execution *self);

/* Collective over a team that has shared out the frames. */
sms_status sms_motion_merge(const sms_execution *self, long stations);

#endif
