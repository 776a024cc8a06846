#include "support.h"

#include "numeric/cg.h"
#include "numeric/dense/dense.h"
#include "numeric/fft/fft.h"
#include "numeric/vector.h"

TEST(centred_transform_is_the_sum_that_defines_it) {
    for (long trial = 0; trial < 40; trial++) {
        const long outer = draw(1, 19), length = draw(1, 21), across = trial % 2 ? 1 : draw(2, 19);
        const long count = outer * length * across, centre = length / 2;
        const sms_direction direction = draw(0, 1) ? SMS_TO_IMAGE : SMS_TO_KSPACE;
        cfloat *data = noise(count);
        cdouble *expected = zeros(count, sizeof *expected);
        for (long i = 0; i < count; i++) {
            const long k = i / across % length;
            for (long x = 0; x < length; x++) {
                const double angle =
                    2 * SMS_PI * (double)((k - centre) * (x - centre)) / (double)length;
                expected[i] += data[i + (x - k) * across] / sqrt((double)length) *
                               cexp((direction == SMS_TO_IMAGE ? I : -I) * angle);
            }
        }
        OK(sms_fft_centred(direction, data, outer, length, across));
        assert_true(relative_error(data, expected, count) < 1e-6);
    }
}

TEST(sums_hold_at_any_length_and_scale) {
    for (long count = 1; count < 70; count++) {
        cfloat *a = noise(count), *b = noise(count);
        const float scale = powf(10, (float)draw(-20, 20));
        sms_vector_scale(a, scale, count);
        sms_vector_scale(b, scale, count);
        const double aa = creal(inner(a, a, count)), bb = creal(inner(b, b, count));
        const double ab = creal(inner(a, b, count));
        assert_true(fabs(sms_vector_dot(a, b, count) - ab) < 1e-12 * (aa + bb));
        assert_true(fabs(sms_vector_squared_distance(a, b, count) - (aa + bb - 2 * ab)) <
                    1e-12 * (aa + bb));
    }
}

typedef struct linear_system {
    long order;
    cfloat *matrix;
} linear_system;

static linear_system positive_definite(long order) {
    const linear_system made = {order, zeros(order * order, sizeof(cfloat))};
    sms_dense_outer(order, 3 * order, 1, sms_plain(noise(3 * order * order), order), 0, made.matrix,
                    order);
    sms_dense_mirror(made.matrix, order);
    return made;
}

static void multiply(void *context, const cfloat *in, cfloat *out) {
    const linear_system *self = context;
    for (long row = 0; row < self->order; row++)
        out[row] = (cfloat)inner(self->matrix + row * self->order, in, self->order);
}

TEST(both_solvers_recover_a_known_solution) {
    for (long order = 1; order < 30; order += 3) {
        linear_system system = positive_definite(order);
        const cfloat *solution = noise(order);
        cdouble *expected = zeros(order, sizeof *expected);
        cfloat *side = noise(order);
        sms_cg cg;
        OK(sms_cg_create(arena, order, &cg));
        for (long i = 0; i < order; i++)
            expected[i] = solution[i];
        multiply(&system, solution, side);
        sms_vector_copy(cg.residual, side, order);
        assert_true(
            sms_cg_solve(&cg, order, multiply, &system, (sms_stopping){200, 1e-6}).residual <=
            1e-6);
        assert_true(relative_error(cg.solution, expected, order) < 1e-4);
        assert_true(sms_dense_cholesky(system.matrix, order));
        sms_dense_solve(system.matrix, order, side, 1);
        assert_true(relative_error(side, expected, order) < 1e-4);
    }
}

TEST(eigenvectors_come_strongest_first) {
    const long order = 37;
    linear_system system = positive_definite(order);
    cfloat *vectors = sms_arena_copy(arena, system.matrix, order * order, sizeof(cfloat));
    cfloat *product = noise(order);
    float *values = zeros(order, sizeof *values);
    OK(sms_dense_eigen(arena, vectors, order, values));
    for (long i = 0; i < order; i++) {
        multiply(&system, vectors + i * order, product);
        sms_vector_blend(product, 1, -values[i], vectors + i * order, order);
        assert_true(sqrt(creal(inner(product, product, order))) < 1e-5 * values[0]);
        assert_true(values[i] > 0 && (i == 0 || values[i] <= values[i - 1]));
    }
}

TEST(orthonormalising_survives_dependent_columns) {
    const long length = 23, count = 7;
    for (int dependent = 0; dependent < 2; dependent++) {
        cfloat *vectors = noise(length * count);
        if (dependent)
            sms_vector_copy(vectors + 3 * length, vectors, length);
        const cfloat *last = sms_arena_copy(arena, vectors + 6 * length, length, sizeof(cfloat));
        double in_span = 0;
        OK(sms_dense_orthonormalise(arena, vectors, length, count));
        for (long i = 0; i < count; i++) {
            in_span += pow(cabs(inner(vectors + i * length, last, length)), 2);
            for (long j = 0; j < count; j++)
                assert_true(cabs(inner(vectors + i * length, vectors + j * length, length) -
                                 (i == j)) < 1e-5);
        }
        assert_true(fabs(in_span / creal(inner(last, last, length)) - 1) < 1e-5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        CASE(centred_transform_is_the_sum_that_defines_it), CASE(sums_hold_at_any_length_and_scale),
        CASE(both_solvers_recover_a_known_solution), CASE(eigenvectors_come_strongest_first),
        CASE(orthonormalising_survives_dependent_columns)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
