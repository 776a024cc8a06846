#include "run/scheduler.h"

#include "run/world.h"

#include <mpi.h>
#include <pthread.h>
#include <time.h>

enum {
    TAG = 7420,
    WORKER_STACK_BYTES = 16 << 20,
    /* In nanoseconds. MPI's blocking calls spin, which would take a core from those with work. */
    SHORTEST_PAUSE = 20000,
    LONGEST_PAUSE = 1000000,
    PAUSE_WITHOUT_PEERS = 100000000
};

typedef struct scheduler {
    sms_work *work;
    void *context;
    int capacity; /* of a message */
    sms_job *own_job;

    /* The rest is rank 0's. */
    sms_job *peer_job;
    long *waiting; /* the peers that have asked for a job, as a stack */
    long waiting_count, working_peers;
    pthread_mutex_t lock; /* guards the coordinator */
    pthread_cond_t changed;
    sms_coordinator *coordinator;
} scheduler;

static void send_job(const sms_job *job, int rank) {
    MPI_Send(job, (int)((long)sizeof *job + job->bytes), MPI_BYTE, rank, TAG, MPI_COMM_WORLD);
}

/* The rank that a job has come from, or -1. */
static int receive_job(const scheduler *self, sms_job *job) {
    int has_come;
    MPI_Status from;
    MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &has_come, &from);
    if (!has_come) /* the first probe may only have moved the message along */
        MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &has_come, &from);
    if (!has_come)
        return -1;
    MPI_Recv(job, self->capacity, MPI_BYTE, from.MPI_SOURCE, TAG, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return from.MPI_SOURCE;
}

static long lengthen(long pause, long longest) {
    return sms_min(pause + pause / 4, longest);
}

/* Hands in the last job, and waits for the next. */
static void trade_job(scheduler *self) {
    if (!self->coordinator) {
        send_job(self->own_job, 0);
        for (long pause = SHORTEST_PAUSE; receive_job(self, self->own_job) < 0;
             pause = lengthen(pause, LONGEST_PAUSE))
            nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);
        return;
    }
    pthread_mutex_lock(&self->lock);
    sms_coordinator_collect(self->coordinator, 0, self->own_job);
    pthread_cond_broadcast(&self->changed);
    while (!sms_coordinator_deal(self->coordinator, 0, self->own_job))
        pthread_cond_wait(&self->changed, &self->lock);
    pthread_mutex_unlock(&self->lock);
}

static void *work_until_done(void *context) {
    scheduler *self = context;
    for (trade_job(self); self->own_job->kind != SMS_NO_JOB; trade_job(self))
        self->work(self->context, self->own_job);
    return NULL;
}

/* The lock is held, but for the sending. The latest to ask is first, as it may have a task to end.
 */
static void deal_to_peers(scheduler *self) {
    for (long i = self->waiting_count - 1; i >= 0; i--) {
        const long rank = self->waiting[i];
        if (!sms_coordinator_deal(self->coordinator, rank, self->peer_job))
            continue;
        self->waiting[i] = self->waiting[--self->waiting_count];
        self->working_peers -= self->peer_job->kind == SMS_NO_JOB;
        pthread_cond_broadcast(&self->changed);
        pthread_mutex_unlock(&self->lock);
        send_job(self->peer_job, (int)rank);
        pthread_mutex_lock(&self->lock);
    }
}

static struct timespec after(long nanoseconds) {
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    nanoseconds += time.tv_nsec;
    return (struct timespec){time.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

static void dispatch(scheduler *self) {
    const long longest_pause = self->working_peers > 0 ? LONGEST_PAUSE : PAUSE_WITHOUT_PEERS;
    sms_progress progress = sms_progress_start();
    sms_tally tally = {.total = 1};
    for (long pause = SHORTEST_PAUSE; self->working_peers > 0 || tally.done < tally.total;) {
        const int rank = self->working_peers > 0 ? receive_job(self, self->peer_job) : -1;
        pause = rank >= 0 ? SHORTEST_PAUSE : lengthen(pause, longest_pause);
        const struct timespec deadline = after(pause);
        pthread_mutex_lock(&self->lock);
        if (rank >= 0) {
            sms_coordinator_collect(self->coordinator, rank, self->peer_job);
            self->waiting[self->waiting_count++] = rank;
            pthread_cond_broadcast(&self->changed);
        } else if (sms_coordinator_tally(self->coordinator).done < tally.total) {
            pthread_cond_timedwait(&self->changed, &self->lock, &deadline);
        }
        deal_to_peers(self);
        tally = sms_coordinator_tally(self->coordinator);
        pthread_mutex_unlock(&self->lock);
        sms_progress_update(&progress, tally);
    }
}

static sms_status make_room(sms_arena *arena, const sms_study *study, scheduler *self) {
    self->capacity = (int)((long)sizeof(sms_job) + SMS_MESSAGE_BYTES + study->message_bytes);
    self->own_job = sms_arena_allocate(arena, self->capacity, 1);
    self->peer_job = sms_arena_allocate(arena, self->capacity, 1);
    return self->own_job && self->peer_job ? SMS_OK : SMS_NO_MEMORY;
}

static sms_status start(sms_arena *arena, sms_results *results, scheduler *self,
                        pthread_t *worker) {
    const long ranks = sms_world_size();
    self->working_peers = ranks - 1;
    SMS_NEW(arena, self->waiting, ranks);
    SMS_TRY(sms_coordinator_create(arena, results, ranks, &self->coordinator));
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

sms_status sms_schedule(sms_arena *arena, sms_results *results, sms_work *work, void *context) {
    scheduler self = {work, context, .lock = PTHREAD_MUTEX_INITIALIZER,
                      .changed = PTHREAD_COND_INITIALIZER};
    pthread_t worker = pthread_self();
    SMS_TRY(sms_world_agree(make_room(arena, results->study, &self)));
    SMS_TRY(sms_world_agree(sms_world_rank() > 0 ? SMS_OK : start(arena, results, &self, &worker)));
    if (sms_world_rank() > 0) {
        work_until_done(&self);
    } else {
        dispatch(&self);
        pthread_join(worker, NULL);
    }
    return sms_world_agree(SMS_OK);
}
