/* Sets each reconstructed slice against its reference, while both are in memory. */
#ifndef SMS_ANALYSES_QUALITY_QUALITY_H
#define SMS_ANALYSES_QUALITY_QUALITY_H

#include "run/execute/task.h"

/* One slice of a reconstruction. */
typedef struct sms_result_plane {
    long band, frame, flow_encoding;
    const cfloat *coils;
    const cfloat *first_encoding; /* the same of that, if the task measures velocities */
    sms_convergence convergence;
} sms_result_plane;

/* Of the station in hand. Also saves the slice, and gives it to the curves, T1 and velocities. */
sms_status sms_execution_score(const sms_execution *self, sms_result_plane result);

#endif
