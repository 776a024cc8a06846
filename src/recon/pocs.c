/* Each coil image is given, in turn, the phase of its symmetric centre and its own known samples.
 */
#include "recon/pocs.h"

#include "numeric/fft/fft.h"
#include "numeric/vector.h"

#include <stdlib.h>

enum {
    ROUNDS = 10 /* each halves what is missing from an image of that phase */
};

/* For the coils of one row of pixels. Lines are in the order of sms_fft_execute. Weights also undo
 * the gain of two transforms. */
typedef struct pocs {
    long coils, lines;
    const sms_fft *fft;
    float *window, *known, *missing;
    cfloat *image, *spectrum, *kept, *phase;
} pocs;

/* Frequencies from -below to above are known. */
static void set_weights(const pocs *self, long below, long above) {
    const long reach = sms_min(below, above);
    for (long line = 0; line < self->lines; line++) {
        const long frequency = line - self->lines / 2, at = sms_wrap(frequency, self->lines);
        const double hann = pow(cos(SMS_PI / 2 * (double)frequency / (double)(reach + 1)), 2);
        self->window[at] = labs(frequency) <= reach ? (float)hann : 0;
        self->known[at] = frequency >= -below && frequency <= above ? 1 / (float)self->lines : 0;
        self->missing[at] = 1 / (float)self->lines - self->known[at];
    }
}

SMS_VECTORISED static void take_phase(cfloat *restrict image, const cfloat *restrict phase,
                                      long count) {
    for (long i = 0; i < count; i++)
        image[i] = crealf(image[i] * conjf(phase[i])) * phase[i];
}

static void fill_column(const pocs *self, cfloat *column) {
    const long count = self->coils * self->lines;
    sms_vector_copy(self->image, column, count);
    sms_fft_execute(self->fft, SMS_TO_KSPACE, self->image, self->kept);
    sms_vector_copy(self->spectrum, self->kept, count);
    sms_vector_weight_rows(self->spectrum, self->window, self->coils, self->lines);
    sms_fft_execute(self->fft, SMS_TO_IMAGE, self->spectrum, self->phase);
    for (long i = 0; i < count; i++)
        self->phase[i] = self->phase[i] == 0 ? 1 : self->phase[i] / cabsf(self->phase[i]);
    sms_vector_weight_rows(self->kept, self->known, self->coils, self->lines);
    sms_fft_execute(self->fft, SMS_TO_IMAGE, self->kept, self->image);
    for (long round = 0; round < ROUNDS; round++) {
        take_phase(self->image, self->phase, count);
        sms_fft_execute(self->fft, SMS_TO_KSPACE, self->image, self->spectrum);
        sms_vector_weight_rows(self->spectrum, self->missing, self->coils, self->lines);
        sms_vector_blend(self->spectrum, 1, 1, self->kept, count);
        sms_fft_execute(self->fft, SMS_TO_IMAGE, self->spectrum, self->image);
    }
    sms_vector_copy(column, self->image, count);
}

static sms_status create(sms_arena *arena, long coils, long lines, long below, long above,
                         pocs *self) {
    *self = (pocs){coils, lines};
    SMS_NEW(arena, self->window, lines);
    SMS_NEW(arena, self->known, lines);
    SMS_NEW(arena, self->missing, lines);
    SMS_NEW(arena, self->image, coils * lines);
    SMS_NEW(arena, self->spectrum, coils * lines);
    SMS_NEW(arena, self->kept, coils * lines);
    SMS_NEW(arena, self->phase, coils * lines);
    set_weights(self, below, above);
    return sms_fft_create(arena, lines, coils, &self->fft);
}

static sms_status fill_lines(sms_arena *arena, const sms_protocol *protocol, long samples,
                             cfloat *images) {
    const sms_slice_encoding *encoding = &protocol->encoding;
    const long height = encoding->slice_lines, lines = encoding->lines;
    const long below = (lines / 2 - protocol->omitted_lines) * height / lines;
    const long above = protocol->omitted_last_lines
                           ? ((lines - 1) / 2 - protocol->omitted_last_lines) * height / lines
                           : height;
    pocs self;
    SMS_TRY(create(arena, protocol->shape.coils, height, below, above, &self));
    for (long at = 0; at < samples; at += self.coils * self.lines)
        fill_column(&self, images + at);
    return SMS_OK;
}

/* A plane is turned so that readout comes last, and its rows go in bundles of as many as it has
 * coils. */
static sms_status fill_echoes(sms_arena *arena, const sms_protocol *protocol, long samples,
                              cfloat *images) {
    const sms_shape shape = protocol->shape;
    const long readout = shape.matrix.readout, rows = shape.coils * shape.matrix.phase;
    pocs self;
    cfloat *turned;
    SMS_NEW(arena, turned, shape.coils * readout);
    SMS_TRY(create(arena, shape.coils, readout, readout / 2 - protocol->omitted_samples, readout,
                   &self));
    for (cfloat *plane = images; plane < images + samples; plane += rows * readout)
        for (long row = 0; row < rows; row += shape.coils) {
            sms_vector_transpose(turned, readout, plane + row, rows, readout, shape.coils);
            fill_column(&self, turned);
            sms_vector_transpose(plane + row, rows, turned, readout, shape.coils, readout);
        }
    return SMS_OK;
}

sms_status sms_pocs_fill(sms_arena *arena, const sms_protocol *protocol, long count,
                         cfloat *images) {
    const sms_mark mark = sms_arena_mark(arena);
    if (sms_omits_lines(protocol))
        SMS_TRY(fill_lines(arena, protocol, count * sms_group_samples(protocol), images));
    if (protocol->omitted_samples > 0)
        SMS_TRY(fill_echoes(arena, protocol, count * sms_group_samples(protocol), images));
    sms_arena_release(arena, mark);
    return SMS_OK;
}
