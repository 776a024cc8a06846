#include "numeric/dense/inverse.h"

#include "numeric/dense/dense.h"
#include "numeric/vector.h"

#include <cblas.h>
#include <lapacke.h>

enum {
    LEAF_ORDER = 24,
    MOST_GENERAL_ORDER = 1024
};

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
static void invert_lower(cdouble *lower, long order, long stride) {
    if (order <= LEAF_ORDER) {
        LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'L', 'N', (int)order, lower, (int)stride);
        return;
    }
    const long first = (order / 2 + 7) / 8 * 8, second = order - first;
    cdouble *corner = lower + first, *rest = lower + first * (stride + 1);
    invert_lower(lower, first, stride);
    invert_lower(rest, second, stride);
    multiply(true, CblasRight, second, first, -1, lower, corner, stride);
    multiply(true, CblasLeft, second, first, 1, rest, corner, stride);
}

bool sms_invert_hermitian(cdouble *matrix, long order) {
    if (!sms_dense_cholesky_double(matrix, order))
        return false;
    invert_lower(matrix, order, order);
    LAPACKE_zlauum_work(LAPACK_COL_MAJOR, 'L', (int)order, matrix, (int)order);
    for (long column = 1; column < order; column++)
        for (long row = 0; row < column; row++)
            matrix[column * order + row] = conj(matrix[row * order + column]);
    return true;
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
