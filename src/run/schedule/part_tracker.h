/* The tasks whose replicas are under way, and which rank works on which. A rank keeps to its task,
 * whose calibration it holds; one with nothing else to do joins the task with the most parts left.
 */
#ifndef SMS_RUN_SCHEDULE_PART_TRACKER_H
#define SMS_RUN_SCHEDULE_PART_TRACKER_H

#include "run/schedule/job.h"
#include "run/store/results.h"

typedef struct sms_replica_board sms_replica_board;

/* Told of each task whose replicas failed. */
typedef void sms_replica_listener(void *context, const sms_task *task, const char *error);

/* Sums are saved in `folder`, unless that is NULL. */
sms_status sms_replica_board_create(sms_arena *arena, const sms_results *results,
                                    const char *folder, long ranks, sms_replica_listener *listener,
                                    void *context, sms_replica_board **board);

/* Both give the rank a task: a new one, or one that is under way, if any has parts to deal. */
sms_status sms_replica_board_start(sms_replica_board *self, long rank, const sms_task *task);
void sms_replica_board_join(sms_replica_board *self, long rank);
bool sms_replica_board_has_work(const sms_replica_board *self);

/* A part of the rank's task; or the rest of that task, if the rank returned its last part. False if
 * there is neither, and the rank then has no task. */
bool sms_replica_board_deal(sms_replica_board *self, long rank, sms_job *order);

/* Both fail only if sums could not be saved. */
sms_status sms_replica_board_collect(sms_replica_board *self, long rank, const sms_job *reply);
sms_status sms_replica_board_save(sms_replica_board *self);

/* Removes what was saved for a task that is done. */
void sms_replica_board_remove(const sms_replica_board *self, long task);

/* In tasks' worth of replicas: those that this run did, and those that an earlier one had saved. */
double sms_replica_board_progress(const sms_replica_board *self);
double sms_replica_board_restored(const sms_replica_board *self);

#endif
