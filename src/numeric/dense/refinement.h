/* Solves a Hermitian system in double with a Cholesky factor in floats, which takes half the time.
 */
#ifndef SMS_NUMERIC_DENSE_REFINEMENT_H
#define SMS_NUMERIC_DENSE_REFINEMENT_H

#include "core/arena.h"

/* As sms_dense_solve_double would, to the precision of a float. `is_solved` is false, and `sides`
 * are as they were, if the matrix is too ill-conditioned for that. Only its lower triangle is read,
 * and kept. */
sms_status sms_solve_by_refinement(sms_arena *arena, cdouble *matrix, long order, cdouble *sides,
                                   long count, bool *is_solved);

#endif
