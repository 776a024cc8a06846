#include "numeric/cg.h"

#include "numeric/vector.h"

#include <float.h>

sms_status sms_cg_create(sms_arena *arena, long capacity, sms_cg *cg) {
    SMS_NEW(arena, cg->residual, capacity);
    SMS_NEW(arena, cg->solution, capacity);
    SMS_NEW(arena, cg->direction, capacity);
    SMS_NEW(arena, cg->product, capacity);
    return SMS_OK;
}

long sms_cg_solve(const sms_cg *cg, long count, sms_operator *apply, void *context,
                  sms_stopping stopping) {
    sms_vector_zero(cg->solution, count);
    sms_vector_copy(cg->direction, cg->residual, count);
    double energy = sms_vector_dot(cg->residual, cg->residual, count);
    /* Past the precision of floats, steps follow rounding errors. */
    const double tolerance = fmax(stopping.tolerance, FLT_EPSILON);
    const double goal = energy * tolerance * tolerance;
    long iteration = 0;
    for (; iteration < stopping.iterations && energy > goal; iteration++) {
        apply(context, cg->direction, cg->product);
        const double curvature = sms_vector_dot(cg->direction, cg->product, count);
        if (!(curvature > 0))
            break;
        const float step = (float)(energy / curvature);
        sms_vector_blend(cg->solution, 1, step, cg->direction, count);
        sms_vector_blend(cg->residual, 1, -step, cg->product, count);
        const double previous = energy;
        energy = sms_vector_dot(cg->residual, cg->residual, count);
        sms_vector_blend(cg->direction, (float)(energy / previous), 1, cg->residual, count);
    }
    return iteration;
}
