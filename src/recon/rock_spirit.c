/* ROCK-SPIRiT (Demirel et al. 2021). With the shifted slices side by side along readout, CAIPI data
 * are every MB-th readout sample of one wide k-space, and SPIRiT fills in the rest. */
#include "recon/self_consistency.h"

static const sms_parameter parameters[] = {SMS_SPIRIT_PARAMETERS("[7 x multiband, 7]", 1e-3), {0}};

static sms_status plan(void *settings, const sms_protocol *protocol, sms_needs *needs) {
    const long multiband = protocol->encoding.multiband;
    const sms_kernel_request request = {
        .key = "kernel",
        .usual = {7 * multiband, 7},
        .region = {multiband * protocol->shape.matrix.readout, protocol->calibration.lines},
        .step = 1,
        .least_lines = 1,
        .coils = protocol->shape.coils};
    sms_spirit_settings *chosen = settings;
    needs->is_truncated = chosen->iterations < SMS_SPIRIT_ITERATIONS;
    return sms_kernel_settle(request, &chosen->kernel, &needs->bytes);
}

static sms_status concatenate(sms_arena *arena, const sms_encoding *encoding,
                              const sms_block *slices, sms_block *wide) {
    const sms_size size = slices->size;
    const long column = slices->coils * size.phase, width = encoding->multiband * size.readout;
    cfloat *samples;
    SMS_NEW(arena, samples, width * column);
    for (long slice = 0; slice < encoding->multiband; slice++) {
        cfloat *part = samples + slice * size.readout * column;
        sms_block_copy(slices[slice], part);
        sms_shift_lines(part, size.readout * slices->coils, size.phase, encoding->shifts[slice]);
    }
    SMS_TRY(
        sms_fft_centred(arena, SMS_TO_IMAGE, samples, encoding->multiband, size.readout, column));
    *wide = sms_block_of(samples, (sms_size){width, size.phase}, slices->coils);
    return sms_fft_centred(arena, SMS_TO_KSPACE, samples, 1, width, column);
}

static sms_status prepare(sms_arena *arena, const void *settings, const sms_protocol *protocol,
                          const sms_calibration *calibration, void **state) {
    sms_self_consistency *model;
    sms_block wide;
    SMS_NEW(arena, model, 1);
    *state = model;
    SMS_TRY(concatenate(arena, &protocol->encoding, calibration->slices, &wide));
    return sms_self_consistency_fit(arena, settings, protocol, wide, calibration->memo, model);
}

static sms_status apply(sms_arena *arena, void *state, const sms_batch *batch) {
    sms_self_consistency *model = state;
    const sms_encoding *encoding = &model->protocol->encoding;
    const long plane = sms_plane_samples(model->protocol->shape), rows = plane / encoding->lines;
    const long planes = batch->count * encoding->multiband;
    sms_self_consistency_complete(model, batch, batch->images);
    for (long i = 0; i < planes; i++)
        sms_shift_lines(batch->images + i * plane, rows, encoding->lines,
                        -encoding->shifts[i % encoding->multiband]);
    return sms_fft_centred(arena, SMS_TO_IMAGE, batch->images, planes * rows, encoding->lines, 1);
}

const sms_method sms_rock_spirit = {.name = "rock-spirit",
                                    .summary = "SPIRiT on CAIPI slices concatenated along readout",
                                    .traits =
                                        SMS_ACCEPTS_CAIPI | SMS_NEEDS_SEPARATE_SCAN | SMS_IS_LINEAR,
                                    .parameters = parameters,
                                    .settings_size = sizeof(sms_spirit_settings),
                                    .plan = plan,
                                    .prepare = prepare,
                                    .apply = apply};
