/* Solves a Hermitian system in double with a Cholesky factor in floats, which takes half the time.
 */
#ifndef SMS_NUMERIC_DENSE_REFINEMENT_H
#define SMS_NUMERIC_DENSE_REFINEMENT_H

#include "core/arena.h"

/* Whether to try it for `count` right-hand sides, when `tikhonov` times the mean of the diagonal
 * has been added to that. */
bool sms_refinement_pays(long order, long count, double tikhonov);

/* As sms_dense_solve_double would, to the precision of a float. `is_solved` is false, and `sides`
 * are as they were, if the matrix is too ill-conditioned for that. Only its lower triangle is read,
 * and kept. */
sms_status sms_solve_by_refinement(sms_arena *arena, cdouble *matrix, long order, cdouble *sides,
                                   long count, bool *is_solved);

/* A system whose matrix, times `scale`, has been factored in floats. */
typedef struct sms_factored_system {
    long order, count;
    double scale;
    void *context;
    sms_status (*solve)(void *context, cfloat *sides);
    sms_status (*subtract_product)(void *context, const cdouble *solutions, cdouble *sides);
    /* Optional. Ranks that share the system may round differently, and must still stop together. */
    sms_status (*agree_on)(void *context, double *change);
} sms_factored_system;

/* The same for a matrix that is held in any way. */
sms_status sms_refine(sms_arena *arena, const sms_factored_system *system, cdouble *sides,
                      bool *is_solved);

#endif
