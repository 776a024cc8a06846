#include "numeric/cg.h"

#include "core/interrupt.h"
#include "numeric/vector.h"

#include <float.h>

sms_status sms_cg_create(sms_arena *arena, long capacity, sms_cg *cg) {
    cg->precondition = NULL;
    SMS_NEW(arena, cg->residual, capacity);
    SMS_NEW(arena, cg->solution, capacity);
    SMS_NEW(arena, cg->direction, capacity);
    SMS_NEW(arena, cg->product, capacity);
    return SMS_OK;
}

sms_solved sms_cg_solve(const sms_cg *cg, long count, sms_operator *apply, void *context,
                        sms_stopping stopping) {
    const double first_energy = sms_vector_dot(cg->residual, cg->residual, count);
    /* Past the precision of floats, steps follow rounding errors. */
    const double tolerance = fmax(stopping.tolerance, FLT_EPSILON);
    double energy = first_energy, slope = 0;
    long iteration = 0;
    sms_vector_zero(cg->solution, count);
    for (; iteration < stopping.iterations && energy > first_energy * tolerance * tolerance &&
           !sms_interrupted();
         iteration++) {
        const cfloat *downhill = cg->precondition ? cg->product : cg->residual;
        const double previous_slope = slope;
        if (cg->precondition)
            cg->precondition(context, cg->residual, cg->product);
        slope = cg->precondition ? sms_vector_dot(cg->residual, downhill, count) : energy;
        if (iteration == 0)
            sms_vector_copy(cg->direction, downhill, count);
        else
            sms_vector_blend(cg->direction, (float)(slope / previous_slope), 1, downhill, count);
        apply(context, cg->direction, cg->product);
        const double curvature = sms_vector_dot(cg->direction, cg->product, count);
        if (!(curvature > 0 && slope > 0))
            break;
        const float step = (float)(slope / curvature);
        sms_vector_blend(cg->solution, 1, step, cg->direction, count);
        sms_vector_blend(cg->residual, 1, -step, cg->product, count);
        energy = sms_vector_dot(cg->residual, cg->residual, count);
    }
    return (sms_solved){iteration, first_energy > 0 ? sqrt(energy / first_energy) : 0};
}
