/* A file that all ranks write parts of. MPI-IO knows what each file system needs for that. */
#ifndef SMS_RUN_STORE_SHARED_FILE_H
#define SMS_RUN_STORE_SHARED_FILE_H

#include "numeric/team/ranks.h"

typedef struct sms_shared_file sms_shared_file;

/* Changes a path to the form that MPI-IO needs. */
sms_status sms_shared_file_name(sms_arena *arena, const char **path);

/* Collective. The file must exist. */
sms_status sms_shared_file_open(sms_arena *arena, const sms_ranks *ranks, const char *path,
                                sms_shared_file **file);

sms_status sms_shared_file_write(const sms_shared_file *file, long offset, const void *data,
                                 long bytes);

/* Collective. Waits for the disk, and agrees on the status of each rank's writes. */
sms_status sms_shared_file_close(sms_shared_file *file, sms_status status);

#endif
