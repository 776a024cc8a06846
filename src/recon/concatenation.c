#include "recon/concatenation.h"

#include "numeric/fft.h"

sms_status sms_concatenate(sms_arena *arena, const sms_encoding *encoding, const sms_block *slices,
                           sms_block *wide) {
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

sms_status sms_unconcatenate(sms_arena *arena, const sms_protocol *protocol, long count,
                             cfloat *slices) {
    const sms_encoding *encoding = &protocol->encoding;
    const long plane = sms_plane_samples(protocol->shape), rows = plane / encoding->lines;
    const long planes = count * encoding->multiband;
    for (long i = 0; i < planes; i++)
        sms_shift_lines(slices + i * plane, rows, encoding->lines,
                        -encoding->shifts[i % encoding->multiband]);
    return sms_fft_centred(arena, SMS_TO_IMAGE, slices, planes * rows, encoding->lines, 1);
}
