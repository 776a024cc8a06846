#include "numeric/patches/unit_patches.h"

#include "numeric/dense/dense.h"
#include "numeric/vector.h"

enum {
    PATCHES_AT_ONCE = 256
};

static void copy_unit_patch(sms_block block, sms_size kernel, long x, long line, cfloat *patch) {
    const long length = sms_patch_length(kernel, block.coils);
    for (long tap = 0; tap < kernel.readout; tap++)
        sms_vector_transpose(patch + tap * kernel.phase * block.coils, block.coils,
                             block.data + (x + tap) * block.readout_stride + line,
                             block.coil_stride, block.coils, kernel.phase);
    const double energy = sms_vector_dot(patch, patch, length);
    sms_vector_scale(patch, energy > 0 ? (float)(1 / sqrt(energy)) : 0, length);
}

sms_status sms_unit_patches_gram(sms_arena *arena, sms_block block, sms_size kernel, long wanted,
                                 cfloat *gram) {
    const sms_mark mark = sms_arena_mark(arena);
    const long order = sms_patch_length(kernel, block.coils);
    const long lines = block.size.phase - kernel.phase + 1;
    const long positions = block.size.readout - kernel.readout + 1;
    const long columns = sms_min(positions, (wanted + lines - 1) / lines);
    cfloat *patches;
    SMS_NEW(arena, patches, PATCHES_AT_ONCE * order);
    for (long first = 0; first < columns * lines; first += PATCHES_AT_ONCE) {
        const long count = sms_min(PATCHES_AT_ONCE, columns * lines - first);
        for (long i = 0; i < count; i++) {
            const long column = (first + i) / lines;
            copy_unit_patch(block, kernel, (2 * column + 1) * positions / (2 * columns),
                            (first + i) % lines, patches + i * order);
        }
        sms_dense_outer(order, count, 1, sms_plain(patches, order), first > 0 ? 1 : 0, gram, order);
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}
