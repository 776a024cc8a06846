#include "run/coordinator.h"

#include "run/queue.h"
#include "run/replica_sums.h"
#include "run/search_board.h"
#include "study/tuning.h"

#include <string.h>

/* Only for the estimate of the time left: a task's replicas count as this many tasks, and a
 * generation of a search as this many. */
static const double replicas_weight = 20, generation_weight = 2;

struct sms_coordinator {
    sms_results *results;
    const sms_study *study;
    sms_arena messages;
    sms_queue *queue;
    sms_search_board *searches;
    long ranks;
    sms_replica_sums **sums_of; /* each rank: those that it last worked on, or NULL */
    long *tryouts_left;         /* of each tuning */
    sms_tally tally;
    double work_done, work;
};

static bool has_replicas(const sms_task *task) {
    return task->setup->replicas.parts > 0 && !sms_task_is_tryout(task);
}

static void end_task(sms_coordinator *self, bool failed) {
    self->tally.done++;
    self->tally.failed += failed;
    self->work_done++;
}

static void fail_task(sms_coordinator *self, const sms_task *task, const char *error) {
    const long index = task - self->study->tasks;
    self->results->outcomes[index].failed = 1;
    sms_format(&self->messages, &self->results->errors[index], "%s", error);
    end_task(self, true);
}

static void release_task(sms_coordinator *self, const sms_task *task, const char *error) {
    if (error)
        fail_task(self, task, error);
    else
        sms_queue_add(self->queue, task - self->study->tasks);
}

static void end_search(void *context, long index, const char *error) {
    sms_coordinator *self = context;
    const sms_planned_search *search = &self->study->searches[index];
    for (long subject = 0; subject < search->subjects; subject++)
        release_task(self, sms_task_for_subject(search->task, subject), error);
}

static void end_tuning(sms_coordinator *self, const sms_tuning *tuning) {
    const long best = sms_tuning_choose(self->study, tuning, self->results->tuning_scores);
    const char *error = best < 0 ? "no point has a tuning score: each failed on some tuning "
                                   "subject, or the metric is not defined for these images"
                                 : NULL;
    for (long subject = 0; subject < tuning->rivals[0]->subject->dataset->subjects; subject++)
        for (long rival = 0; rival < tuning->rival_count; rival++) {
            const sms_task *task = sms_task_for_subject(tuning->rivals[rival], subject);
            if (!task->decides && rival == sms_max(best, 0))
                release_task(self, task, error);
            else if (!task->decides)
                self->results->outcomes[task - self->study->tasks].rejected = 1;
        }
}

static void free_messages(void *self) {
    sms_arena_free(&((sms_coordinator *)self)->messages);
}

sms_status sms_coordinator_create(sms_arena *arena, sms_results *results, long ranks,
                                  sms_coordinator **coordinator) {
    const sms_study *study = results->study;
    sms_coordinator *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_coordinator){results, study, .ranks = ranks, .tally.total = study->tasks_to_run};
    *coordinator = self;
    SMS_TRY(sms_arena_defer(arena, free_messages, self));
    SMS_NEW_POINTERS(arena, self->sums_of, ranks);
    SMS_NEW(arena, self->tryouts_left, study->tuning_count);
    SMS_TRY(sms_queue_create(arena, study, ranks, &self->queue));
    SMS_TRY(sms_search_board_create(arena, results, ranks, end_search, self, &self->searches));
    self->work = (double)study->tasks_to_run + generation_weight * (double)study->generation_count;
    for (const sms_task *task = study->tasks; task < study->tasks + study->task_count; task++) {
        const sms_point *point = task->point;
        if (sms_task_is_tryout(task))
            self->tryouts_left[task->decision]++;
        if (sms_task_is_tryout(task) || (!point->tuning && !point->optimization))
            release_task(self, task, NULL);
        if (has_replicas(task) && (!point->tuning || point->first_rival == point))
            self->work += replicas_weight;
    }
    return SMS_OK;
}

static void add_payload(sms_job *order, const void *bytes, long size) {
    memcpy((char *)order->payload + order->bytes, bytes, (size_t)size);
    order->bytes += size;
}

static void start_order(const sms_coordinator *self, sms_job_kind kind, const sms_task *task,
                        sms_job *order) {
    *order = (sms_job){kind, .owner = task - self->study->tasks};
    if (!task->point->optimization)
        return;
    add_payload(order, sms_search_board_best(self->searches, task->decision),
                sms_design_bytes(task->setup->protocol));
    if (self->study->searches[task->decision].task == task)
        order->seconds = sms_search_board_seconds(self->searches, task->decision);
}

static void forget_sums(const sms_coordinator *self, const sms_replica_sums *sums, long but_rank) {
    for (long rank = 0; rank < self->ranks; rank++)
        if (self->sums_of[rank] == sums && rank != but_rank)
            self->sums_of[rank] = NULL;
}

/* The rank that returns the last part still holds the calibration, so it gets the rest of the task.
 */
static bool continue_replicas(sms_coordinator *self, long rank, sms_job *order) {
    sms_replica_sums *sums = self->sums_of[rank];
    if (sums && sms_replica_sums_dealable(sums, self->ranks) > 0) {
        start_order(self, SMS_REPLICA_JOB, sums->task, order);
        order->part = sums->dealt++;
        return true;
    }
    self->sums_of[rank] = NULL;
    if (!sums || sums->returned < sums->parts)
        return false;
    start_order(self, SMS_TASK_JOB, sums->task, order);
    add_payload(order, sums->variance, sms_replica_variance_bytes(sums->task));
    order->seconds += sums->seconds;
    sms_replica_sums_free(sums);
    return true;
}

static bool start_task(sms_coordinator *self, long rank, sms_job *order) {
    for (long index; (index = sms_queue_take(self->queue, rank)) >= 0;) {
        const sms_task *task = &self->study->tasks[index];
        if (!has_replicas(task)) {
            start_order(self, SMS_TASK_JOB, task, order);
            return true;
        }
        if (sms_replica_sums_create(task, &self->sums_of[rank]) == SMS_OK)
            return continue_replicas(self, rank, order);
        fail_task(self, task, sms_error_message());
    }
    return false;
}

static bool join_replicas(sms_coordinator *self, long rank, sms_job *order) {
    long most_left = 0;
    for (long other = 0; other < self->ranks; other++) {
        sms_replica_sums *sums = self->sums_of[other];
        if (sums && sms_replica_sums_dealable(sums, self->ranks) > most_left) {
            most_left = sms_replica_sums_dealable(sums, self->ranks);
            self->sums_of[rank] = sums;
        }
    }
    return continue_replicas(self, rank, order);
}

bool sms_coordinator_deal(sms_coordinator *self, long rank, sms_job *order) {
    if (continue_replicas(self, rank, order) ||
        sms_search_board_deal(self->searches, rank, order) || start_task(self, rank, order) ||
        join_replicas(self, rank, order))
        return true;
    *order = (sms_job){SMS_NO_JOB};
    return self->tally.done == self->tally.total;
}

static void collect_replicas(sms_coordinator *self, long rank, const sms_job *reply) {
    sms_replica_sums *sums = self->sums_of[rank];
    sms_replica_sums_collect(sums, reply);
    self->work_done += replicas_weight / (double)sums->parts;
    if (sums->returned < sums->parts)
        return;
    forget_sums(self, sums, sums->error[0] ? -1 : rank);
    if (sums->error[0]) {
        fail_task(self, sums->task, sums->error);
        sms_replica_sums_free(sums);
    }
}

static void collect_task(sms_coordinator *self, const sms_job *reply) {
    const sms_task *task = &self->study->tasks[reply->owner];
    if (reply->failed)
        fail_task(self, task, (const char *)reply->payload);
    else
        end_task(self, false);
    if (!sms_task_is_tryout(task))
        return;
    self->results->tuning_scores[reply->owner] = reply->failed ? NAN : reply->score;
    if (--self->tryouts_left[task->decision] == 0)
        end_tuning(self, &self->study->tunings[task->decision]);
}

void sms_coordinator_collect(sms_coordinator *self, long rank, const sms_job *reply) {
    if (reply->kind == SMS_TRIAL_JOB)
        sms_search_board_collect(self->searches, reply);
    else if (reply->kind == SMS_REPLICA_JOB)
        collect_replicas(self, rank, reply);
    else if (reply->kind == SMS_TASK_JOB)
        collect_task(self, reply);
}

sms_tally sms_coordinator_tally(const sms_coordinator *self) {
    sms_tally tally = self->tally;
    tally.share =
        (self->work_done + generation_weight * (double)sms_search_board_progress(self->searches)) /
        self->work;
    return tally;
}
