#include "recon/line_solver.h"

#include "numeric/pixel_kernel.h"
#include "numeric/vector.h"

sms_status sms_line_solver_create(sms_arena *arena, long layers, long coils, long lines,
                                  sms_line_solver *solver) {
    const long count = layers * coils * lines;
    *solver = (sms_line_solver){.layers = layers, .coils = coils, .lines = lines};
    SMS_NEW(arena, solver->acquired_share, lines);
    SMS_NEW(arena, solver->image, count);
    SMS_NEW(arena, solver->weighted, count);
    SMS_NEW(arena, solver->sum, coils * lines);
    SMS_TRY(sms_fft_create(arena, lines, layers * coils, &solver->fft));
    return sms_cg_create(arena, count, &solver->cg);
}

void sms_line_solver_set_mask(const sms_line_solver *solver, const uint8_t *acquired) {
    for (long line = 0; line < solver->lines; line++)
        solver->acquired_share[line] = (float)acquired[line] / (float)solver->layers;
}

static void apply_penalty(const sms_line_solver *solver, const cfloat *in, cfloat *out) {
    const sms_coupling coupling = {solver->coils, solver->coils, true};
    const long layer = solver->coils * solver->lines;
    sms_fft_execute(solver->fft, SMS_TO_IMAGE, in, solver->image);
    for (long i = 0; i < solver->layers; i++)
        sms_coupling_apply(coupling,
                           solver->matrices + i * sms_coupling_pairs(coupling) * solver->lines,
                           solver->image + i * layer, solver->weighted + i * layer, solver->lines);
    sms_fft_execute(solver->fft, SMS_TO_KSPACE, solver->weighted, out);
}

/* Projects onto the changes that leave the acquired data as they are. */
static void keep_free_part(const sms_line_solver *solver, cfloat *column) {
    const long layer = solver->coils * solver->lines;
    sms_vector_copy(solver->sum, column, layer);
    for (long i = 1; i < solver->layers; i++)
        sms_vector_blend(solver->sum, 1, 1, column + i * layer, layer);
    sms_vector_weight_rows(solver->sum, solver->acquired_share, solver->coils, solver->lines);
    for (long i = 0; i < solver->layers; i++)
        sms_vector_blend(column + i * layer, 1, -1, solver->sum, layer);
}

static void apply_normal(void *context, const cfloat *in, cfloat *out) {
    const sms_line_solver *solver = context;
    apply_penalty(solver, in, out);
    keep_free_part(solver, out);
    if (solver->damping > 0)
        sms_vector_blend(out, 1, solver->damping, in,
                         solver->layers * solver->coils * solver->lines);
}

sms_solved sms_line_solver_descend(sms_line_solver *solver, const cfloat *pull,
                                   sms_stopping stopping, cfloat *column) {
    const long count = solver->layers * solver->coils * solver->lines;
    const sms_cg *cg = &solver->cg;
    sms_vector_copy(cg->direction, column, count); /* for its alignment */
    apply_penalty(solver, cg->direction, cg->residual);
    if (pull)
        sms_vector_blend(cg->residual, 1, -1, pull, count);
    sms_vector_blend(cg->residual, 1, solver->damping, column, count);
    keep_free_part(solver, cg->residual);
    const sms_solved solved = sms_cg_solve(cg, count, apply_normal, solver, stopping);
    sms_vector_blend(column, 1, -1, cg->solution, count);
    return solved;
}
