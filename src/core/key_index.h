/* A hash table from keys to numbers. */
#ifndef SMS_CORE_KEY_INDEX_H
#define SMS_CORE_KEY_INDEX_H

#include "core/arena.h"
#include "core/memo.h"

typedef struct sms_key_index {
    long capacity;
    struct sms_key_slot {
        sms_key key;
        long value; /* 0 while the slot is free */
    } * slots;
} sms_key_index;

static inline sms_status sms_key_index_create(sms_arena *arena, long most, sms_key_index *self) {
    self->capacity = 2 * most + 1;
    SMS_NEW(arena, self->slots, self->capacity);
    return SMS_OK;
}

/* The key's value, which is 0 until the caller sets it. */
static inline long *sms_key_index_at(const sms_key_index *self, sms_key key) {
    struct sms_key_slot *slot = &self->slots[key.low % (uint64_t)self->capacity];
    while (slot->value && !sms_same_key(slot->key, key))
        slot = slot + 1 < self->slots + self->capacity ? slot + 1 : self->slots;
    slot->key = key;
    return &slot->value;
}

#endif
