#include "acquire/encoding.h"

#include "numeric/fft.h"
#include "numeric/vector.h"

/* Slices whose shifts differ by whole pixels lie on one grid, and share one transform. */
struct sms_encoder {
    sms_encoding encoding;
    long coils, grid_count;
    long grid_of[SMS_MAX_MULTIBAND];
    long first_pixel[SMS_MAX_MULTIBAND]; /* of each slice on its grid */
    cfloat *ramps;                       /* [grid][line]: the rest of the shift, and the scale */
    cfloat *image, *spectrum;
    const sms_fft *fft;
};

long sms_encoding_depth(const sms_encoding *encoding) {
    const double period = sms_fov_factor(encoding);
    long depth = 1;
    for (long last = 0; last < encoding->multiband; last++) {
        long holding = 0; /* the first pixel of that slice */
        for (long slice = 0; slice < encoding->multiband; slice++) {
            const double into = encoding->shifts[last] - encoding->shifts[slice] + 1e-9;
            holding += into - period * floor(into / period) < 1;
        }
        depth = sms_max(depth, holding);
    }
    return depth;
}

void sms_shift_lines(cfloat *samples, long rows, long lines, double shift) {
    cfloat ramp[256];
    for (long first = 0; first < lines; first += SMS_COUNT(ramp)) {
        const long count = sms_min(SMS_COUNT(ramp), lines - first), from_centre = first - lines / 2;
        for (long i = 0; i < count; i++)
            ramp[i] = (cfloat)sms_phasor(-shift * (double)(from_centre + i));
        for (long row = 0; row < rows; row++)
            sms_vector_multiply(samples + row * lines + first, ramp, count);
    }
}

sms_status sms_encoder_create(sms_arena *arena, const sms_encoding *encoding, long coils,
                              const sms_encoder **encoder) {
    const long lines = encoding->lines;
    sms_encoder *made;
    SMS_NEW(arena, made, 1);
    *made = (sms_encoder){.encoding = *encoding, .coils = coils};
    SMS_NEW(arena, made->ramps, encoding->multiband * lines);
    SMS_NEW(arena, made->image, coils * lines);
    SMS_NEW(arena, made->spectrum, coils * lines);
    SMS_TRY(sms_fft_create(arena, lines, coils, &made->fft));

    double fractions[SMS_MAX_MULTIBAND] = {0};
    for (long slice = 0; slice < encoding->multiband; slice++) {
        const double pixels = encoding->shifts[slice] * (double)encoding->slice_lines;
        long grid = 0;
        while (grid < made->grid_count && fabs(remainder(pixels - fractions[grid], 1)) > 1e-9)
            grid++;
        if (grid == made->grid_count) {
            fractions[made->grid_count++] = remainder(pixels, 1);
            cfloat *ramp = made->ramps + grid * lines;
            for (long line = 0; line < lines; line++)
                ramp[line] = (float)(1 / sqrt((double)encoding->slice_lines));
            sms_shift_lines(ramp, 1, lines, fractions[grid] / (double)lines);
        }
        made->grid_of[slice] = grid;
        made->first_pixel[slice] =
            sms_wrap(lround(pixels - fractions[grid]) - encoding->slice_lines / 2, lines);
    }
    *encoder = made;
    return SMS_OK;
}

void sms_encoder_forward(const sms_encoder *encoder, const cfloat *slices, long slice_stride,
                         cfloat *lines) {
    const long length = encoder->encoding.lines, height = encoder->encoding.slice_lines;
    const long below = length / 2, above = length - below;
    sms_vector_zero(lines, encoder->coils * length);
    for (long grid = 0; grid < encoder->grid_count; grid++) {
        sms_vector_zero(encoder->image, encoder->coils * length);
        for (long slice = 0; slice < encoder->encoding.multiband; slice++) {
            const long first = encoder->first_pixel[slice], head = sms_min(height, length - first);
            for (long coil = 0; encoder->grid_of[slice] == grid && coil < encoder->coils; coil++) {
                const cfloat *in = slices + slice * slice_stride + coil * height;
                cfloat *out = encoder->image + coil * length;
                sms_vector_blend(out + first, 1, 1, in, head);
                sms_vector_blend(out, 1, 1, in + head, height - head);
            }
        }
        sms_fft_execute(encoder->fft, SMS_TO_KSPACE, encoder->image, encoder->spectrum);
        const cfloat *ramp = encoder->ramps + grid * length;
        for (long at = 0; at < encoder->coils * length; at += length) {
            sms_vector_add_product(lines + at, ramp, encoder->spectrum + at + above, below);
            sms_vector_add_product(lines + at + below, ramp + below, encoder->spectrum + at, above);
        }
    }
}

void sms_encoder_adjoint(const sms_encoder *encoder, const cfloat *lines, cfloat *slices,
                         long slice_stride) {
    const long length = encoder->encoding.lines, height = encoder->encoding.slice_lines;
    const long below = length / 2, above = length - below;
    for (long grid = 0; grid < encoder->grid_count; grid++) {
        const cfloat *ramp = encoder->ramps + grid * length;
        sms_vector_zero(encoder->spectrum, encoder->coils * length);
        for (long at = 0; at < encoder->coils * length; at += length) {
            cfloat *out = encoder->spectrum + at;
            sms_vector_add_conj_product(out + above, ramp, lines + at, below);
            sms_vector_add_conj_product(out, ramp + below, lines + at + below, above);
        }
        sms_fft_execute(encoder->fft, SMS_TO_IMAGE, encoder->spectrum, encoder->image);
        for (long slice = 0; slice < encoder->encoding.multiband; slice++) {
            const long first = encoder->first_pixel[slice], head = sms_min(height, length - first);
            for (long coil = 0; encoder->grid_of[slice] == grid && coil < encoder->coils; coil++) {
                const cfloat *in = encoder->image + coil * length;
                cfloat *out = slices + slice * slice_stride + coil * height;
                sms_vector_copy(out, in + first, head);
                sms_vector_copy(out + head, in, height - head);
            }
        }
    }
}

void sms_encoder_encode(const sms_encoder *encoder, const cfloat *planes, long columns,
                        cfloat *lines) {
    const long column = encoder->coils * encoder->encoding.slice_lines;
    for (long x = 0; x < columns; x++)
        sms_encoder_forward(encoder, planes + x * column, columns * column,
                            lines + x * encoder->coils * encoder->encoding.lines);
}

void sms_encoder_decode(const sms_encoder *encoder, const cfloat *lines, long columns,
                        cfloat *planes) {
    const sms_encoding *encoding = &encoder->encoding;
    const long column = encoder->coils * encoding->slice_lines;
    for (long x = 0; x < columns; x++)
        sms_encoder_adjoint(encoder, lines + x * encoder->coils * encoding->lines,
                            planes + x * column, columns * column);
    sms_vector_scale(planes, (float)(1 / sms_fov_factor(encoding)),
                     encoding->multiband * columns * column);
}
