/* The encoding and the operators built on it: against the formula, and against their adjoints. */
#include "support.h"

#include "numeric/patches/pixel_kernel.h"
#include "numeric/vector.h"
#include "recon/kt/kt_level.h"
#include "recon/line_solver.h"
#include "recon/sense/sense_direct.h"
#include "recon/sense/sense_operator.h"

static sms_protocol draw_protocol(void) {
    const long height = draw(2, 13), multiband = draw(1, 6);
    sms_protocol protocol = {
        .shape = {multiband, 1, draw(1, 4), {draw(1, 3), height}},
        .encoding = {multiband, height, height + draw(0, 1) * draw(0, 40), {0}}};
    const bool whole_pixels = draw(0, 1);
    for (long slice = 0; slice < multiband; slice++)
        protocol.encoding.shifts[slice] =
            whole_pixels ? (double)draw(-40, 40) / (double)height : draw_real(-3, 3);
    const long lines = protocol.encoding.lines, step = draw(0, 4);
    protocol.mask = (sms_mask){1, lines, zeros(lines, 1)};
    for (long line = 0; line < lines; line++)
        protocol.mask.acquired[line] = step ? line % step == 0 : line == 0 || draw(0, 1);
    return protocol;
}

static void assert_adjoint(const cfloat *in, const cfloat *back, long in_count, const cfloat *out,
                           const cfloat *other, long out_count) {
    const double scale = sqrt(creal(inner(out, out, out_count) * inner(other, other, out_count)));
    assert_true(cabs(inner(out, other, out_count) - inner(in, back, in_count)) < 1e-5 * scale);
}

TEST(encoder_follows_the_formula_and_has_its_adjoint) {
    for (long trial = 0; trial < 100; trial++) {
        const sms_protocol protocol = draw_protocol();
        const sms_slice_encoding *encoding = &protocol.encoding;
        const long height = encoding->slice_lines, lines = encoding->lines;
        const long column = protocol.shape.coils * height, count = encoding->multiband * column;
        const long out_count = sms_grid_column(&protocol);
        const cfloat *slices = noise(count), *other = noise(out_count);
        cfloat *out = noise(out_count), *back = noise(count);
        cdouble *expected = zeros(out_count, sizeof *expected);
        for (long i = 0; i < count; i++)
            for (long line = 0; line < lines; line++) {
                const long ky = line - lines / 2, y = i % height - height / 2;
                const double frequency = (double)ky / sms_fov_factor(encoding);
                const double place = (double)y / (double)height + encoding->shifts[i / column];
                expected[i % column / height * lines + line] +=
                    slices[i] * cexp(-2 * SMS_PI * I * frequency * place) / sqrt((double)height);
            }
        const sms_encoder *encoder;
        OK(sms_encoder_create(arena, encoding, protocol.shape.coils, &encoder));
        sms_encoder_forward(encoder, slices, column, out);
        sms_encoder_adjoint(encoder, other, back, column);
        assert_true(relative_error(out, expected, out_count) < 1e-5);
        assert_adjoint(slices, back, count, out, other, out_count);
    }
}

/* A frame's lines by the formula: its RF phases, and then the slices' encoding. */
static void acquire_frame(const sms_sense_operator *sense, long frame, const cfloat *image,
                          cfloat *lines) {
    const sms_protocol *protocol = sense->protocol;
    const long pixels = sms_column_pixels(protocol);
    cfloat *phased = noise(pixels);
    for (long i = 0; i < pixels; i++) {
        const long turns = protocol->cycles_phases * (i / protocol->encoding.slice_lines) * frame;
        phased[i] = (cfloat)(image[i] * cexp(-2 * SMS_PI * I * (double)turns /
                                             (double)protocol->encoding.multiband));
    }
    sms_sense_operator_set_mask(sense, sms_mask_row(&protocol->mask, frame));
    sms_sense_forward(sense, phased, lines);
}

TEST(a_kt_level_has_its_adjoint_and_its_normal_operator) {
    for (long trial = 0; trial < 60; trial++) {
        sms_protocol protocol = draw_protocol();
        const long frames = draw(1, 13), lines = protocol.encoding.lines;
        protocol.cycles_phases = draw(0, 1);
        protocol.mask = (sms_mask){frames, lines, zeros(frames * lines, 1)};
        for (long i = 0; i < frames * lines; i++)
            protocol.mask.acquired[i] = i % lines == 0 || draw(0, 2) == 0;
        sms_sense_operator sense;
        sms_kt_level level;
        OK(sms_sense_operator_create(arena, &protocol, noise(sms_group_samples(&protocol)), 0,
                                     &sense));
        OK(sms_kt_level_create(arena, &sense, draw(1, 6), &level));
        const long pixels = level.pixels, count = level.bins * pixels,
                   column = sms_grid_column(&protocol);
        const cfloat *spectra[] = {noise(count), noise(count)};
        cfloat *series = noise(frames * pixels), *back = noise(count), *scans[2];
        for (long i = 0; i < 2; i++) {
            scans[i] = noise(frames * column);
            sms_kt_synthesise(&level, spectra[i], series);
            for (long frame = 0; frame < frames; frame++)
                acquire_frame(&sense, frame, series + frame * pixels, scans[i] + frame * column);
        }
        cfloat *adjoints = noise(frames * pixels);
        for (long frame = 0; frame < frames; frame++)
            sms_kt_adjoint(&sense, frame, scans[0] + frame * column, adjoints + frame * pixels);
        assert_adjoint(series, adjoints, frames * pixels, scans[1], scans[0], frames * column);
        sms_kt_normal(&level, spectra[0], back);
        assert_adjoint(spectra[1], back, count, scans[1], scans[0], frames * column);
        sms_kt_analyse(&level, series, back);
        assert_true(sms_vector_squared_distance(back, spectra[1], count) <
                    1e-10 * sms_vector_dot(back, back, count));
    }
}

TEST(sense_has_its_adjoint_and_the_direct_solver_inverts_it) {
    for (long trial = 0; trial < 100; trial++) {
        const sms_protocol protocol = draw_protocol();
        const long height = protocol.encoding.slice_lines, out_count = sms_grid_column(&protocol);
        const long count = protocol.encoding.multiband * height, blank = draw(1, height - 1);
        const double tikhonov = trial % 2 ? 0.5 : 5e-5; /* one for each precision */
        cfloat *maps = noise(sms_group_samples(&protocol)), *pixels = noise(count);
        cfloat *out = noise(out_count), *other = noise(out_count), *back = noise(count);
        for (long i = blank; i < sms_group_samples(&protocol); i += height)
            maps[i] = 0;
        for (long i = blank; i < count; i += height)
            pixels[i] = 0;
        sms_sense_operator sense;
        OK(sms_sense_operator_create(arena, &protocol, maps, tikhonov, &sense));
        sense.x = draw(0, protocol.shape.matrix.readout - 1);
        sms_sense_operator_set_mask(&sense, protocol.mask.acquired);
        sms_vector_weight_rows(other, sense.sampled, protocol.shape.coils, protocol.encoding.lines);
        sms_sense_forward(&sense, pixels, out);
        sms_sense_adjoint(&sense, other, back);
        assert_adjoint(pixels, back, count, out, other, out_count);

        sms_sense_direct *direct;
        OK(sms_sense_direct_create(arena, &protocol, maps, tikhonov, trial % 3 == 0, &direct));
        sms_sense_direct_set_mask(direct, protocol.mask.acquired);
        cdouble *side = zeros(count, sizeof *side);
        for (int repeat = 0; repeat < 2; repeat++) {
            sms_sense_normal(&sense, pixels, back);
            for (long i = 0; i < count; i++)
                side[i] = back[i];
            OK(sms_sense_direct_solve(arena, direct, sense.x, back, 1));
            cfloat *again = noise(count);
            sms_sense_normal(&sense, back, again);
            assert_true(relative_error(again, side, count) < 1e-5);
        }
    }
}

TEST(line_solver_keeps_the_acquired_sum_and_zeroes_the_free_gradient) {
    for (long trial = 0; trial < 30; trial++) {
        const long layers = draw(1, 3), coils = draw(1, 3), lines = draw(2, 15),
                   layer = coils * lines;
        const long pairs = sms_coupling_pairs((sms_coupling){coils, coils, true});
        uint8_t *acquired = zeros(lines, 1);
        for (long line = 1; line < lines; line++)
            acquired[line] = (uint8_t)draw(0, 1);
        /* With only damping, the minimum is the pull over the damping, moved to fit the data. */
        sms_line_solver solver;
        OK(sms_line_solver_create(arena, layers, sms_one_frame(coils), lines, &solver));
        solver.matrices = zeros(layers * pairs * lines, sizeof(cfloat));
        solver.damping = 2;
        sms_line_solver_set_mask(&solver, acquired);
        const cfloat *pull = noise(layers * layer);
        cfloat *column = noise(layers * layer);
        cdouble *expected = zeros(layers * layer, sizeof *expected);
        for (long i = 0; i < layers * layer; i++) {
            expected[i] = pull[i] / 2;
            for (long j = i % layer; acquired[i % lines] && j < layers * layer; j += layer)
                expected[i] += (column[j] - pull[j] / 2) / (double)layers;
        }
        sms_line_solver_descend(&solver, pull, (sms_stopping){5, 1e-5}, column);
        assert_true(relative_error(column, expected, layers * layer) < 1e-5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        CASE(encoder_follows_the_formula_and_has_its_adjoint),
        CASE(a_kt_level_has_its_adjoint_and_its_normal_operator),
        CASE(sense_has_its_adjoint_and_the_direct_solver_inverts_it),
        CASE(line_solver_keeps_the_acquired_sum_and_zeroes_the_free_gradient)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
