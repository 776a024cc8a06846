/* Each coil image is given, in turn, the phase of its symmetric centre and its own known lines. */
#include "recon/pocs.h"

#include "numeric/fft.h"
#include "numeric/vector.h"

#include <stdlib.h>

enum {
    ROUNDS = 10 /* each halves what is missing from an image of that phase */
};

/* Lines are in the order of sms_fft_execute. Weights also undo the gain of two transforms. */
typedef struct pocs {
    long coils, lines;
    const sms_fft *fft;
    float *window, *known, *missing;
    cfloat *image, *spectrum, *kept, *phase;
} pocs;

static void set_weights(const pocs *self, const sms_protocol *protocol) {
    const sms_encoding *encoding = &protocol->encoding;
    const long reach =
        (encoding->lines / 2 - protocol->omitted_lines) * self->lines / encoding->lines;
    for (long line = 0; line < self->lines; line++) {
        const long frequency = line - self->lines / 2, at = sms_wrap(frequency, self->lines);
        const double hann = pow(cos(SMS_PI / 2 * (double)frequency / (double)(reach + 1)), 2);
        self->window[at] = labs(frequency) <= reach ? (float)hann : 0;
        self->known[at] = frequency >= -reach ? 1 / (float)self->lines : 0;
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

sms_status sms_pocs_fill(sms_arena *arena, const sms_protocol *protocol, long count,
                         cfloat *images) {
    const sms_mark mark = sms_arena_mark(arena);
    pocs self = {protocol->shape.coils, protocol->shape.matrix.phase};
    const long column = self.coils * self.lines;
    SMS_NEW(arena, self.window, self.lines);
    SMS_NEW(arena, self.known, self.lines);
    SMS_NEW(arena, self.missing, self.lines);
    SMS_NEW(arena, self.image, column);
    SMS_NEW(arena, self.spectrum, column);
    SMS_NEW(arena, self.kept, column);
    SMS_NEW(arena, self.phase, column);
    SMS_TRY(sms_fft_create(arena, self.lines, self.coils, &self.fft));
    set_weights(&self, protocol);
    for (long at = 0; at < count * sms_group_samples(protocol); at += column)
        fill_column(&self, images + at);
    sms_arena_release(arena, mark);
    return SMS_OK;
}
