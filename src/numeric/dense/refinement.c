#include "numeric/dense/refinement.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <string.h>

enum {
    MOST_ROUNDS = 5,
    TILE = 16
};

static double norm_of(const cdouble *column, long order) {
    return cblas_dznrm2((int)order, column, 1);
}

/* Adds the solution for `residuals` to `solutions`. Gives the largest relative change of a column.
 */
static double correct(const cfloat *factor, double scale, long order, long count,
                      const cdouble *residuals, cfloat *work, cdouble *solutions) {
    double largest = 0;
    for (long at = 0; at < count * order; at += order) {
        const double size = fmax(norm_of(residuals + at, order), DBL_MIN);
        for (long i = at; i < at + order; i++)
            work[i] = (cfloat)(residuals[i] / size);
    }
    LAPACKE_cpotrs_work(LAPACK_COL_MAJOR, 'U', (int)order, (int)count, factor, (int)(2 * order),
                        work, (int)order);
    for (long at = 0; at < count * order; at += order) {
        const double gain = norm_of(residuals + at, order) * scale;
        for (long i = at; i < at + order; i++)
            solutions[i] += gain * work[i];
        const double change = gain == 0 ? 0
                                        : gain * cblas_scnrm2((int)order, work + at, 1) /
                                              norm_of(solutions + at, order);
        largest = change <= largest || isnan(largest) ? largest : change;
    }
    return largest;
}

/* The floats go above the diagonal, where they take no more memory. They cover only entry (0, 0).
 */
static bool factor_in_place(cdouble *matrix, long order, double scale) {
    cfloat *upper = (cfloat *)matrix;
    for (long first = 0; first < order; first += TILE)
        for (long row = first; row < order; row++)
            for (long column = first; column <= sms_min(row, first + TILE - 1); column++) {
                const cfloat entry = (cfloat)(scale * conj(matrix[column * order + row]));
                memcpy(upper + 2 * row * order + column, &entry, sizeof entry);
            }
    return LAPACKE_cpotrf_work(LAPACK_COL_MAJOR, 'U', (int)order, upper, (int)(2 * order)) == 0;
}

sms_status sms_solve_by_refinement(sms_arena *arena, cdouble *matrix, long order, cdouble *sides,
                                   long count, bool *is_solved) {
    const sms_mark mark = sms_arena_mark(arena);
    const size_t bytes = (size_t)(order * count) * sizeof *sides;
    const cdouble corner = matrix[0], one = 1, minus_one = -1;
    const double scale = 1 / creal(corner);
    const cfloat *factor = (const cfloat *)matrix;
    cfloat *work;
    cdouble *solutions, *residuals;

    SMS_NEW(arena, work, order * count);
    SMS_NEW(arena, solutions, order * count);
    SMS_NEW(arena, residuals, order * count);
    bool converges = factor_in_place(matrix, order, scale);
    cdouble shared;
    memcpy(&shared, matrix, sizeof shared);
    double change = converges ? correct(factor, scale, order, count, sides, work, solutions) : 0;
    *is_solved = false;
    for (long round = 0; converges && !*is_solved && round < MOST_ROUNDS; round++) {
        const double last = change;
        memcpy(residuals, sides, bytes);
        matrix[0] = corner;
        cblas_zhemm(CblasColMajor, CblasLeft, CblasLower, (int)order, (int)count, &minus_one,
                    matrix, (int)order, solutions, (int)order, &one, residuals, (int)order);
        memcpy(matrix, &shared, sizeof shared);
        change = correct(factor, scale, order, count, residuals, work, solutions);
        /* Errors fall geometrically, so what is left is about the next change. */
        converges = change < last / 10;
        *is_solved = converges && change * (change / last) < 4 * FLT_EPSILON;
    }
    matrix[0] = corner;
    if (*is_solved)
        memcpy(sides, solutions, bytes);
    sms_arena_release(arena, mark);
    return SMS_OK;
}
