/* Keeps results that may be asked for again, and forgets the least recently used beyond a budget.
 * A key must cover all that decides the result: then finding it changes nothing but the time. */
#ifndef SMS_CORE_MEMO_H
#define SMS_CORE_MEMO_H

#include "core/base.h"

typedef struct sms_key {
    uint64_t low, high;
} sms_key;

sms_key sms_key_named(const char *name);
sms_key sms_key_with_bytes(sms_key key, const void *bytes, size_t size);
sms_key sms_key_with_number(sms_key key, double number);

static inline sms_key sms_key_with_size(sms_key key, sms_size size) {
    return sms_key_with_bytes(key, &size, sizeof size);
}

static inline bool sms_same_key(sms_key a, sms_key b) {
    return a.low == b.low && a.high == b.high;
}

/* Starts as {.budget = bytes}. Finding and keeping accept NULL for a memo that keeps nothing. */
typedef struct sms_memo {
    size_t budget, held;
    struct sms_memo_entry *newest;
} sms_memo;

/* The bytes kept under this key, valid until the next sms_memo_keep; or NULL. */
const void *sms_memo_find(sms_memo *memo, sms_key key);

/* Copies them out, if they are there. */
bool sms_memo_recall(sms_memo *memo, sms_key key, void *bytes, size_t size);

/* Keeps a copy, if the budget and the machine have room. */
void sms_memo_keep(sms_memo *memo, sms_key key, const void *bytes, size_t size);

void sms_memo_clear(sms_memo *memo);

#endif
