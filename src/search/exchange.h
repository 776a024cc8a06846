/* Improves a design by swapping one line at a time, on the screening columns. */
#ifndef SMS_SEARCH_EXCHANGE_H
#define SMS_SEARCH_EXCHANGE_H

#include "search/breeding.h"
#include "search/fitness.h"

/* Offers each acquired line a few other places, and takes the best if it is better. Then it tries
 * other shifts, if the space has them. */
sms_status sms_exchange_pass(sms_arena *arena, const sms_fitness_problem *problem,
                             const sms_design_space *space, double blur_limit, sms_random stream,
                             sms_design *design);

#endif
