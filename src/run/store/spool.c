#include "run/store/spool.h"

#include "core/files.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#include <xxhash.h>

void sms_lay_out_arrays(const sms_task *task, sms_saver *saver) {
    saver->count = saver->bytes = 0;
    for (const sms_array_kind *const *kind = task->point->saves; *kind; kind++) {
        sms_saved_array *array = &saver->arrays[saver->count];
        if (sms_task_is_tryout(task) || !sms_array_fit(task->setup, *kind, array))
            continue;
        array->offset = saver->bytes;
        saver->bytes += array->bytes;
        saver->count++;
    }
}

static void close_spool(void *resource) {
    const sms_spool *spool = resource;
    if (spool->descriptor >= 0)
        close(spool->descriptor);
}

sms_status sms_spool_open(sms_arena *arena, const char *path, sms_spool **spool) {
    SMS_NEW(arena, *spool, 1);
    **spool = (sms_spool){path, -1};
    return sms_arena_defer(arena, close_spool, *spool);
}

static sms_status check(sms_spool *spool, bool succeeded, const char *action) {
    if (!succeeded)
        spool->has_failed = true;
    return succeeded ? SMS_OK : SMS_FAIL_SYSTEM(spool->path, action);
}

sms_status sms_spool_reserve(sms_spool *spool, long bytes, long *offset) {
    *offset = spool->size;
    if (bytes == 0)
        return SMS_OK;
    if (spool->descriptor < 0)
        spool->descriptor = open(spool->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    spool->size += bytes;
    return check(spool, spool->descriptor >= 0 && ftruncate(spool->descriptor, spool->size) == 0,
                 "store a task's arrays");
}

void sms_spool_discard(sms_spool *spool, long offset) {
    if (offset < spool->size && ftruncate(spool->descriptor, offset) == 0)
        spool->size = offset;
}

sms_status sms_spool_write(sms_spool *spool, long offset, const void *data, long bytes) {
    return check(spool, sms_write_at(spool->descriptor, offset, data, bytes),
                 "store a task's arrays");
}

sms_status sms_spool_read(sms_spool *spool, long offset, void *data, long bytes) {
    return check(spool, sms_read_at(spool->descriptor, offset, data, bytes),
                 "read a task's arrays back");
}

sms_status sms_spool_sync(sms_spool *spool) {
    return check(spool,
                 spool->descriptor < 0 || fdatasync(spool->descriptor) == 0 || errno == EINVAL,
                 "store a task's arrays");
}

bool sms_checksum_range(int descriptor, long offset, long bytes, uint64_t *checksum) {
    char piece[1 << 18];
    *checksum = 0;
    for (long at = 0; at < bytes; at += (long)sizeof piece) {
        const long length = sms_min(sizeof piece, bytes - at);
        if (!sms_read_at(descriptor, offset + at, piece, length))
            return false;
        *checksum = XXH3_64bits_withSeed(piece, (size_t)length, *checksum);
    }
    return true;
}
