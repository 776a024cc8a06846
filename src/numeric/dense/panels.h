/* Cholesky's method in floats, for the hundreds of unknowns of a readout column. At that size BLAS
 * spends a third of its time on packing and on thin blocks. Here a matrix stays packed from its
 * making to its last solve: in panels of SMS_LANES rows, which end at the diagonal. */
#ifndef SMS_NUMERIC_DENSE_PANELS_H
#define SMS_NUMERIC_DENSE_PANELS_H

#include "core/lanes.h"

/* How many sms_lanes a matrix takes, and the work of a solve. */
long sms_panels_size(long order);
long sms_panels_work_size(long order);

/* Entry (i, j) is the sum of v[i] conj(v[j]) over vectors v, times weight[rows[i] + columns[j]]. */
typedef struct sms_weighted_outer {
    const sms_lanes *vectors; /* [panel][vector], and zero past the order */
    long vector_count;
    const float *real_weights, *imaginary_weights;
    const long *rows, *columns;
} sms_weighted_outer;

/* That, plus `diagonal`. */
void sms_panels_build(const sms_weighted_outer *outer, float diagonal, long order,
                      sms_lanes *matrix);

/* In place. False unless every squared pivot is above `least_pivot`. */
bool sms_panels_factor(sms_lanes *matrix, long order, float least_pivot);

/* Sides lie `stride` apart. Unknown i of each is at `places[i]`. */
typedef struct sms_sides {
    cfloat *data;
    long count, stride;
    const long *places;
} sms_sides;

void sms_panels_solve(const sms_lanes *factor, long order, sms_sides sides, sms_lanes *work);

/* Both triangles, column-major. */
void sms_panels_invert(const sms_lanes *factor, long order, cfloat *inverse, sms_lanes *work);

#endif
