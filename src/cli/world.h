/* The ranks that the program was started with. A process that no launcher started is alone, and
 * never pays for starting MPI. */
#ifndef SMS_CLI_WORLD_H
#define SMS_CLI_WORLD_H

#include "numeric/team/ranks.h"

/* Refuses a launch of several processes that each take themselves for the only one. */
sms_status sms_world_start(sms_ranks *world);
void sms_world_stop(void);

#endif
