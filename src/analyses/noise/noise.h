/* A task's g-factor, leakage and T1 map, for the group in hand. */
#ifndef SMS_ANALYSES_NOISE_NOISE_H
#define SMS_ANALYSES_NOISE_NOISE_H

#include "run/execute/task.h"

/* Adds one part of the group's replicas to `sums`. */
sms_status sms_run_replicas(sms_arena *arena, const sms_station *station, sms_replica_part part,
                            double *sums);

sms_status sms_pose_noise_query(sms_execution *self, bool has_replicas);

/* From the variance that replicas gave; without one, exactly. */
sms_status sms_map_noise(const sms_execution *self, const float *replica_variance);

sms_status sms_map_leakage(const sms_execution *self);

sms_status sms_map_t1(const sms_execution *self);

#endif
