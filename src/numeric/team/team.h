/* The ranks that work on one task. NULL stands for a rank that works alone.
 *
 * Every member runs the same code, and calls what is marked collective in the same order. Each
 * such call starts by agreeing that all is well. So a member that fails may simply return, up to
 * sms_team_end_job: that meets the others at their next call, which then fails too. */
#ifndef SMS_NUMERIC_TEAM_TEAM_H
#define SMS_NUMERIC_TEAM_TEAM_H

#include "core/memo.h"
#include "numeric/team/ranks.h"

typedef struct sms_team {
    sms_ranks members;
    bool has_failed;
} sms_team;

/* With whom a calibration shares its work. {0} is with nobody. */
typedef struct sms_sharing {
    sms_memo *memo;   /* the other points of a sweep */
    sms_team *team;   /* or other ranks, which makes it collective */
    sms_share frames; /* that this member then holds */
} sms_sharing;

/* Collective. Makes teams of neighbours, until the arena is released. */
sms_status sms_team_form(sms_arena *arena, const sms_ranks *ranks, long size, sms_team **team);

static inline const sms_ranks *sms_members(const sms_team *team) {
    return team ? &team->members : &sms_alone;
}

/* This member's share of so many things. The last members' may be smaller, or empty. */
sms_share sms_team_share(const sms_team *team, long count);

/* Collective. Gives all members the status and message of the first that failed or was stopped. */
sms_status sms_team_agree(sms_team *team, sms_status status);
sms_status sms_team_end_job(sms_team *team, sms_status status);

/* Collective. Every member gets the sums. */
sms_status sms_team_sum(sms_team *team, cfloat *values, long count);
sms_status sms_team_sum_double(sms_team *team, double *values, long count);

/* Collective. Each member has filled its own parts of a zeroed buffer; now all have all parts. */
sms_status sms_team_merge(sms_team *team, void *buffer, long bytes);

/* Collective. The same, but only the first member gets the others' parts. */
sms_status sms_team_merge_at_first(sms_team *team, void *buffer, long bytes);

#endif
