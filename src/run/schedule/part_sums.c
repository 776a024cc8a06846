#include "run/schedule/part_sums.h"

#include "core/files.h"
#include "core/log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    EARLY_BYTES = 32 << 20,
    MOST_EARLY_PARTS = 1024
};

/* One that came back before its turn. The list is in rising order. */
typedef struct sms_early_part {
    struct sms_early_part *next;
    long part;
    double sums[];
} early_part;

static long group_pixels(const sms_protocol *protocol) {
    return protocol->shape.matrix.readout * sms_column_pixels(protocol);
}

long sms_replica_variance_bytes(const sms_task *task) {
    const sms_protocol *protocol = task->setup->protocol;
    return protocol->group_count * group_pixels(protocol) * (long)sizeof(float);
}

enum {
    SPANS = 4
};

static void list_spans(sms_part_sums *self, sms_span spans[SPANS]) {
    const sms_replica_split *split = &self->task->setup->replicas;
    spans[0] = (sms_span){&self->added, sizeof self->added};
    spans[1] = (sms_span){&self->seconds, sizeof self->seconds};
    spans[2] =
        (sms_span){self->sums, split->readout * split->sums_per_column * (long)sizeof *self->sums};
    spans[3] = (sms_span){self->variance, sms_replica_variance_bytes(self->task)};
}

static sms_status restore(sms_arena *arena, sms_part_sums *self) {
    const sms_mark mark = sms_arena_mark(arena);
    sms_span spans[SPANS];
    sms_record *records;
    long count, damaged = 0;
    list_spans(self, spans);
    SMS_TRY(sms_journal_read(arena, self->path, &records, &count, &damaged));
    if (count == 1 && sms_same_key(records->key.whole, self->key->whole))
        sms_record_unpack(records, 0, spans, SPANS);
    self->saved = self->dealt = self->returned = self->added;
    sms_arena_release(arena, mark);
    return SMS_OK;
}

static sms_status allocate(sms_arena *arena, const sms_task *task, const sms_work_key *key,
                           const char *folder, sms_part_sums **made) {
    const sms_replica_split *split = &task->setup->replicas;
    const sms_protocol *protocol = task->setup->protocol;
    sms_part_sums *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_part_sums){.task = task,
                            .parts = protocol->group_count * split->parts,
                            .saved_at = sms_clock(),
                            .key = key};
    SMS_NEW(arena, self->sums, split->readout * split->sums_per_column);
    SMS_NEW(arena, self->variance, protocol->group_count * group_pixels(protocol));
    if (folder) {
        SMS_TRY(sms_journal_path(arena, folder, key->whole, ".sums", &self->path));
        SMS_TRY(restore(arena, self));
    }
    self->arena = *arena;
    *made = self;
    return SMS_OK;
}

sms_status sms_part_sums_create(const sms_task *task, const sms_work_key *key, const char *folder,
                                sms_part_sums **self) {
    sms_arena arena = {0};
    const sms_status status = allocate(&arena, task, key, folder, self);
    if (status != SMS_OK)
        sms_arena_free(&arena);
    return status;
}

sms_status sms_part_sums_save(sms_part_sums *self) {
    if (!self->path || self->added == self->saved)
        return SMS_OK;
    const sms_mark mark = sms_arena_mark(&self->arena);
    sms_span spans[SPANS];
    sms_journal journal = {0};
    list_spans(self, spans);
    SMS_TRY(sms_format(&self->arena, &journal.path, "%s.tmp", self->path));
    unlink(journal.path);
    sms_status status = sms_journal_append(&journal, SMS_SUMS_RECORD, self->key, spans, SPANS);
    sms_journal_close(&journal);
    if (status == SMS_OK && rename(journal.path, self->path) != 0)
        status = SMS_FAIL_SYSTEM(self->path, "write the journal");
    self->saved = self->added;
    self->saved_at = sms_clock();
    sms_arena_release(&self->arena, mark);
    return status;
}

static void drop_first_early(sms_part_sums *self) {
    early_part *first = self->early;
    self->early = first->next;
    free(first);
}

void sms_part_sums_free(sms_part_sums *self) {
    while (self->early)
        drop_first_early(self);
    sms_arena arena = self->arena;
    sms_arena_free(&arena);
}

long sms_part_sums_dealable(const sms_part_sums *self, long ranks) {
    const sms_replica_split *split = &self->task->setup->replicas;
    const long part_bytes = split->columns_each * split->sums_per_column * (long)sizeof(double);
    const long lead = sms_max(2 * ranks, sms_min(MOST_EARLY_PARTS, EARLY_BYTES / part_bytes));
    return self->dealt < self->added + lead ? self->parts - self->dealt : 0;
}

static void add_next(sms_part_sums *self, const double *sums) {
    const sms_setup *setup = self->task->setup;
    const sms_replica_split *split = &setup->replicas;
    const sms_replica_part part = sms_replicas_part(split, self->added % split->parts);
    const long group = self->added++ / split->parts;
    double *total = self->sums + part.first_column * split->sums_per_column;
    for (long i = 0; i < part.columns * split->sums_per_column; i++)
        total[i] += sums[i];
    if (self->added % split->parts != 0)
        return;
    sms_replicas_variance(split, setup->protocol, self->sums,
                          self->variance + group * group_pixels(setup->protocol));
    memset(self->sums, 0, (size_t)(split->readout * split->sums_per_column) * sizeof *self->sums);
}

static bool keep_early(sms_part_sums *self, const sms_job *reply) {
    early_part *kept = malloc(sizeof *kept + (size_t)reply->bytes), **link = &self->early;
    if (!kept)
        return false;
    while (*link && (*link)->part < reply->part)
        link = &(*link)->next;
    kept->next = *link;
    kept->part = reply->part;
    memcpy(kept->sums, reply->payload, (size_t)reply->bytes);
    *link = kept;
    return true;
}

void sms_part_sums_collect(sms_part_sums *self, const sms_job *reply) {
    self->returned++;
    self->seconds += reply->seconds;
    if (self->error[0])
        return;
    if (reply->end != SMS_JOB_DONE || (reply->part > self->added && !keep_early(self, reply))) {
        snprintf(self->error, sizeof self->error, "%s",
                 reply->end != SMS_JOB_DONE ? (const char *)reply->payload
                                            : "out of memory for replicas");
        self->parts = self->dealt;
        return;
    }
    if (reply->part == self->added)
        add_next(self, (const double *)reply->payload);
    for (; self->early && self->early->part == self->added; drop_first_early(self))
        add_next(self, self->early->sums);
}
