#include "recon/spirit/self_consistency.h"

#include "numeric/patches/team_patches.h"
#include "numeric/vector.h"

static const sms_stopping step_stopping = {10, 0.25};

sms_kernel_request sms_self_consistency_plan(const sms_spirit_settings *settings, sms_size usual,
                                             sms_size region, const sms_protocol *protocol,
                                             sms_needs *needs) {
    needs->is_truncated = settings->iterations < SMS_SPIRIT_ITERATIONS;
    needs->penalty = 0.03;
    needs->shrinkage = 2.3;
    return (sms_kernel_request){.key = "kernel",
                                .usual = usual,
                                .region = region,
                                .step = 1,
                                .least_lines = 1,
                                .coils = protocol->shape.coils};
}

/* The filter that leaves the error of predicting one entry of a patch from all the others is that
 * entry's column of the inverse Gram matrix, scaled to 1 there. So one factor serves all coils. */
static sms_status fit_filters(sms_arena *arena, sms_size kernel, double tikhonov,
                              sms_block calibration, sms_sharing sharing, cdouble *filters) {
    const sms_mark mark = sms_arena_mark(arena);

    const long coils = calibration.coils, order = sms_patch_length(kernel, coils);
    const long centre = (kernel.readout / 2 * kernel.phase + kernel.phase / 2) * coils;
    const size_t column_bytes = (size_t)order * sizeof *filters;
    const sms_key equations =
        sms_key_with_block(sms_key_with_size(sms_key_named("spirit"), kernel), calibration);
    const sms_key solution = sms_key_with_number(equations, tikhonov);
    if (sms_memo_recall(sharing.memo, solution, filters, (size_t)coils * column_bytes))
        return SMS_OK;
    for (long coil = 0; coil < coils; coil++)
        filters[coil * order + centre + coil] = 1;
    if (sms_team_shares_matrix(sharing.team, order)) {
        SMS_TRY(sms_team_patches_solve(arena, sharing.team, &calibration, 1, kernel, tikhonov,
                                       filters, coils));
    } else {
        cdouble *gram;
        SMS_NEW(arena, gram, order * order);
        if (!sms_memo_recall(sharing.memo, equations, gram, (size_t)order * column_bytes)) {
            SMS_TRY(sms_patches_gram(arena, &calibration, 1, kernel, gram));
            sms_memo_keep(sharing.memo, equations, gram, (size_t)order * column_bytes);
        }
        SMS_TRY(sms_patches_solve(arena, gram, order, tikhonov, filters, coils));
    }
    for (long coil = 0; coil < coils; coil++) {
        const double own_weight = creal(filters[coil * order + centre + coil]);
        for (long i = 0; i < order; i++)
            filters[coil * order + i] /= own_weight;
    }
    sms_memo_keep(sharing.memo, solution, filters, (size_t)coils * column_bytes);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_self_consistency_taps(sms_arena *arena, sms_size kernel, double tikhonov,
                                     sms_block calibration, sms_sharing sharing, sms_taps *taps) {
    const long coils = calibration.coils;
    cdouble *filters;
    SMS_NEW(arena, filters, coils * sms_patch_length(kernel, coils));
    SMS_TRY(fit_filters(arena, kernel, tikhonov, calibration, sharing, filters));
    return sms_taps_from_filters(arena, filters, coils, coils, kernel,
                                 (sms_size){kernel.readout / 2, kernel.phase / 2}, taps);
}

sms_status sms_self_consistency_fit(sms_arena *arena, const sms_spirit_settings *settings,
                                    const sms_protocol *protocol, sms_block calibration,
                                    sms_sharing sharing, sms_self_consistency *model) {
    const long coils = calibration.coils, lines = protocol->encoding.lines;
    const long layers = calibration.size.readout / protocol->shape.matrix.readout;
    model->protocol = protocol;
    model->stopping = (sms_stopping){settings->iterations, settings->tolerance};
    SMS_TRY(sms_self_consistency_taps(arena, settings->kernel, settings->tikhonov, calibration,
                                      sharing, &model->taps));
    SMS_TRY(sms_pixel_kernel_create(arena, &model->taps, lines, &model->pixels));
    SMS_NEW(arena, model->normal,
            layers * sms_coupling_pairs((sms_coupling){coils, coils, true}) * lines);
    SMS_NEW(arena, model->column, layers * coils * lines);
    SMS_NEW(arena, model->pull, layers * coils * lines);
    SMS_TRY(sms_line_solver_create(arena, layers, sms_one_frame(coils), lines, &model->solver));
    model->solver.matrices = model->normal;
    model->solver.damping = (float)settings->damping;
    return SMS_OK;
}

static void select_column(const sms_self_consistency *model, long x) {
    const long layers = model->solver.layers, coils = model->solver.coils;
    const long lines = model->solver.lines, readout = model->protocol->shape.matrix.readout;
    const long pairs = sms_coupling_pairs((sms_coupling){coils, coils, true});
    for (long layer = 0; layer < layers; layer++) {
        sms_pixel_kernel_evaluate(&model->pixels,
                                  sms_position(layer * readout + x, layers * readout), 0,
                                  (float)(1 / sqrt((double)lines)));
        sms_coupling_normal(coils, model->pixels.matrices, model->normal + layer * pairs * lines,
                            lines);
    }
}

/* Column `x` of each layer of one item. */
static void gather(const sms_self_consistency *model, const cfloat *items, long item, long x,
                   cfloat *out) {
    const long layers = model->solver.layers, column = sms_grid_column(model->protocol);
    for (long layer = 0; layer < layers; layer++)
        sms_vector_copy(out + layer * column,
                        items + (item * layers + layer) * sms_grid_samples(model->protocol) +
                            x * column,
                        column);
}

static void scatter(const sms_self_consistency *model, long item, long x, cfloat *items) {
    const long layers = model->solver.layers, column = sms_grid_column(model->protocol);
    for (long layer = 0; layer < layers; layer++)
        sms_vector_copy(items + (item * layers + layer) * sms_grid_samples(model->protocol) +
                            x * column,
                        model->column + layer * column, column);
}

void sms_self_consistency_complete(sms_self_consistency *model, const sms_batch *batch,
                                   cfloat *completed) {
    const sms_protocol *protocol = model->protocol;
    const long layers = model->solver.layers;
    const long column = sms_grid_column(protocol), samples = sms_grid_samples(protocol);
    model->solver.proximity = 0;
    for (long x = 0; x < protocol->shape.matrix.readout; x++) {
        select_column(model, x);
        for (long item = 0; item < batch->count; item++) {
            /* Start from an even split of the acquired sum. */
            for (long layer = 0; layer < layers; layer++)
                sms_vector_copy(model->column + layer * column,
                                batch->acquired + item * samples + x * column, column);
            sms_vector_scale(model->column, 1 / (float)layers, layers * column);
            sms_line_solver_set_mask(&model->solver,
                                     sms_mask_row(&protocol->mask, batch->frames[item]));
            const sms_solved solved =
                sms_line_solver_descend(&model->solver, NULL, model->stopping, model->column);
            sms_convergence_note(&batch->convergence[item], solved, model->stopping);
            scatter(model, item, x, completed);
        }
    }
}

void sms_self_consistency_step(sms_self_consistency *model, const sms_descent *descent,
                               const cfloat *change, long depth) {
    const sms_protocol *protocol = model->protocol;
    model->solver.proximity = (float)descent->penalty * (float)depth;
    for (long x = 0; x < protocol->shape.matrix.readout; x++) {
        select_column(model, x);
        for (long item = 0; item < descent->batch.count; item++) {
            gather(model, descent->estimate, item, x, model->column);
            gather(model, change, item, x, model->pull);
            sms_vector_scale(model->pull, (float)descent->penalty,
                             model->solver.layers * sms_grid_column(protocol));
            sms_line_solver_set_mask(&model->solver,
                                     sms_mask_row(&protocol->mask, descent->batch.frames[item]));
            sms_line_solver_descend(&model->solver, model->pull, step_stopping, model->column);
            scatter(model, item, x, descent->estimate);
        }
    }
}
