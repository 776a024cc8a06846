#include "run/scheduler.h"

#include "run/progress.h"
#include "run/queue.h"
#include "run/world.h"

#include <mpi.h>
#include <pthread.h>
#include <time.h>

enum {
    TAG = 7420,
    WORKER_STACK_BYTES = 16 << 20
};

/* What a rank says of its last task when it asks for the next. */
enum {
    NONE_YET,
    SUCCEEDED,
    FAILED
};

typedef struct dispatcher {
    sms_work *work;
    void *context;
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t retired;
    sms_queue queue;
    long done, failed, working_ranks;
} dispatcher;

static long serve(dispatcher *self, long rank, int news) {
    pthread_mutex_lock(&self->lock);
    self->done += news != NONE_YET;
    self->failed += news == FAILED;
    const long task = sms_queue_take(&self->queue, rank);
    if (task < 0) {
        self->working_ranks--;
        pthread_cond_signal(&self->retired);
    }
    pthread_mutex_unlock(&self->lock);
    return task;
}

static long ask(dispatcher *self, int news) {
    if (self->queue.study)
        return serve(self, 0, news);
    long task;
    MPI_Sendrecv(&news, 1, MPI_INT, 0, TAG, &task, 1, MPI_LONG, 0, TAG, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
    return task;
}

static void *work_until_done(void *context) {
    dispatcher *self = context;
    for (long task = ask(self, NONE_YET); task >= 0;)
        task = ask(self, self->work(self->context, task) ? SUCCEEDED : FAILED);
    return NULL;
}

static bool answer_request(dispatcher *self) {
    int waiting, news;
    MPI_Status from;
    MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &waiting, &from);
    if (!waiting) /* the first probe may only have moved the message along */
        MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &waiting, &from);
    if (!waiting)
        return false;
    MPI_Recv(&news, 1, MPI_INT, from.MPI_SOURCE, TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    const long task = serve(self, from.MPI_SOURCE, news);
    MPI_Send(&task, 1, MPI_LONG, from.MPI_SOURCE, TAG, MPI_COMM_WORLD);
    return true;
}

static struct timespec after(long nanoseconds) {
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    nanoseconds += time.tv_nsec;
    return (struct timespec){time.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

/* MPI's blocking calls spin, which would take the core from this rank's own task. So this polls,
 * less often the longer nothing is asked. */
static void dispatch(dispatcher *self) {
    const bool has_peers = self->queue.ranks > 1;
    const long shortest_pause = 20000, longest_pause = has_peers ? 2000000 : 100000000;
    sms_progress progress = sms_progress_start(self->queue.study->task_count);
    for (long pause = shortest_pause, working = 1; working > 0;) {
        const bool answered = has_peers && answer_request(self);
        pause = answered ? shortest_pause : sms_min(pause + pause / 4, longest_pause);
        const struct timespec deadline = after(pause);
        pthread_mutex_lock(&self->lock);
        if (!answered && self->working_ranks > 0)
            pthread_cond_timedwait(&self->retired, &self->lock, &deadline);
        const long done = self->done, failed = self->failed;
        working = self->working_ranks;
        pthread_mutex_unlock(&self->lock);
        sms_progress_update(&progress, done, failed);
    }
}

static sms_status start_worker(sms_arena *arena, const sms_study *study, dispatcher *self,
                               pthread_t *worker) {
    SMS_TRY(sms_queue_create(arena, study, self->working_ranks, &self->queue));
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WORKER_STACK_BYTES);
    const int failure = pthread_create(worker, &attributes, work_until_done, self);
    pthread_attr_destroy(&attributes);
    if (failure)
        return SMS_FAIL(SMS_NO_MEMORY, "cannot start a thread; raise the limits on processes and "
                                       "memory");
    return SMS_OK;
}

sms_status sms_schedule(sms_arena *arena, const sms_study *study, sms_work *work, void *context) {
    dispatcher self = {work, context, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
                       .working_ranks = sms_world_size()};
    if (sms_world_rank() > 0) {
        SMS_TRY(sms_world_agree(SMS_OK));
        work_until_done(&self);
    } else {
        pthread_t worker = pthread_self();
        SMS_TRY(sms_world_agree(start_worker(arena, study, &self, &worker)));
        dispatch(&self);
        pthread_join(worker, NULL);
    }
    return sms_world_agree(SMS_OK);
}
