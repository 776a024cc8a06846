#include "run/schedule/search_tracker.h"

#include "core/key_index.h"
#include "run/store/records.h"
#include "search/fitness.h"

#include <string.h>
#include <unistd.h>

typedef struct running_search {
    sms_arena arena;
    sms_search *search;           /* NULL before it starts and after it ends */
    long trials, dealt, returned; /* of this round */
    long round, counted_generations;
    double seconds;
    sms_journal journal;
    sms_record *earlier;          /* the trials of earlier runs */
    sms_key_index earlier_by_key; /* 1 + their place */
    bool *is_known;               /* each trial of this round */
    sms_job *replay;              /* room for one of those */
} running_search;

struct sms_search_tracker {
    const sms_results *results;
    sms_search_listener *listener;
    void *context;
    running_search *searches;
    sms_journal *journal;
    long started, generations, open_trials;
    sms_phrase fault;
    long ranks, *search_of; /* each rank, or -1 */
};

static void free_searches(void *tracker) {
    const sms_search_tracker *self = tracker;
    for (long i = 0; i < self->started; i++) {
        sms_journal_close(&self->searches[i].journal);
        sms_arena_free(&self->searches[i].arena);
    }
}

sms_status sms_search_tracker_create(sms_arena *arena, const sms_results *results,
                                     sms_journal *journal, long ranks,
                                     sms_search_listener *listener, void *context,
                                     sms_search_tracker **tracker) {
    const sms_study *study = results->study;
    sms_search_tracker *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_search_tracker){results, listener, context, .journal = journal, .ranks = ranks};
    *tracker = self;
    SMS_NEW(arena, self->search_of, ranks);
    SMS_NEW(arena, self->searches, study->search_count);
    for (long rank = 0; rank < ranks; rank++)
        self->search_of[rank] = -1;
    return sms_arena_defer(arena, free_searches, self);
}

static void count_generations(sms_search_tracker *self, running_search *running, long generations) {
    self->generations += generations - running->counted_generations;
    running->counted_generations = generations;
}

static void note_fault(sms_search_tracker *self, sms_status status) {
    if (status != SMS_OK && !self->fault.text[0])
        sms_phrase_add(&self->fault, "%s", sms_error_message());
}

static void end_search(sms_search_tracker *self, long index, const char *error) {
    const sms_results *results = self->results;
    const sms_task *task = results->study->searches[index].task;
    running_search *running = &self->searches[index];
    if (!error) {
        sms_search_outcome *outcome = &results->searches[index];
        memcpy(results->designs[index], sms_search_best(running->search),
               (size_t)sms_design_bytes(task->setup->protocol));
        memcpy(outcome->moves, results->designs[index]->moves, sizeof outcome->moves);
        outcome->generations = sms_search_generations(running->search);
        outcome->seconds = running->seconds;
    }
    if (!error && self->journal)
        note_fault(self, sms_record_search(self->journal, results, index));
    sms_journal_close(&running->journal);
    if (!error && self->journal && !self->fault.text[0])
        unlink(running->journal.path);
    count_generations(self, running, task->point->optimization->settings.generations);
    self->open_trials -= running->trials - running->dealt;
    self->listener(self->context, index, error);
    running->search = NULL;
    sms_arena_free(&running->arena);
}

/* A search takes the same course each time, so a trial is known by its place in that. */
static sms_work_key trial_key(const sms_search_tracker *self, long index, long trial) {
    sms_work_key key = self->results->keys.searches[index];
    key.whole = sms_key_with_size(key.whole, (sms_size){self->searches[index].round, trial});
    return key;
}

enum {
    TRIAL_SPANS = 3
};

static void list_spans(sms_job *reply, sms_span spans[TRIAL_SPANS]) {
    spans[0] = (sms_span){&reply->fitness, sizeof reply->fitness};
    spans[1] = (sms_span){&reply->seconds, sizeof reply->seconds};
    spans[2] = (sms_span){reply->payload, reply->bytes};
}

static void report(running_search *running, const sms_job *reply) {
    running->seconds += reply->seconds;
    running->returned++;
    sms_search_report(running->search, reply->part, (const sms_design *)reply->payload,
                      reply->fitness);
}

static void pass_known_trials(sms_search_tracker *self, running_search *running) {
    for (; running->dealt < running->trials && running->is_known[running->dealt]; running->dealt++)
        self->open_trials--;
}

static void begin_round(sms_search_tracker *self, long index) {
    running_search *running = &self->searches[index];
    sms_span spans[TRIAL_SPANS];
    running->trials = sms_search_trial_count(running->search);
    running->dealt = running->returned = 0;
    self->open_trials += running->trials;
    list_spans(running->replay, spans);
    for (long trial = 0; trial < running->trials; trial++) {
        const long place = running->earlier ? *sms_key_index_at(&running->earlier_by_key,
                                                                trial_key(self, index, trial).whole)
                                            : 0;
        running->is_known[trial] =
            place && sms_record_unpack(&running->earlier[place - 1], 0, spans, TRIAL_SPANS);
        running->replay->part = trial;
        if (running->is_known[trial])
            report(running, running->replay);
    }
    pass_known_trials(self, running);
}

/* Goes on to the first round that has a trial to make. */
static void advance(sms_search_tracker *self, long index) {
    running_search *running = &self->searches[index];
    while (running->returned == running->trials && running->trials > 0) {
        sms_search_next_round(running->search);
        running->round++;
        count_generations(self, running, sms_search_generations(running->search) + 1);
        begin_round(self, index);
    }
    if (running->trials == 0)
        end_search(self, index, NULL);
}

static sms_status read_earlier_trials(const sms_search_tracker *self, long index) {
    running_search *running = &self->searches[index];
    long count, damaged = 0;
    SMS_TRY(sms_journal_path(&running->arena, self->results->journal_folder,
                             self->results->keys.searches[index].whole, ".trials",
                             &running->journal.path));
    SMS_TRY(sms_journal_read(&running->arena, running->journal.path, &running->earlier, &count,
                             &damaged));
    SMS_TRY(sms_key_index_create(&running->arena, count, &running->earlier_by_key));
    for (long i = 0; i < count; i++)
        *sms_key_index_at(&running->earlier_by_key, running->earlier[i].key.whole) = 1 + i;
    return SMS_OK;
}

static sms_status create_search(const sms_search_tracker *self, long index) {
    const sms_study *study = self->results->study;
    const sms_planned_search *plan = &study->searches[index];
    const sms_search_settings *settings = &plan->task->point->optimization->settings;
    const long design_bytes = sms_design_bytes(plan->task->setup->protocol);
    running_search *running = &self->searches[index];
    const sms_random stream =
        sms_random_branch(sms_random_seeded((uint64_t)study->seed), "search", settings->seed);
    SMS_NEW(&running->arena, running->is_known, settings->population + SMS_FITNESS_PARTS);
    running->replay = sms_arena_allocate(&running->arena, (long)sizeof(sms_job) + design_bytes, 1);
    if (!running->replay)
        return SMS_NO_MEMORY;
    running->replay->bytes = design_bytes;
    if (self->journal)
        SMS_TRY(read_earlier_trials(self, index));
    return sms_search_create(&running->arena, settings, sms_task_design_space(plan->task), stream,
                             self->results->generations + plan->first_generation, &running->search);
}

static bool is_to_run(const sms_search_tracker *self, long index) {
    return self->results->searches[index].generations == 0 &&
           sms_task_is_in_part(self->results, self->results->study->searches[index].task);
}

static void start_search(sms_search_tracker *self, long index) {
    if (!is_to_run(self, index))
        return;
    if (create_search(self, index) != SMS_OK) {
        end_search(self, index, sms_error_message());
        return;
    }
    begin_round(self, index);
    advance(self, index);
}

void sms_search_tracker_open(sms_search_tracker *self) {
    for (long i = 0; i < self->results->study->search_count; i++)
        if (!is_to_run(self, i) &&
            sms_task_is_in_part(self->results, self->results->study->searches[i].task))
            self->listener(self->context, i, NULL);
}

bool sms_search_tracker_has_work(const sms_search_tracker *self) {
    return self->open_trials > 0 || self->started < self->results->study->search_count;
}

static bool is_running(const sms_search_tracker *self, long index) {
    return index >= 0 && self->searches[index].search;
}

static long trials_left(const sms_search_tracker *self, long index) {
    return is_running(self, index) ? self->searches[index].trials - self->searches[index].dealt : 0;
}

bool sms_search_tracker_deal(sms_search_tracker *self, long rank, sms_job *order) {
    long index = self->search_of[rank];
    while (!is_running(self, index) && self->started < self->results->study->search_count)
        start_search(self, index = self->started++);
    if (!is_running(self, index) && self->open_trials > 0)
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
    self->open_trials--;
    pass_known_trials(self, running);
    return true;
}

void sms_search_tracker_collect(sms_search_tracker *self, const sms_job *reply) {
    running_search *running = &self->searches[reply->owner];
    if (!running->search) /* another of its trials failed */
        return;
    if (reply->end != SMS_JOB_DONE) {
        end_search(self, reply->owner, (const char *)reply->payload);
        return;
    }
    if (self->journal) {
        const sms_work_key key = trial_key(self, reply->owner, reply->part);
        sms_span spans[TRIAL_SPANS];
        list_spans((sms_job *)reply, spans);
        note_fault(self, sms_journal_append(&running->journal, SMS_TRIAL_RECORD, &key, spans,
                                            TRIAL_SPANS));
    }
    if (sms_journal_is_due_to_sync(&running->journal))
        note_fault(self, sms_journal_sync(&running->journal));
    report(running, reply);
    advance(self, reply->owner);
}

const char *sms_search_tracker_fault(const sms_search_tracker *self) {
    return self->fault.text[0] ? self->fault.text : NULL;
}

long sms_search_tracker_progress(const sms_search_tracker *self) {
    return self->generations;
}
