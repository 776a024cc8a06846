/* The searches of a run, and which rank tries what. A rank keeps to its search, whose maps it
 * holds; then it starts a new one; and when all are started it joins the one with the most trials
 * left. */
#ifndef SMS_RUN_SCHEDULE_SEARCH_TRACKER_H
#define SMS_RUN_SCHEDULE_SEARCH_TRACKER_H

#include "run/schedule/job.h"
#include "run/store/journal.h"
#include "run/store/results.h"

typedef struct sms_search_tracker sms_search_tracker;

/* Told of each search that has ended, with its error if it failed. */
typedef void sms_search_listener(void *context, long search, const char *error);

/* Finished searches go to the journal, which may be NULL, and trials to a file for each search. */
sms_status sms_search_tracker_create(sms_arena *arena, const sms_results *results,
                                     sms_journal *journal, long ranks,
                                     sms_search_listener *listener, void *context,
                                     sms_search_tracker **tracker);

/* Whether some rank could be dealt a trial, or start a search. */
bool sms_search_tracker_has_work(const sms_search_tracker *self);

/* False if there is no trial for this rank just now. */
bool sms_search_tracker_deal(sms_search_tracker *self, long rank, sms_job *order);
void sms_search_tracker_collect(sms_search_tracker *self, const sms_job *reply);

/* Why the journal could not be written, or NULL. */
const char *sms_search_tracker_fault(const sms_search_tracker *self);

/* Passes those that an earlier run finished to the listener. */
void sms_search_tracker_open(sms_search_tracker *self);

/* The generations that are over in this run, a search that ended early counting in full. */
long sms_search_tracker_progress(const sms_search_tracker *self);

#endif
