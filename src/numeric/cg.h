/* Conjugate gradients for Hermitian, positive semi-definite systems. */
#ifndef SMS_NUMERIC_CG_H
#define SMS_NUMERIC_CG_H

#include "core/arena.h"

/* out = A in. Both are whole arena allocations, so either can go straight into an FFT. */
typedef void sms_operator(void *context, const cfloat *in, cfloat *out);

typedef struct sms_stopping {
    long iterations;
    double tolerance; /* on the residual's norm, relative to the right-hand side's */
} sms_stopping;

typedef struct sms_cg {
    cfloat *residual; /* the caller puts the right-hand side here */
    cfloat *solution;
    cfloat *direction, *product;
    sms_operator *precondition; /* the caller may set this: an operator near the inverse */
} sms_cg;

sms_status sms_cg_create(sms_arena *arena, long capacity, sms_cg *cg);

typedef struct sms_solved {
    long iterations;
    double residual; /* relative, as the tolerance is */
} sms_solved;

/* Solves for the first `count` unknowns, starting from zero. */
sms_solved sms_cg_solve(const sms_cg *cg, long count, sms_operator *apply, void *context,
                        sms_stopping stopping);

#endif
