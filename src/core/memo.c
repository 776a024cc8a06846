#include "core/memo.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

enum {
    /* Entries are searched one by one, so even the smallest must use up some of the budget. */
    LEAST_ENTRY_BYTES = 64 << 10
};

typedef struct sms_memo_entry {
    struct sms_memo_entry *older;
    sms_key key;
    size_t cost;
    max_align_t bytes[];
} entry;

sms_key sms_key_with_bytes(sms_key key, const void *bytes, size_t size) {
    const XXH128_hash_t added = XXH3_128bits(bytes, size);
    const uint64_t both[] = {key.low, key.high, added.low64, added.high64};
    const XXH128_hash_t mixed = XXH3_128bits(both, sizeof both);
    return (sms_key){mixed.low64, mixed.high64};
}

sms_key sms_key_named(const char *name) {
    return sms_key_with_bytes((sms_key){0, 0}, name, strlen(name));
}

sms_key sms_key_with_number(sms_key key, double number) {
    return sms_key_with_bytes(key, &number, sizeof number);
}

const void *sms_memo_find(sms_memo *memo, sms_key key) {
    if (!memo)
        return NULL;
    for (entry **link = &memo->newest; *link; link = &(*link)->older) {
        entry *found = *link;
        if (!sms_same_key(found->key, key))
            continue;
        *link = found->older;
        found->older = memo->newest;
        memo->newest = found;
        return found->bytes;
    }
    return NULL;
}

bool sms_memo_recall(sms_memo *memo, sms_key key, void *bytes, size_t size) {
    const void *found = sms_memo_find(memo, key);
    if (found)
        memcpy(bytes, found, size);
    return found != NULL;
}

static void shrink_to(sms_memo *memo, size_t limit) {
    entry **link = &memo->newest;
    for (memo->held = 0; *link && memo->held + (*link)->cost <= limit; link = &(*link)->older)
        memo->held += (*link)->cost;
    while (*link) {
        entry *dropped = *link;
        *link = dropped->older;
        free(dropped);
    }
}

void sms_memo_keep(sms_memo *memo, sms_key key, const void *bytes, size_t size) {
    const size_t cost = size + LEAST_ENTRY_BYTES;
    if (!memo || cost > memo->budget)
        return;
    shrink_to(memo, memo->budget - cost);
    entry *kept = malloc(sizeof *kept + size);
    if (!kept)
        return;
    kept->older = memo->newest;
    kept->key = key;
    kept->cost = cost;
    memcpy(kept->bytes, bytes, size);
    memo->newest = kept;
    memo->held += cost;
}

void sms_memo_clear(sms_memo *memo) {
    shrink_to(memo, 0);
}
