#include "run/search_board.h"

#include <string.h>

typedef struct running_search {
    sms_arena arena;
    sms_search *search;           /* NULL before it starts and after it ends */
    long trials, dealt, returned; /* of this round */
    long counted_generations;
    double seconds;
    sms_design *best;
} running_search;

struct sms_search_board {
    const sms_results *results;
    sms_search_listener *listener;
    void *context;
    running_search *searches;
    long started, generations;
    long ranks, *search_of; /* each rank, or -1 */
};

static void free_searches(void *board) {
    const sms_search_board *self = board;
    for (long i = 0; i < self->started; i++)
        sms_arena_free(&self->searches[i].arena);
}

sms_status sms_search_board_create(sms_arena *arena, const sms_results *results, long ranks,
                                   sms_search_listener *listener, void *context,
                                   sms_search_board **board) {
    const sms_study *study = results->study;
    sms_search_board *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_search_board){results, listener, context, .ranks = ranks};
    *board = self;
    SMS_NEW(arena, self->search_of, ranks);
    SMS_NEW(arena, self->searches, study->search_count);
    for (long rank = 0; rank < ranks; rank++)
        self->search_of[rank] = -1;
    for (long i = 0; i < study->search_count; i++) {
        self->searches[i].best = sms_arena_allocate(
            arena, sms_design_bytes(study->searches[i].task->setup->protocol), 1);
        if (!self->searches[i].best)
            return SMS_NO_MEMORY;
    }
    return sms_arena_defer(arena, free_searches, self);
}

static void count_generations(sms_search_board *self, running_search *running, long generations) {
    self->generations += generations - running->counted_generations;
    running->counted_generations = generations;
}

static void end_search(sms_search_board *self, long index, const char *error) {
    const sms_task *task = self->results->study->searches[index].task;
    running_search *running = &self->searches[index];
    if (!error) {
        sms_search_outcome *outcome = &self->results->searches[index];
        memcpy(running->best, sms_search_best(running->search),
               (size_t)sms_design_bytes(task->setup->protocol));
        memcpy(outcome->moves, running->best->moves, sizeof outcome->moves);
        outcome->generations = sms_search_generations(running->search);
    }
    count_generations(self, running, task->point->optimization->settings.generations);
    self->listener(self->context, index, error);
    running->search = NULL;
    sms_arena_free(&running->arena);
}

static void start_search(sms_search_board *self, long index) {
    const sms_study *study = self->results->study;
    const sms_planned_search *plan = &study->searches[index];
    const sms_search_settings *settings = &plan->task->point->optimization->settings;
    running_search *running = &self->searches[index];
    const sms_random stream =
        sms_random_branch(sms_random_seeded((uint64_t)study->seed), "search", settings->seed);
    if (sms_search_create(&running->arena, settings, sms_task_design_space(plan->task), stream,
                          self->results->generations + plan->first_generation,
                          &running->search) == SMS_OK)
        running->trials = sms_search_trial_count(running->search);
    else
        end_search(self, index, sms_error_message());
}

static bool is_running(const sms_search_board *self, long index) {
    return index >= 0 && self->searches[index].search;
}

static long trials_left(const sms_search_board *self, long index) {
    return is_running(self, index) ? self->searches[index].trials - self->searches[index].dealt : 0;
}

bool sms_search_board_deal(sms_search_board *self, long rank, sms_job *order) {
    long index = self->search_of[rank];
    while (!is_running(self, index) && self->started < self->results->study->search_count)
        start_search(self, index = self->started++);
    if (!is_running(self, index) && self->started > 0)
        for (long other = 0; other < self->ranks; other++)
            if (trials_left(self, self->search_of[other]) > trials_left(self, index))
                index = self->search_of[other];
    if (trials_left(self, index) == 0)
        return false;
    running_search *running = &self->searches[index];
    const sms_design *design;
    self->search_of[rank] = index;
    *order = (sms_job){
        SMS_TRIAL_JOB, .owner = index, .part = running->dealt++,
        .bytes = sms_design_bytes(self->results->study->searches[index].task->setup->protocol)};
    order->trial = sms_search_trial(running->search, order->part, &design);
    memcpy(order->payload, design, (size_t)order->bytes);
    return true;
}

void sms_search_board_collect(sms_search_board *self, const sms_job *reply) {
    running_search *running = &self->searches[reply->owner];
    running->seconds += reply->seconds;
    if (!running->search) /* another of its trials failed */
        return;
    if (reply->failed) {
        end_search(self, reply->owner, (const char *)reply->payload);
        return;
    }
    sms_search_report(running->search, reply->part, (const sms_design *)reply->payload,
                      reply->fitness);
    if (++running->returned < running->trials)
        return;
    sms_search_next_round(running->search);
    count_generations(self, running, sms_search_generations(running->search) + 1);
    running->trials = sms_search_trial_count(running->search);
    running->dealt = running->returned = 0;
    if (running->trials == 0)
        end_search(self, reply->owner, NULL);
}

const sms_design *sms_search_board_best(const sms_search_board *self, long search) {
    return self->searches[search].best;
}

double sms_search_board_seconds(const sms_search_board *self, long search) {
    return self->searches[search].seconds;
}

long sms_search_board_progress(const sms_search_board *self) {
    return self->generations;
}
