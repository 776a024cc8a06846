/* Explicit inverses, for when their entries are the result. The conventions are those of dense.h,
 * but a flag says whether a matrix holds cfloat or cdouble. */
#ifndef SMS_NUMERIC_DENSE_INVERSE_H
#define SMS_NUMERIC_DENSE_INVERSE_H

#include "core/base.h"

static inline size_t sms_entry_bytes(bool in_double) {
    return in_double ? sizeof(cdouble) : sizeof(cfloat);
}

static inline cdouble sms_entry_get(bool in_double, const void *array, long at) {
    return in_double ? ((const cdouble *)array)[at] : ((const cfloat *)array)[at];
}

static inline void sms_entry_put(bool in_double, void *array, long at, cdouble value) {
    if (in_double)
        ((cdouble *)array)[at] = value;
    else
        ((cfloat *)array)[at] = (cfloat)value;
}

/* Replaces the lower triangle of a Hermitian matrix by both triangles of its inverse. False if it
 * is not positive definite. */
bool sms_invert_hermitian(cdouble *matrix, long order);

/* square = lower square, where `lower` is triangular. */
void sms_multiply_by_lower(bool in_double, const void *lower, void *square, long order);

/* The real part of the inner product of one column of two square matrices. */
double sms_column_dot(bool in_double, const void *a, const void *b, long order, long column);

/* For a small matrix that need not be definite. `work` has its size; false if it is singular. */
bool sms_invert_general(cdouble *matrix, cdouble *work, long order);

#endif
