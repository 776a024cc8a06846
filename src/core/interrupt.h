/* Stopping a run early. A thread that watches for it fails its next allocation or check, and so
 * leaves its job by the paths that any error takes. */
#ifndef SMS_CORE_INTERRUPT_H
#define SMS_CORE_INTERRUPT_H

#include "core/error.h"

/* By sms_clock; 0 for none. */
void sms_interrupt_set_deadline(double deadline);

/* Whether a stop was asked for, or the deadline has passed. */
bool sms_interrupt_is_due(void);
void sms_interrupt_clear(void);

void sms_interrupt_watch(bool watches);
bool sms_interrupt_is_watched(void);

/* For long loops. True if this thread watches and a stop is due. */
bool sms_interrupted(void);

/* Whether that was ever true since the watch began, so that no result can be trusted. */
bool sms_interrupt_was_seen(void);

#endif
