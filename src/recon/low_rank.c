#include "recon/low_rank.h"

#include "numeric/dense.h"
#include "numeric/vector.h"

enum {
    STEPS_PER_ROUND = 8
};

static const float momentum = 0.7F;

sms_status sms_subspace_create(sms_arena *arena, long order, long capacity,
                               sms_subspace *subspace) {
    *subspace = (sms_subspace){.order = order, .capacity = capacity};
    SMS_NEW(arena, subspace->basis, order * capacity);
    SMS_NEW(arena, subspace->product, order * capacity);
    SMS_NEW(arena, subspace->matrix, order * order);
    return SMS_OK;
}

static void multiply_basis(const sms_subspace *subspace, long count) {
    const long order = subspace->order;
    sms_dense_product(order, count, order, 1, sms_plain(subspace->matrix, order),
                      sms_plain(subspace->basis, order), 0, subspace->product, order);
}

static double energy_along(const sms_subspace *subspace, long index) {
    const long order = subspace->order;
    return sms_vector_dot(subspace->basis + index * order, subspace->product + index * order,
                          order);
}

long sms_subspace_count_strong(const sms_subspace *subspace, double contrast) {
    double outside = 0;
    long strong = 0;
    multiply_basis(subspace, subspace->capacity);
    for (long i = 0; i < subspace->order; i++)
        outside += crealf(subspace->matrix[i * (subspace->order + 1)]) -
                   (i < subspace->capacity ? energy_along(subspace, i) : 0);
    outside /= (double)sms_max(1, subspace->order - subspace->capacity);
    for (long i = 0; i < subspace->capacity; i++)
        strong += energy_along(subspace, i) > contrast * outside;
    return strong;
}

sms_status sms_low_rank_create(sms_arena *arena, sms_size size, long coils, sms_size kernel,
                               double damping, sms_low_rank_stage *stage) {
    const long samples = size.readout * coils * size.phase;
    *stage = (sms_low_rank_stage){.size = size, .coils = coils};
    SMS_NEW(arena, stage->columns, samples);
    SMS_NEW(arena, stage->previous, samples);
    SMS_NEW(arena, stage->excess, samples);
    SMS_TRY(sms_valid_patches_create(arena, size, coils, kernel, &stage->patches));
    SMS_TRY(sms_taps_create_lags(arena, kernel, coils, &stage->taps));
    SMS_TRY(sms_pixel_kernel_create(arena, &stage->taps, size.phase, &stage->pixels));
    SMS_TRY(sms_line_solver_create(arena, 1, coils, size.phase, &stage->solver));
    stage->solver.matrices = stage->pixels.matrices;
    stage->solver.damping = (float)damping;
    return SMS_OK;
}

static long sample_count(const sms_low_rank_stage *stage) {
    return stage->size.readout * stage->coils * stage->size.phase;
}

void sms_low_rank_start(const sms_low_rank_stage *stage, const uint8_t *acquired) {
    sms_line_solver_set_mask(&stage->solver, acquired);
    sms_vector_copy(stage->previous, stage->columns, sample_count(stage));
}

sms_status sms_low_rank_measure(sms_arena *arena, const sms_low_rank_stage *stage,
                                const sms_subspace *subspace) {
    return sms_valid_patches_gram(arena, stage->patches, stage->columns, subspace->matrix);
}

sms_status sms_low_rank_descend(sms_arena *arena, sms_low_rank_stage *stage,
                                const sms_subspace *subspace, long rank, long steps) {
    const long order = subspace->order, column = stage->coils * stage->size.phase;
    cfloat *null_projector = subspace->matrix;
    sms_dense_outer(order, rank, -1, sms_plain(subspace->basis, order), 0, null_projector, order);
    for (long i = 0; i < order; i++)
        null_projector[i * (order + 1)] += 1;
    sms_dense_mirror(null_projector, order);
    sms_taps_average_patches(&stage->taps, null_projector);
    SMS_TRY(sms_valid_patches_excess(arena, stage->patches, null_projector, stage->excess));
    for (long x = 0; x < stage->size.readout; x++) {
        sms_pixel_kernel_evaluate(&stage->pixels, sms_position(x, stage->size.readout), 0,
                                  1 / (float)stage->size.phase);
        sms_line_solver_descend(&stage->solver, stage->excess + x * column,
                                (sms_stopping){steps, 1e-3}, stage->columns + x * column);
    }
    return SMS_OK;
}

sms_status sms_low_rank_round(sms_arena *arena, sms_low_rank_stage *stage,
                              const sms_subspace *subspace, long rank, long tracked,
                              double *change) {
    const long samples = sample_count(stage);
    /* Acquired samples have no velocity, so they stay exactly as they are. */
    cfloat *ahead = stage->previous;
    sms_vector_blend(ahead, 1, -1, stage->columns, samples);
    sms_vector_blend(ahead, -momentum, 1, stage->columns, samples);
    stage->previous = stage->columns;
    stage->columns = ahead;

    SMS_TRY(sms_low_rank_measure(arena, stage, subspace));
    multiply_basis(subspace, tracked);
    SMS_TRY(sms_dense_orthonormalise(arena, subspace->product, subspace->order, tracked));
    sms_vector_copy(subspace->basis, subspace->product, subspace->order * tracked);
    SMS_TRY(sms_low_rank_descend(arena, stage, subspace, rank, STEPS_PER_ROUND));
    *change = sqrt(sms_vector_squared_distance(stage->columns, stage->previous, samples) /
                   sms_vector_dot(stage->columns, stage->columns, samples));
    return SMS_OK;
}
