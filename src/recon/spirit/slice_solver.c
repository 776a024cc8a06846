#include "recon/spirit/slice_solver.h"

#include "numeric/patches/pixel_kernel.h"
#include "numeric/vector.h"
#include "recon/spirit/misfit_preconditioner.h"

struct sms_slice_solver {
    const sms_protocol *protocol;
    sms_coupling coupling;
    long pairs, slice_samples;
    bool is_plain;
    const sms_encoder *encoder;
    cfloat *inverses; /* of B, or B itself for a plain solver: [slice][pair][phase] */
    sms_misfit_preconditioner *preconditioner;
    float *sampled;
    cfloat *images, *weighted; /* [slice][coil][phase] */
    cfloat *grid, *work;
    sms_cg cg;
};

static void precondition(void *context, const cfloat *in, cfloat *out) {
    const sms_slice_solver *self = context;
    sms_misfit_preconditioner_apply(self->preconditioner, self->sampled, in, out);
}

sms_status sms_slice_solver_create(sms_arena *arena, const sms_protocol *protocol, bool is_plain,
                                   sms_slice_solver **solver) {
    const sms_slice_encoding *encoding = &protocol->encoding;
    const long coils = protocol->shape.coils, lines = encoding->lines;
    const sms_coupling coupling = {coils, coils, true};
    sms_slice_solver *self;
    SMS_NEW(arena, self, 1);
    *self =
        (sms_slice_solver){protocol, coupling, sms_coupling_pairs(coupling),
                           .slice_samples = coils * encoding->slice_lines, .is_plain = is_plain};
    *solver = self;
    SMS_NEW(arena, self->inverses, self->pairs * sms_column_pixels(protocol));
    SMS_NEW(arena, self->sampled, lines);
    SMS_NEW(arena, self->images, encoding->multiband * self->slice_samples);
    SMS_NEW(arena, self->weighted, encoding->multiband * self->slice_samples);
    SMS_NEW(arena, self->grid, coils * lines);
    SMS_NEW(arena, self->work, (2 * coils + 1) * lines);
    SMS_TRY(sms_encoder_create(arena, encoding, coils, &self->encoder));
    SMS_TRY(sms_misfit_preconditioner_create(arena, protocol, &self->preconditioner));
    SMS_TRY(
        sms_cg_create(arena, coils * (is_plain ? sms_column_pixels(protocol) : lines), &self->cg));
    self->cg.precondition = is_plain ? NULL : precondition;
    return SMS_OK;
}

cfloat *sms_slice_solver_penalty(const sms_slice_solver *self, long slice) {
    return self->inverses + slice * self->pairs * self->protocol->encoding.slice_lines;
}

void sms_slice_solver_factor(const sms_slice_solver *self) {
    const sms_slice_encoding *encoding = &self->protocol->encoding;
    if (self->is_plain)
        return;
    for (long slice = 0; slice < encoding->multiband; slice++)
        sms_coupling_invert(self->coupling.inputs, sms_slice_solver_penalty(self, slice),
                            self->work, encoding->slice_lines);
    sms_misfit_preconditioner_build(self->preconditioner, self->inverses);
}

static void apply_matrices(const sms_slice_solver *self, const cfloat *in, cfloat *out) {
    for (long slice = 0; slice < self->protocol->encoding.multiband; slice++)
        sms_coupling_apply(self->coupling, sms_slice_solver_penalty(self, slice),
                           in + slice * self->slice_samples, out + slice * self->slice_samples,
                           self->protocol->encoding.slice_lines);
}

/* U B^-1 images */
static void predict(const sms_slice_solver *self, const cfloat *images, cfloat *lines) {
    apply_matrices(self, images, self->weighted);
    sms_encoder_forward(self->encoder, self->weighted, self->slice_samples, lines);
    sms_vector_weight_rows(lines, self->sampled, self->coupling.inputs,
                           self->protocol->encoding.lines);
}

static void apply_system(void *context, const cfloat *in, cfloat *out) {
    const sms_slice_solver *self = context;
    sms_encoder_adjoint(self->encoder, in, self->images, self->slice_samples);
    predict(self, self->images, out);
    sms_vector_blend(out, 1, 1, in, sms_grid_column(self->protocol));
}

static void apply_normal(void *context, const cfloat *in, cfloat *out) {
    const sms_slice_solver *self = context;
    const sms_slice_encoding *encoding = &self->protocol->encoding;
    sms_encoder_forward(self->encoder, in, self->slice_samples, self->grid);
    sms_vector_weight_rows(self->grid, self->sampled, self->coupling.inputs, encoding->lines);
    sms_encoder_adjoint(self->encoder, self->grid, out, self->slice_samples);
    apply_matrices(self, in, self->weighted);
    sms_vector_blend(out, 1, 1, self->weighted, encoding->multiband * self->slice_samples);
}

static sms_solved solve_plainly(sms_slice_solver *self, const cfloat *lines, sms_stopping stopping,
                                cfloat *images) {
    const long count = self->protocol->encoding.multiband * self->slice_samples;
    sms_encoder_adjoint(self->encoder, lines, self->cg.residual, self->slice_samples);
    sms_vector_blend(self->cg.residual, 1, 1, images, count);
    const sms_solved solved = sms_cg_solve(&self->cg, count, apply_normal, self, stopping);
    sms_vector_copy(images, self->cg.solution, count);
    return solved;
}

sms_solved sms_slice_solver_solve(sms_slice_solver *self, const uint8_t *acquired,
                                  const cfloat *lines, sms_stopping stopping, cfloat *images) {
    const sms_protocol *protocol = self->protocol;
    const long samples = sms_grid_column(protocol);
    for (long line = 0; line < protocol->encoding.lines; line++)
        self->sampled[line] = acquired[line];
    if (self->is_plain)
        return solve_plainly(self, lines, stopping, images);
    predict(self, images, self->cg.residual);
    sms_vector_blend(self->cg.residual, -1, 1, lines, samples);
    const sms_solved solved = sms_cg_solve(&self->cg, samples, apply_system, self, stopping);
    sms_encoder_adjoint(self->encoder, self->cg.solution, self->images, self->slice_samples);
    sms_vector_blend(self->images, 1, 1, images,
                     protocol->encoding.multiband * self->slice_samples);
    apply_matrices(self, self->images, images);
    return solved;
}
