/* Where a rank keeps its tasks' arrays until the results file is written, so that memory does not
 * grow with the study. The file lies beside the rank's journal, whose records point into it. */
#ifndef SMS_RUN_STORE_SPOOL_H
#define SMS_RUN_STORE_SPOOL_H

#include "study/study.h"

#include <stdatomic.h>

/* Describes the arrays that a task saves, as they lie in the spool. */
void sms_lay_out_arrays(const sms_task *task, sms_saver *saver);

typedef struct sms_spool {
    const char *path;
    int descriptor; /* negative until there is something to keep */
    long size;
    atomic_bool has_failed; /* which is no fault of a task */
} sms_spool;

sms_status sms_spool_open(sms_arena *arena, const char *path, sms_spool **spool);

/* Adds zeroed room at the end. */
sms_status sms_spool_reserve(sms_spool *spool, long bytes, long *offset);

/* Takes back the room from this offset on. */
void sms_spool_discard(sms_spool *spool, long offset);

sms_status sms_spool_write(sms_spool *spool, long offset, const void *data, long bytes);
sms_status sms_spool_read(sms_spool *spool, long offset, void *data, long bytes);
sms_status sms_spool_sync(sms_spool *spool);

/* Of a part of any open file. False if it cannot be read. */
bool sms_checksum_range(int descriptor, long offset, long bytes, uint64_t *checksum);

#endif
