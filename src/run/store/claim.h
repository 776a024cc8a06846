/* One run at a time has a folder, and tells there how far it is.
 *
 * The claim is a lock on DIR/journal/state, which ends with its process. Locks do not reach other
 * machines on some file systems, so the holder also keeps a count in that file going up. */
#ifndef SMS_RUN_STORE_CLAIM_H
#define SMS_RUN_STORE_CLAIM_H

#include "core/arena.h"
#include "run/progress.h"

typedef enum sms_run_phase {
    SMS_RUNNING,
    SMS_RUN_FINISHED,
    SMS_RUN_STOPPED,
    SMS_RUN_KILLED /* as found: it says that it runs, and does not */
} sms_run_phase;

extern const char *const sms_run_phase_names[];

typedef struct sms_run_state {
    sms_run_phase phase;
    sms_tally tally;
    long process, renewal;
    char host[128];
} sms_run_state;

typedef struct sms_claim sms_claim;

/* Holds the folder until the arena is released. Refuses one that is in use. */
sms_status sms_claim_take(sms_arena *arena, const char *directory, sms_claim **claim);

/* Cheap to call often. Accepts NULL. */
void sms_claim_report(sms_claim *claim, sms_run_phase phase, sms_tally tally);

/* False if no run has left a state there. */
bool sms_run_state_read(sms_arena *arena, const char *directory, sms_run_state *state);

#endif
