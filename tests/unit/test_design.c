/* The kernel-size theorem, and the parts of a sampling search. */
#include "support.h"

#include "numeric/dense/dense.h"
#include "numeric/patches/patches.h"
#include "numeric/vector.h"
#include "search/fitness.h"
#include "search/search.h"
#include "search/swap_model.h"

#include <string.h>

/* The k-space of a random image under random maps whose own k-space has this support. */
static sms_block band_limited_scan(const long support[2], long coils, sms_size size) {
    const long width = size.readout + support[0], height = size.phase + support[1];
    const cfloat *image = noise(width * height), *maps = noise(coils * support[0] * support[1]);
    cfloat *kspace = zeros(size.readout * coils * size.phase, sizeof *kspace);
    for (long x = 0; x < size.readout; x++)
        for (long coil = 0; coil < coils; coil++)
            for (long tap = 0; tap < support[0] * support[1]; tap++)
                sms_vector_add(kspace + (x * coils + coil) * size.phase, maps[tap * coils + coil],
                               image + (x + tap / support[1]) * height + tap % support[1],
                               size.phase);
    return sms_block_of(kspace, size, coils);
}

/* The energy that the best kernel of unit norm leaves, over that which the worst does. */
static double least_residue(sms_block scan, const long kernel[2]) {
    const sms_size size = {kernel[0], kernel[1]};
    const long order = sms_patch_length(size, scan.coils);
    cdouble *gram = zeros(order * order, sizeof *gram);
    double *values = zeros(order, sizeof *values);
    OK(sms_patches_gram(arena, &scan, 1, size, gram));
    OK(sms_dense_eigen_double(arena, gram, order, values));
    return values[order - 1] / values[0];
}

TEST(an_annihilating_kernel_appears_where_the_theorem_says) {
    long found = 0, lacking = 0;
    for (long trial = 0; trial < 12; trial++) {
        const long fov_factor = draw(1, 3), coils = draw(5, 8);
        const long support[] = {draw(3, 4), 3 * fov_factor};
        const sms_block scan = band_limited_scan(support, coils, (sms_size){30, 40});
        /* Any two coils cancel under a kernel of the whole support, so stay below that. */
        for (long kernel[] = {draw(1, support[0] - 1), 1}; kernel[1] < support[1]; kernel[1]++) {
            const bool exists = least_residue(scan, kernel) < 1e-12;
            assert_int_equal(exists, sms_kernel_annihilates(kernel, support, coils));
            found += exists;
            lacking += !exists;
        }
    }
    assert_true(found > 10 && lacking > 10);
}

TEST(the_smallest_kernel_balances_the_inequality_with_the_least_area) {
    const long single[] = {13, 13}, extended[] = {13, 37};
    double kernel[2];
    OK(sms_kernel_smallest(single, 9, kernel));
    assert_true(kernel[0] == 6 && kernel[1] == 6);
    OK(sms_kernel_smallest(extended, 9, kernel));
    assert_true(kernel[0] == 6 && kernel[1] == 18);
    for (long size[] = {1, 1}; size[0] < 60; size[0]++)
        for (size[1] = 1; size[0] * size[1] <= 108; size[1]++)
            assert_false(sms_kernel_annihilates(size, extended, 9));
    assert_true(sms_kernel_annihilates((const long[]){6, 19}, extended, 9));
    assert_int_equal(sms_kernel_smallest(single, 1, kernel), SMS_BAD_INPUT);
}

static sms_protocol draw_protocol(void) {
    const long height = draw(5, 11), multiband = draw(1, 3),
               lines = multiband * height + draw(0, 3);
    sms_protocol protocol = {.shape = {multiband, 1, draw(4, 6), {1, height}},
                             .encoding = {multiband, height, lines, {0}},
                             .mask = {1, lines, zeros(lines, 1)}};
    for (long slice = 0; slice < multiband; slice++)
        protocol.encoding.shifts[slice] = draw_real(-2, 2);
    for (long line = 0; line < lines; line++)
        protocol.mask.acquired[line] = (line - lines / 2) % 2 == 0;
    return protocol;
}

static sms_geometry draw_geometry(const sms_protocol *protocol) {
    const long coils = protocol->shape.coils, pixels = sms_column_pixels(protocol);
    const cfloat *factor = noise(3 * coils * coils);
    cdouble *covariance = zeros(coils * coils, sizeof *covariance);
    uint8_t *in_region = zeros(pixels, 1);
    for (long i = 0; i < coils * coils; i++)
        covariance[i] =
            inner(factor + i % coils * 3 * coils, factor + i / coils * 3 * coils, 3 * coils);
    for (long i = 0; i < pixels; i++)
        in_region[i] = i == 0 || draw(0, 2);
    sms_geometry geometry = {protocol->shape, noise(sms_group_samples(protocol)),
                             .in_region = in_region};
    OK(sms_coil_noise_create(arena, draw(0, 2) ? covariance : NULL, coils, &geometry.noise));
    return geometry;
}

TEST(low_rank_swaps_agree_with_measuring_afresh) {
    sms_random stream = sms_random_seeded(1);
    for (long trial = 0; trial < 20; trial++) {
        const sms_protocol protocol = draw_protocol();
        sms_geometry geometry = draw_geometry(&protocol);
        const sms_fitness_problem problem = {&protocol, &geometry, 1, 0.05, 0, 1};
        const sms_design_space space = {&protocol, 0, false};
        const long lines = protocol.encoding.lines;
        sms_design *design = zeros(sms_design_bytes(&protocol), 1);
        sms_swap_model *model;
        memcpy(design->acquired, protocol.mask.acquired, (size_t)lines);
        OK(sms_swap_model_create(arena, &protocol, &geometry, problem.tikhonov, 0, &model));
        for (long swap = 0; swap < 5; swap++) {
            sms_offer offer = {3, {0}};
            sms_fitness tried[3] = {{0}}, fresh;
            for (long i = 0; i < offer.count; i++)
                offer.lines[i] = sms_draw_line(&space, design, i == 0, 0, lines, &stream);
            const long which = draw(1, 2);
            sms_swap_model_try(model, &offer, tried);
            sms_swap_model_accept(model, which);
            design->acquired[offer.lines[0]] = 0;
            design->acquired[offer.lines[which]] = 1;
            OK(sms_fitness_measure(arena, &problem, design, SMS_SCREENING, &fresh));
            assert_true(tried[which].pixels == fresh.pixels);
            assert_true(fabs(tried[which].g / fresh.g - 1) < 2e-3);
            assert_true(fabs(tried[which].blur / fresh.blur - 1) < 2e-3);
        }
    }
}

/* A made-up fitness, which is least when the lines are low. */
static sms_fitness height_of_lines(const sms_design *design, long lines) {
    sms_fitness fitness = {1, 1, 0};
    for (long line = 0; line < lines; line++)
        fitness.g += (double)(design->acquired[line] * line);
    return fitness;
}

TEST(a_search_keeps_the_lines_and_the_centre_and_screens_no_design_twice) {
    for (long trial = 0; trial < 20; trial++) {
        const sms_protocol protocol = draw_protocol();
        const long lines = protocol.encoding.lines, bytes = sms_design_bytes(&protocol);
        const sms_search_settings settings = {SMS_GENETIC, draw(2, 9), draw(1, 8),
                                              .screening_columns = 1};
        const sms_design_space space = {&protocol, 1, draw(0, 1)};
        sms_generation *history = zeros(settings.generations, sizeof *history);
        char *seen = zeros(settings.population * settings.generations, (size_t)bytes);
        long screened = 0;
        double least = INFINITY;
        sms_search *search;
        OK(sms_search_create(arena, &settings, space, sms_random_seeded((uint64_t)trial), history,
                             &search));
        for (; sms_search_trial_count(search) > 0; sms_search_next_round(search))
            for (long i = sms_search_trial_count(search) - 1; i >= 0; i--) {
                const sms_design *design;
                const sms_trial one = sms_search_trial(search, i, &design);
                const sms_mask mask = {1, lines, (uint8_t *)design->acquired};
                assert_int_equal(sms_mask_count(&mask), sms_mask_count(&protocol.mask));
                assert_true(design->acquired[lines / 2] && design->moves[0] == 0);
                sms_search_report(search, i, design, height_of_lines(design, lines));
                if (one.part != SMS_SCREENING)
                    continue;
                for (long earlier = 0; earlier < screened; earlier++)
                    assert_memory_not_equal(seen + earlier * bytes, design, (size_t)bytes);
                memcpy(seen + screened++ * bytes, design, (size_t)bytes);
                least = fmin(least, height_of_lines(design, lines).g);
            }
        const sms_generation last = history[sms_search_generations(search) - 1];
        assert_true(last.g_best == least && last.designs == screened);
        assert_true(height_of_lines(sms_search_best(search), lines).g == least);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        CASE(an_annihilating_kernel_appears_where_the_theorem_says),
        CASE(the_smallest_kernel_balances_the_inequality_with_the_least_area),
        CASE(low_rank_swaps_agree_with_measuring_afresh),
        CASE(a_search_keeps_the_lines_and_the_centre_and_screens_no_design_twice)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
