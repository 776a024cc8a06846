/* The course of a sampling optimisation. It goes in rounds of trials, which may be done anywhere
 * and in any order.
 *
 * New designs are screened on a few readout columns, and the population is the best so far by that
 * measure. Each new leader is measured on all columns, while the next generation is screened. The
 * result is the best of those leaders. */
#ifndef SMS_SEARCH_SEARCH_H
#define SMS_SEARCH_SEARCH_H

#include "search/breeding.h"

typedef enum sms_algorithm {
    SMS_GENETIC,
    SMS_EXCHANGE
} sms_algorithm;

typedef struct sms_search_settings {
    int algorithm;
    long population, generations, screening_columns;
    double max_blur;
    bool choose_shifts;
    long seed;
} sms_search_settings;

extern const sms_parameter sms_search_parameters[];

/* Fills in the automatic settings that depend on the algorithm, and refuses too long a search. */
sms_status sms_search_settle(sms_search_settings *settings);

typedef struct sms_trial {
    long part;      /* see fitness.h */
    long exchanges; /* 1 if the design is to be improved by a pass of exchanges first */
    double blur_limit;
    sms_random stream;
} sms_trial;

typedef struct sms_generation {
    double g_best, g_median, blur;
    long designs; /* screened so far */
} sms_generation;

typedef struct sms_search sms_search;

/* `history` has room for every generation. */
sms_status sms_search_create(sms_arena *arena, const sms_search_settings *settings,
                             sms_design_space space, sms_random stream, sms_generation *history,
                             sms_search **search);

/* The trials of this round; none when the search is over. */
long sms_search_trial_count(const sms_search *search);
sms_trial sms_search_trial(const sms_search *search, long index, const sms_design **design);

/* `design` is the trial's, after any exchanges. */
void sms_search_report(sms_search *search, long index, const sms_design *design,
                       sms_fitness fitness);

/* Once all trials are reported. */
void sms_search_next_round(sms_search *search);

/* Of the history so far. */
long sms_search_generations(const sms_search *search);
const sms_design *sms_search_best(const sms_search *search);

#endif
