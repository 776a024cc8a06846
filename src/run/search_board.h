/* The searches of a run, and which rank tries what. A rank keeps to its search, whose maps it
 * holds; then it starts a new one; and when all are started it joins the one with the most trials
 * left. */
#ifndef SMS_RUN_SEARCH_BOARD_H
#define SMS_RUN_SEARCH_BOARD_H

#include "run/job.h"
#include "run/results.h"

typedef struct sms_search_board sms_search_board;

/* Told of each search that has ended, with its error if it failed. */
typedef void sms_search_listener(void *context, long search, const char *error);

sms_status sms_search_board_create(sms_arena *arena, const sms_results *results, long ranks,
                                   sms_search_listener *listener, void *context,
                                   sms_search_board **board);

/* False if there is no trial for this rank just now. */
bool sms_search_board_deal(sms_search_board *self, long rank, sms_job *order);
void sms_search_board_collect(sms_search_board *self, const sms_job *reply);

/* Of a search that has ended well. */
const sms_design *sms_search_board_best(const sms_search_board *self, long search);
double sms_search_board_seconds(const sms_search_board *self, long search);

/* The generations that are over, a search that ended early counting in full. */
long sms_search_board_progress(const sms_search_board *self);

#endif
