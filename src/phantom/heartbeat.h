/* How the phantom's heart and blood move over one cardiac cycle, which runs from 0 at the R wave
 * to 1 at the next. */
#ifndef SMS_PHANTOM_HEARTBEAT_H
#define SMS_PHANTOM_HEARTBEAT_H

#include "phantom/torso.h"
#include "phantom/velocity_encoding.h"

/* One subject's. */
typedef struct sms_heartbeat {
    double descent;       /* of the base towards the apex, in millimetres */
    double twist;         /* how far the apex's wall turns, likewise */
    double early_filling; /* the moment of its peak */
} sms_heartbeat;

sms_heartbeat sms_heartbeat_create(sms_random stream);

/* For sms_torso's `contraction`. */
double sms_heartbeat_contraction(const sms_heartbeat *beat, double moment);

/* In cm/s, for a voxel of a torso that has the contraction of this moment. */
void sms_heartbeat_velocity(const sms_heartbeat *beat, const sms_torso *torso, double moment,
                            sms_voxel voxel, double velocity[SMS_FLOW_DIRECTIONS]);

#endif
