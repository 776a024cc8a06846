#include "support.h"

#include "acquire/patterns/pattern.h"
#include "pipeline/pipeline.h"

/* Sums the definition: each slice's centred transform along phase, with its shift's phase ramp. */
static cdouble *acquire_by_definition(const sms_protocol *protocol, const cfloat *images) {
    const sms_shape shape = protocol->shape;
    const long lines = shape.matrix.phase, plane = sms_plane_samples(shape);
    const long series = shape.frames * shape.flow_encodings * plane;
    cdouble *expected = zeros(protocol->group_count * series, sizeof *expected);
    for (long i = 0; i < protocol->group_count * series; i++) {
        const long line = i % lines, ky = line - lines / 2,
                   frame = sms_plane_at(shape, i / plane).frame;
        for (long band = 0; band < 2 && sms_mask_row(&protocol->mask, frame)[line]; band++)
            for (long y = 0; y < lines; y++)
                expected[i] += images[protocol->groups[i / series * 2 + band] * series +
                                      i % series - line + y] /
                               sqrt((double)lines) *
                               sms_phasor(-(double)ky * (sms_position(y, lines) +
                                                         protocol->encoding.shifts[band]));
    }
    return expected;
}

static sms_recipe plan(const char *name, const sms_protocol *protocol) {
    const sms_method *method;
    sms_recipe written, planned;
    OK(sms_method_find(name, &method));
    OK(sms_recipe_create(arena, method, &written));
    OK(sms_recipe_plan(arena, &written, protocol, &planned));
    return planned;
}

static sms_subject random_subject(void) {
    const sms_shape shape = {
        2 * draw(1, 2), draw(1, 3), draw(2, 4), {draw(5, 9), draw(9, 20)}, draw(1, 2)};
    sms_subject subject;
    OK(sms_subject_in_memory(arena, shape, &subject));
    subject.images = noise(sms_plane_count(shape) * sms_plane_samples(shape));
    return subject;
}

TEST(arrays_are_acquired_as_the_formula_says) {
    for (long trial = 0; trial < 20; trial++) {
        const sms_subject subject = random_subject();
        const sms_spaced_settings lines = {{.lines = 6, .vary_over_frames = true}};
        const sms_acquisition acquisition = {SMS_CAIPI, 2, .sampling = {&sms_random_lines, &lines}};
        sms_protocol protocol;
        OK(sms_protocol_create(arena, &acquisition, subject.dataset, subject.shape, 1, &protocol));
        const long count = sms_plane_count(subject.shape) / 2 * sms_grid_samples(&protocol);
        cfloat *acquired = zeros(count, sizeof *acquired);
        OK(sms_pipeline_acquire(arena, &subject, &protocol, acquired));
        assert_true(relative_error(acquired, acquire_by_definition(&protocol, subject.images),
                                   count) < 1e-5);
    }
}

/* Fully sampled SMILE loses nothing. The second subject has no reference that could leak. */
TEST(acquired_arrays_alone_give_the_slices_back) {
    for (long trial = 0; trial < 20; trial++) {
        const sms_subject subject = random_subject();
        const long count = sms_plane_count(subject.shape) * sms_plane_samples(subject.shape);
        const sms_acquisition acquisition = {SMS_SMILE, 2,
                                             .calibration.source = SMS_NO_CALIBRATION};
        sms_subject scan;
        sms_protocol protocol;
        OK(sms_protocol_create(arena, &acquisition, subject.dataset, subject.shape, 1, &protocol));
        OK(sms_subject_in_memory(arena, subject.shape, &scan));
        scan.acquired = zeros(count, sizeof(cfloat));
        OK(sms_pipeline_acquire(arena, &subject, &protocol, scan.acquired));
        protocol.is_prospective = true;
        const sms_recipe recipe = plan("zero-filled", &protocol);
        cfloat *images = zeros(count, sizeof *images);
        cdouble *expected = zeros(count, sizeof *expected);
        for (long i = 0; i < count; i++)
            expected[i] = subject.images[i];
        OK(sms_pipeline_reconstruct(arena, &scan, &protocol, &recipe, images));
        assert_true(relative_error(images, expected, count) < 1e-5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {CASE(arrays_are_acquired_as_the_formula_says),
                                       CASE(acquired_arrays_alone_give_the_slices_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
