/* What the journal keeps of a finished task and of a finished search. */
#ifndef SMS_RUN_STORE_RECORDS_H
#define SMS_RUN_STORE_RECORDS_H

#include "run/store/journal.h"
#include "run/store/results.h"

/* Notes where a task's arrays lie in this rank's spool, and their checksums. */
sms_status sms_record_spooled_arrays(const sms_results *results, const sms_task *task,
                                     long spool_offset);

sms_status sms_record_task(sms_journal *journal, const sms_results *results, const sms_task *task);
sms_status sms_record_search(sms_journal *journal, const sms_results *results, long search);

/* Whether the arrays that a record lists are intact in this file. */
bool sms_record_has_sound_arrays(const sms_record *record, const char *path);

/* How many arrays it lists. */
long sms_record_array_count(const sms_record *record);

/* False, with nothing restored, if the record lacks an array that the task saves. The
 * record must outlive the results. */
bool sms_restore_task(const sms_results *results, const sms_task *task, const sms_record *record);
void sms_restore_search(const sms_results *results, long search, const sms_record *record);

/* Zeroes all that this rank holds of a task, so that another's can be merged in. */
void sms_forget_task(const sms_results *results, const sms_task *task);

#endif
