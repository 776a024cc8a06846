/* What a search needs of an experiment, and takes from its prepared groups. */
#ifndef SMS_SEARCH_SEARCH_PLAN_H
#define SMS_SEARCH_SEARCH_PLAN_H

#include "analyses/analysis.h"
#include "search/fitness.h"
#include "search/search.h"

/* Its first measure is what a search lowers, and a search always runs it. */
extern const sms_analysis *const sms_search_analysis;

/* Refuses what cannot be searched, and gives the setup one mask for all frames. `request` is that
 * of the search's analysis. */
sms_status sms_search_plan(sms_arena *arena, const sms_search_settings *settings,
                           const sms_request *request, sms_setup *setup);

/* The memory for so many groups of slices. */
double sms_search_bytes(const sms_search_settings *settings, const sms_protocol *protocol,
                        long groups);

/* With room for so many, which are then added in turn. Their copies outlast their subjects. */
sms_status sms_fitness_start(sms_arena *arena, const sms_search_settings *settings,
                             const sms_setup *setup, long groups, sms_fitness_problem *problem);
sms_status sms_fitness_keep(sms_arena *arena, const sms_analyser *analyser, long index,
                            const sms_fitness_problem *problem);

#endif
