/* Where a rank keeps its tasks' arrays until the results file is written, so that memory does not
 * grow with the study. The file has no name, and so vanishes however the process ends. */
#ifndef SMS_RUN_SPOOL_H
#define SMS_RUN_SPOOL_H

#include "study/study.h"

enum {
    SMS_SAVED_RANK = 6
};

typedef enum sms_saved_type {
    SMS_BYTES,
    SMS_FLOATS,
    SMS_COMPLEX_FLOATS,
    SMS_WHOLE_NUMBERS
} sms_saved_type;

/* One of a task's arrays. */
typedef struct sms_saved_array {
    char axes[64];
    sms_saved_type type;
    long rank, shape[SMS_SAVED_RANK];
    long offset, bytes; /* within the task's part of the spool; 0 bytes if it is not saved */
} sms_saved_array;

/* Describes all of a task's arrays, and returns their total size. */
long sms_lay_out_arrays(const sms_task *task, sms_saved_array arrays[SMS_OUTPUT_COUNT]);

typedef struct sms_spool {
    const char *directory;
    int descriptor;
    long size;
} sms_spool;

sms_status sms_spool_open(sms_arena *arena, const char *directory, sms_spool **spool);

/* Adds zeroed room at the end. */
sms_status sms_spool_reserve(sms_spool *spool, long bytes, long *offset);

sms_status sms_spool_write(const sms_spool *spool, long offset, const void *data, long bytes);
sms_status sms_spool_read(const sms_spool *spool, long offset, void *data, long bytes);

#endif
