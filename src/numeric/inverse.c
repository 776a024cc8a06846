#include "numeric/inverse.h"

#include "numeric/dense.h"
#include "numeric/vector.h"

#include <cblas.h>
#include <lapacke.h>

enum {
    LEAF_ORDER = 24,
    MOST_GENERAL_ORDER = 1024
};

static void *entry_at(bool in_double, void *matrix, long at) {
    return (char *)matrix + (size_t)at * sms_entry_bytes(in_double);
}

static void multiply(bool in_double, enum CBLAS_SIDE side, long rows, long columns, float factor,
                     const void *lower, void *other, long stride) {
    const cfloat in_floats = factor;
    const cdouble in_doubles = factor;
    if (in_double)
        cblas_ztrmm(CblasColMajor, side, CblasLower, CblasNoTrans, CblasNonUnit, (int)rows,
                    (int)columns, &in_doubles, lower, (int)stride, other, (int)stride);
    else
        cblas_ctrmm(CblasColMajor, side, CblasLower, CblasNoTrans, CblasNonUnit, (int)rows,
                    (int)columns, &in_floats, lower, (int)stride, other, (int)stride);
}

/* By halves, which is twice as fast as OpenBLAS's own routine at a few hundred unknowns. */
static void invert_lower(bool in_double, void *lower, long order, long stride) {
    if (order <= LEAF_ORDER) {
        if (in_double)
            LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'L', 'N', (int)order, lower, (int)stride);
        else
            LAPACKE_ctrtri_work(LAPACK_COL_MAJOR, 'L', 'N', (int)order, lower, (int)stride);
        return;
    }
    const long first = (order / 2 + 7) / 8 * 8, second = order - first;
    void *corner = entry_at(in_double, lower, first);
    void *rest = entry_at(in_double, lower, first * (stride + 1));
    invert_lower(in_double, lower, first, stride);
    invert_lower(in_double, rest, second, stride);
    multiply(in_double, CblasRight, second, first, -1, lower, corner, stride);
    multiply(in_double, CblasLeft, second, first, 1, rest, corner, stride);
}

void sms_invert_factored(bool in_double, void *factor, long order) {
    invert_lower(in_double, factor, order, order);
    if (!in_double) {
        LAPACKE_clauum_work(LAPACK_COL_MAJOR, 'L', (int)order, factor, (int)order);
        sms_dense_mirror(factor, order);
        return;
    }
    cdouble *entries = factor;
    LAPACKE_zlauum_work(LAPACK_COL_MAJOR, 'L', (int)order, entries, (int)order);
    for (long column = 1; column < order; column++)
        for (long row = 0; row < column; row++)
            entries[column * order + row] = conj(entries[row * order + column]);
}

bool sms_invert_hermitian(bool in_double, void *matrix, long order) {
    const bool is_definite =
        in_double ? sms_dense_cholesky_double(matrix, order) : sms_dense_cholesky(matrix, order);
    if (is_definite)
        sms_invert_factored(in_double, matrix, order);
    return is_definite;
}

void sms_multiply_by_lower(bool in_double, const void *lower, void *square, long order) {
    multiply(in_double, CblasLeft, order, order, 1, lower, square, order);
}

double sms_column_dot(bool in_double, const void *a, const void *b, long order, long column) {
    const long first = column * order;
    if (!in_double)
        return sms_vector_dot((const cfloat *)a + first, (const cfloat *)b + first, order);
    return cblas_ddot((int)(2 * order), (const double *)a + 2 * first, 1,
                      (const double *)b + 2 * first, 1);
}

bool sms_invert_general(cdouble *matrix, cdouble *work, long order) {
    lapack_int pivots[MOST_GENERAL_ORDER];
    const int n = (int)order;
    return order <= MOST_GENERAL_ORDER &&
           LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, n, n, matrix, n, pivots) == 0 &&
           LAPACKE_zgetri_work(LAPACK_COL_MAJOR, n, matrix, n, pivots, work, n * n) == 0;
}
