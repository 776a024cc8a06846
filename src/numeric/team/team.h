/* The ranks that work on one task. Without a team, this rank is one of its own.
 *
 * Every member runs the same code, and calls what is marked collective in the same order. Each
 * such call starts by agreeing that all is well. So a member that fails may simply return, up to
 * sms_team_end_job: that meets the others at their next call, which then fails too. */
#ifndef SMS_NUMERIC_TEAM_TEAM_H
#define SMS_NUMERIC_TEAM_TEAM_H

#include "core/arena.h"

/* Collective over all ranks. Makes teams of neighbours, until the arena is released. */
sms_status sms_team_form(sms_arena *arena, long size);

long sms_team_size(void);
long sms_team_place(void);

/* This member's share of so many things. The last members' may be smaller, or empty. */
sms_share sms_team_share(long count);

/* While this is on, code that can share its work does, and so is collective. */
void sms_team_work_together(bool together);
bool sms_team_is_together(void);

/* Gives all members the first one's bytes, outside any job. They sleep while they wait. */
void sms_team_hand_out(void *data, long bytes);

/* Collective. Gives all members the status and message of the first that failed or was stopped. */
sms_status sms_team_agree(sms_status status);
sms_status sms_team_end_job(sms_status status);

/* Collective. Every member gets the sums. */
sms_status sms_team_sum(cfloat *values, long count);
sms_status sms_team_sum_double(double *values, long count);

/* Collective. Each member has filled its own parts of a zeroed buffer; now all have all parts. */
sms_status sms_team_merge(void *buffer, long bytes);

#endif
