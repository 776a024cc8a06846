#include "acquire/calibration_match.h"

#include "core/log.h"
#include "data/calibration_scan.h"
#include "numeric/dense.h"
#include "numeric/fft.h"
#include "numeric/vector.h"

/* Another contrast explains less than all, but the same anatomy and coils explain more than this.
 */
static const double least_share = 0.3;

sms_status sms_calibration_to_images(sms_arena *arena, sms_shape shape, double shift,
                                     cfloat *plane) {
    const long rows = shape.matrix.readout * shape.coils;
    sms_shift_lines(plane, rows, shape.matrix.phase, -shift);
    return sms_fft_centred(arena, SMS_TO_IMAGE, plane, rows, shape.matrix.phase, 1);
}

/* The first frame of the first group, and its slices' calibration data. */
typedef struct match {
    sms_shape shape; /* of a slice, with the stored coils */
    cfloat *acquired, *slices;
    float *weights; /* give each acquired calibration line the same norm, and other lines none */
} match;

static sms_status encode_alone(sms_arena *arena, const match *self, const sms_encoding *encoding,
                               long band, bool shifted, cfloat *lines) {
    const sms_mark mark = sms_arena_mark(arena);
    const long samples = sms_plane_samples(self->shape), readout = self->shape.matrix.readout;
    const sms_encoding alone = {
        1, encoding->slice_lines, encoding->lines, {encoding->shifts[band]}};
    const sms_encoder *encoder;
    cfloat *plane = sms_arena_copy(arena, self->slices + band * samples, samples, sizeof *plane);
    if (!plane)
        return SMS_NO_MEMORY;
    SMS_TRY(sms_calibration_to_images(arena, self->shape, shifted ? alone.shifts[0] : 0, plane));
    SMS_TRY(sms_encoder_create(arena, &alone, self->shape.coils, &encoder));
    sms_encoder_encode(encoder, plane, readout, lines);
    sms_vector_weight_rows(lines, self->weights, readout * self->shape.coils, encoding->lines);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

/* The share of the scan's energy that the slices explain, each with a free gain and phase. */
static sms_status explain(sms_arena *arena, const match *self, const sms_encoding *encoding,
                          bool shifted, double *share) {
    const sms_mark mark = sms_arena_mark(arena);
    const long bands = encoding->multiband;
    const long samples = self->shape.matrix.readout * self->shape.coils * encoding->lines;
    cfloat *basis, *parts;
    SMS_NEW(arena, basis, bands * samples);
    SMS_NEW(arena, parts, bands);
    for (long band = 0; band < bands; band++)
        SMS_TRY(encode_alone(arena, self, encoding, band, shifted, basis + band * samples));
    SMS_TRY(sms_dense_orthonormalise(arena, basis, samples, bands));
    sms_dense_product(bands, 1, samples, 1, sms_adjoint(basis, samples),
                      sms_plain(self->acquired, samples), 0, parts, bands);
    *share = sms_vector_dot(parts, parts, bands) /
             sms_vector_dot(self->acquired, self->acquired, samples);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

static sms_status load(sms_arena *arena, const sms_source *source, const sms_protocol *protocol,
                       match *self) {
    const long lines = protocol->encoding.lines, rows = sms_plane_samples(source->stored) / lines;
    const long count = protocol->calibration_grid_lines, first = sms_centred_start(lines, count);
    self->shape = source->selected;
    self->shape.coils = source->stored.coils;
    const long samples = sms_plane_samples(self->shape);
    SMS_NEW(arena, self->acquired, rows * lines);
    SMS_NEW(arena, self->slices, protocol->encoding.multiband * samples);
    SMS_NEW(arena, self->weights, lines);
    SMS_TRY(sms_scan_read(arena, &source->scan,
                          sms_stored_plane(source->dataset, (sms_plane_id){0}), self->acquired));
    for (long band = 0; band < protocol->encoding.multiband; band++)
        SMS_TRY(sms_calibration_scan_read(arena, source, protocol->groups[band],
                                          self->slices + band * samples));
    for (long row = 0; row < rows; row++)
        sms_vector_add_power(self->weights + first, self->acquired + row * lines + first, count);
    for (long line = 0; line < lines; line++)
        self->weights[line] = self->weights[line] > 0 ? 1 / sqrtf(self->weights[line]) : 0;
    sms_vector_weight_rows(self->acquired, self->weights, rows, lines);
    return SMS_OK;
}

static bool is_clearly_better(double share, double than) {
    return share > than + 0.1 || (share > than + 0.01 && 1 - share < (1 - than) / 2);
}

sms_status sms_calibration_check_match(sms_arena *arena, const sms_source *source,
                                       const sms_protocol *protocol) {
    const sms_prospective *stated = source->dataset->prospective;
    if (source->calibration.count == 0 || source->calibration.is_on_grid)
        return SMS_OK;
    match self;
    sms_encoding negated = protocol->encoding;
    for (long band = 0; band < negated.multiband; band++)
        negated.shifts[band] *= -1;
    double as_stated, if_flipped, if_negated;
    SMS_TRY(load(arena, source, protocol, &self));
    SMS_TRY(explain(arena, &self, &protocol->encoding, stated->shifted, &as_stated));
    SMS_TRY(explain(arena, &self, &protocol->encoding, !stated->shifted, &if_flipped));
    SMS_TRY(explain(arena, &self, &negated, stated->shifted, &if_negated));

    const char *path = source->scan.files->path;
    const bool flips = if_flipped >= if_negated;
    if (!is_clearly_better(fmax(if_flipped, if_negated), as_stated)) {
        if (as_stated < least_share)
            sms_warn("%s: the calibration scan explains only %.0f %% of the scan's central lines; "
                     "check that they go together, and 'shifts' and 'groups'",
                     path, 100 * as_stated);
        return SMS_OK;
    }
    sms_phrase cure = {{0}};
    if (flips)
        sms_phrase_add(&cure, "'shifted: %s' under 'calibration'",
                       stated->shifted ? "false" : "true");
    for (long band = 0; !flips && band < negated.multiband; band++)
        sms_phrase_add(&cure, "%s%.9g%s", band ? ", " : "'shifts: [", negated.shifts[band] + 0.0,
                       band + 1 == negated.multiband ? "]'" : "");
    sms_phrase finding = {{0}};
    sms_phrase_add(&finding,
                   "the calibration scan explains %.0f %% of the scan's central lines, and would "
                   "explain %.0f %% with %s",
                   100 * as_stated, 100 * fmax(if_flipped, if_negated), cure.text);
    if (flips ? !stated->states_shifted : !stated->acquisition->shifts)
        return SMS_REFUSE(flips ? "prospective.calibration" : "prospective",
                          "%s: %s; write that, or state the default to keep it", path,
                          finding.text);
    sms_warn("%s: %s", path, finding.text);
    return SMS_OK;
}
