#include "recon/short_calibration.h"

#include "core/log.h"
#include "numeric/vector.h"

void sms_short_calibration_plan(const sms_protocol *protocol, sms_needs *needs) {
    const sms_long_kernel *longest = &needs->longest;
    const long lines = protocol->calibration.lines;
    if (!longest->key)
        return;
    sms_warn("%s [%ld, %ld] needs %ld calibration lines and has %ld, so %s; use more lines or a "
             "smaller kernel%s",
             longest->key, longest->kernel.readout, longest->kernel.phase,
             (long)ceil(longest->shortfall * (double)lines - 1e-9), lines,
             needs->may_pad ? "they are padded with zeros, which costs clean data a few dB"
                            : "its fit can fail badly",
             needs->may_pad ? "" : ", or set 'short_calibration: pad'");
    const long rows = protocol->shape.matrix.readout * protocol->shape.coils;
    const long all_lines = protocol->calibration_grid_lines + protocol->encoding.multiband * lines;
    if (needs->may_pad)
        needs->bytes += (1 + longest->shortfall) * sms_sample_bytes((double)(rows * all_lines));
}

static sms_status pad_block(sms_arena *arena, double shortfall, sms_block *block) {
    const long lines = block->size.phase, margin = lround(shortfall * (double)lines / 2);
    const long rows = block->size.readout * block->coils, padded = lines + 2 * margin;
    cfloat *samples;
    SMS_NEW(arena, samples, rows * padded);
    for (long row = 0; row < rows; row++)
        sms_vector_copy(samples + row * padded + margin, block->data + row * lines, lines);
    *block = sms_block_of(samples, (sms_size){block->size.readout, padded}, block->coils);
    return SMS_OK;
}

sms_status sms_short_calibration_pad(sms_arena *arena, const sms_protocol *protocol,
                                     const sms_needs *needs, const sms_calibration **calibration) {
    if (!needs->longest.key || !needs->may_pad)
        return SMS_OK;
    const long count = (*calibration)->slices ? protocol->encoding.multiband : 0;
    sms_calibration *padded = sms_arena_copy(arena, *calibration, 1, sizeof *padded);
    sms_block *slices;
    if (!padded)
        return SMS_NO_MEMORY;
    SMS_NEW(arena, slices, count);
    for (long slice = 0; slice < count; slice++) {
        slices[slice] = padded->slices[slice];
        SMS_TRY(pad_block(arena, needs->longest.shortfall, &slices[slice]));
    }
    padded->slices = count ? slices : NULL;
    *calibration = padded;
    return pad_block(arena, needs->longest.shortfall, &padded->grid);
}
