/* One task from start to end: acquire, reconstruct, and hand each slice to the analyses. */
#ifndef SMS_RUN_EXECUTE_TASK_H
#define SMS_RUN_EXECUTE_TASK_H

#include "run/execute/worker_cache.h"
#include "run/store/results.h"

/* `design` is what its search found, and `summed` what its parts came to; either may be NULL. */
sms_status sms_task_execute(sms_arena *arena, sms_worker_cache *cache, const sms_results *results,
                            const sms_task *task, const sms_design *design, const char *summed);

#endif
