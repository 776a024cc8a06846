#include "run/store/journal.h"

#include "core/files.h"
#include "core/log.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

static const double seconds_between_syncs = 5;

/* Every release keeps this layout. */
typedef struct header {
    char magic[4];
    uint32_t kind;
    uint64_t bytes;
    sms_work_key key;
    uint64_t payload_checksum, checksum;
} header;

static const char magic[] = "SMSJ";

static uint64_t checksum_of(const header *head) {
    return XXH3_64bits(head, offsetof(header, checksum));
}

static sms_status refuse_write(const sms_journal *self) {
    return SMS_FAIL_SYSTEM(self->path, "write the journal");
}

sms_status sms_journal_append(sms_journal *self, sms_record_kind kind, const sms_work_key *key,
                              const sms_span *spans, long count) {
    if (!self->is_open) {
        self->descriptor = open(self->path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
        if (self->descriptor < 0)
            return refuse_write(self);
        self->is_open = true;
        self->size = lseek(self->descriptor, 0, SEEK_END);
        self->synced_at = self->synced_at > 0 ? self->synced_at : sms_clock();
    }
    header head = {.kind = kind, .key = *key};
    for (long i = 0; i < count; i++)
        head.bytes += (uint64_t)spans[i].bytes;
    char *record = malloc(sizeof head + head.bytes);
    if (!record)
        return SMS_FAIL(SMS_NO_MEMORY, "out of memory for the journal");
    long length = sizeof head;
    for (long i = 0; i < count; length += spans[i++].bytes)
        if (spans[i].bytes > 0)
            memcpy(record + length, spans[i].data, (size_t)spans[i].bytes);
    memcpy(head.magic, magic, sizeof head.magic);
    head.payload_checksum = XXH3_64bits(record + sizeof head, head.bytes);
    head.checksum = checksum_of(&head);
    memcpy(record, &head, sizeof head);
    const sms_status status =
        sms_write_at(self->descriptor, self->size, record, length) ? SMS_OK : refuse_write(self);
    self->size += length;
    free(record);
    return status;
}

bool sms_journal_is_due_to_sync(const sms_journal *self) {
    return self->is_open && sms_clock() - self->synced_at > seconds_between_syncs;
}

sms_status sms_journal_sync(sms_journal *self) {
    if (self->is_open && fdatasync(self->descriptor) != 0 && errno != EINVAL)
        return refuse_write(self);
    self->synced_at = sms_clock();
    return SMS_OK;
}

void sms_journal_close(sms_journal *self) {
    if (self->is_open)
        close(self->descriptor);
    self->is_open = false;
}

/* Lists the sound records, and returns their count. */
static long scan(const char *bytes, long size, sms_record *records, long *damaged) {
    long count = 0;
    bool is_lost = false;
    for (long at = 0; at < size;) {
        header head = {.kind = 0};
        const long room = size - at - (long)sizeof head;
        if (room >= 0 && memcmp(bytes + at, magic, sizeof head.magic) == 0)
            memcpy(&head, bytes + at, sizeof head);
        if (!head.kind || head.checksum != checksum_of(&head) || head.bytes > (uint64_t)room ||
            head.payload_checksum != XXH3_64bits(bytes + at + sizeof head, head.bytes)) {
            *damaged += !is_lost;
            is_lost = true;
            at++;
            continue;
        }
        records[count] = (sms_record){(sms_record_kind)head.kind, head.key,
                                      bytes + at + sizeof head, (long)head.bytes};
        count++;
        is_lost = false;
        at += (long)(sizeof head + head.bytes);
    }
    return count;
}

sms_status sms_journal_read(sms_arena *arena, const char *path, sms_record **records, long *count,
                            long *damaged) {
    struct stat about;
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    *count = 0;
    *records = NULL;
    if (descriptor < 0)
        return errno == ENOENT ? SMS_OK : SMS_FAIL_SYSTEM(path, "read the journal");
    const long size = fstat(descriptor, &about) == 0 ? about.st_size : 0;
    char *bytes = sms_arena_allocate(arena, size, 1);
    const sms_status status = !bytes ? SMS_NO_MEMORY
                              : sms_read_at(descriptor, 0, bytes, size)
                                  ? SMS_OK
                                  : SMS_FAIL_SYSTEM(path, "read the journal");
    close(descriptor);
    SMS_TRY(status);
    SMS_NEW(arena, *records, size / (long)sizeof(header));
    *count = scan(bytes, size, *records, damaged);
    return SMS_OK;
}

bool sms_record_unpack(const sms_record *record, long offset, const sms_span *spans, long count) {
    long end = offset;
    for (long i = 0; i < count; i++)
        end += spans[i].bytes;
    for (long i = 0; end == record->bytes && i < count; offset += spans[i++].bytes)
        if (spans[i].bytes > 0)
            memcpy(spans[i].data, record->payload + offset, (size_t)spans[i].bytes);
    return end == record->bytes;
}

sms_status sms_journal_path(sms_arena *arena, const char *folder, sms_key key, const char *ending,
                            const char **path) {
    return sms_format(arena, path, "%s/%016" PRIx64 "%016" PRIx64 "%s", folder, key.high, key.low,
                      ending);
}
