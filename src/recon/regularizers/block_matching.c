#include "recon/regularizers/block_matching.h"

#include "numeric/vector.h"

enum {
    LANES = 16 /* candidates, side by side along phase, that are compared at once */
};

typedef struct matcher {
    const sms_regularizer_settings *settings;
    sms_shape stack;
    float *magnitudes;
    long count, *members; /* of the group in hand */
    float distances[SMS_MAX_BLOCK_GROUP];
} matcher;

static long starts_along(long length, long block) {
    return (length - 2) / (block - 1) + 1;
}

long sms_block_group_count(const sms_regularizer_settings *settings, sms_shape stack) {
    return stack.slices * starts_along(stack.matrix.readout, settings->block) *
           starts_along(stack.matrix.phase, settings->block);
}

long sms_block_fewest_candidates(const sms_regularizer_settings *settings, sms_shape stack) {
    return stack.slices * (sms_min(settings->search, stack.matrix.readout - settings->block) + 1) *
           (sms_min(settings->search, stack.matrix.phase - settings->block) + 1);
}

SMS_VECTORISED static void compare(const float *restrict own, const float *restrict others,
                                   long block, long height, float *restrict distances) {
    typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));
    lanes sums = {0};
    for (long x = 0; x < block; x++)
        for (long at = x * height; at < x * height + block; at++) {
            const lanes difference = *(const lanes *)(others + at) - own[at];
            sums += difference * difference;
        }
    *(lanes *)distances = sums;
}

/* Keeps the members in order of distance. Of two that tie, the earlier stays ahead. */
static void offer(matcher *self, long block, float distance) {
    long at = sms_min(self->count, self->settings->group - 1);
    self->count = at + 1;
    for (; self->distances[at - 1] > distance; at--) {
        self->distances[at] = self->distances[at - 1];
        self->members[at] = self->members[at - 1];
    }
    self->distances[at] = distance;
    self->members[at] = block;
}

static void search_column(matcher *self, long first, long count) {
    const long own = self->members[0], group = self->settings->group;
    float distances[LANES];
    for (long start = first; start < first + count; start += LANES) {
        compare(self->magnitudes + own, self->magnitudes + start, self->settings->block,
                self->stack.matrix.phase, distances);
        for (long i = 0; i < sms_min(LANES, first + count - start); i++)
            if ((self->count < group || distances[i] < self->distances[group - 1]) &&
                start + i != own)
                offer(self, start + i, distances[i]);
    }
}

static void match(matcher *self, long slice, long x, long y) {
    const sms_size matrix = self->stack.matrix;
    const long search = self->settings->search, block = self->settings->block;
    const long top = sms_max(y - search, 0), bottom = sms_min(y + search, matrix.phase - block);
    self->members[0] = (slice * matrix.readout + x) * matrix.phase + y;
    self->distances[0] = 0;
    self->count = 1;
    for (long other = 0; other < self->stack.slices; other++)
        for (long column = sms_max(x - search, 0);
             column <= sms_min(x + search, matrix.readout - block); column++)
            search_column(self, (other * matrix.readout + column) * matrix.phase + top,
                          bottom - top + 1);
}

sms_status sms_blocks_match(sms_arena *arena, const sms_regularizer_settings *settings,
                            sms_shape stack, const cfloat *images, long *members) {
    const sms_mark mark = sms_arena_mark(arena);
    const long count = stack.slices * sms_pixels(stack), block = settings->block;
    matcher self = {.settings = settings, .stack = stack};
    self.members = members;
    SMS_NEW(arena, self.magnitudes, count + LANES);
    for (long i = 0; i < count; i++)
        self.magnitudes[i] = sqrtf(sms_power(images[i]));
    for (long slice = 0; slice < stack.slices; slice++)
        for (long x = 0; x < starts_along(stack.matrix.readout, block); x++)
            for (long y = 0; y < starts_along(stack.matrix.phase, block); y++) {
                match(&self, slice, sms_min(x * (block - 1), stack.matrix.readout - block),
                      sms_min(y * (block - 1), stack.matrix.phase - block));
                self.members += settings->group;
            }
    sms_arena_release(arena, mark);
    return SMS_OK;
}
