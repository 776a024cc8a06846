/* One task from start to end: acquire, reconstruct, score, analyse, save. */
#ifndef SMS_RUN_EXECUTE_TASK_H
#define SMS_RUN_EXECUTE_TASK_H

#include "run/execute/worker_cache.h"
#include "run/store/results.h"
#include "study/external.h"

/* `design` is what its search found, and `variance` what its replicas gave; either may be NULL. */
sms_status sms_task_execute(sms_arena *arena, sms_workshop *workshop, const sms_results *results,
                            const sms_task *task, const sms_design *design, const float *variance);

/* The task in hand, for its steps. */
typedef struct sms_execution {
    sms_arena *arena;
    const sms_results *results;
    const sms_station *station; /* the one in hand */
    sms_outcome *outcome;
    long spool_offset;
    sms_noise_query *query; /* if the task maps its noise */
    float *series; /* for a T1 map: [station][band][result, reference][frame][phase][readout] */
    struct sms_band_motion *motion; /* for velocities: [station][band] */
    sms_external_files external;    /* if its point has them */
    sms_saved_array arrays[SMS_OUTPUT_COUNT];
} sms_execution;

static inline float *sms_execution_series(const sms_execution *self, long band) {
    const sms_protocol *protocol = self->station->protocol;
    return self->series + (self->station->place * protocol->encoding.multiband + band) * 2 *
                              protocol->shape.frames * sms_pixels(protocol->shape);
}

#endif
