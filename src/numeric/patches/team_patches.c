#include "numeric/patches/team_patches.h"

#include "numeric/dense/dense.h"
#include "numeric/dense/refinement.h"
#include "numeric/team/team_matrix.h"
#include "numeric/vector.h"

enum {
    LEAST_SHARED_ORDER = 192
};

bool sms_team_shares_matrix(const sms_team *team, long order) {
    return team && order >= LEAST_SHARED_ORDER;
}

typedef struct filling {
    const sms_team_matrix *matrix;
    long order;
    double scale; /* 0: that which brings the trace near 1, so that floats hold any signal level */
} filling;

static void keep_columns(void *context, long first, long count, const cdouble *columns) {
    filling *self = context;
    if (self->scale == 0) {
        double trace = 0;
        for (long i = 0; i < count; i++)
            trace += creal(columns[i * (self->order + 1)]);
        self->scale = trace > 0 ? (double)count / (double)self->order / trace : 1;
    }
    sms_team_matrix_set_columns(self->matrix, first, count, columns, self->order, self->scale);
}

static sms_status form_gram(sms_arena *arena, sms_team *team, const sms_block *blocks,
                            long block_count, sms_size kernel, sms_matrix_use use,
                            sms_team_matrix **matrix, double *trace) {
    const long order = sms_patch_length(kernel, blocks->coils);
    SMS_TRY(sms_team_matrix_create(arena, team, order, use, matrix));
    filling self = {*matrix, order, use == SMS_FOR_EIGEN ? 0 : 1};
    SMS_TRY(sms_patches_gram_by_taps(arena, blocks, block_count, kernel, keep_columns, &self));
    return sms_team_matrix_trace(*matrix, trace);
}

sms_status sms_team_patches_solve(sms_arena *arena, sms_team *team, const sms_block *blocks,
                                  long block_count, sms_size kernel, double tikhonov,
                                  cdouble *sides, long count) {
    const sms_mark mark = sms_arena_mark(arena);
    const long order = sms_patch_length(kernel, blocks->coils);
    sms_team_matrix *matrix;
    double trace, least_pivot;
    if (sms_refinement_pays(order, count, tikhonov)) {
        bool is_solved;
        SMS_TRY(
            form_gram(arena, team, blocks, block_count, kernel, SMS_FOR_REFINING, &matrix, &trace));
        const double mean = trace / (double)order;
        SMS_TRY(sms_team_matrix_refine(arena, matrix, tikhonov * mean, (1 + tikhonov) * mean, sides,
                                       count, &is_solved));
        /* If it failed, the matrix is formed again: there is no room to hold it in both ways. */
        sms_arena_release(arena, mark);
        if (is_solved)
            return SMS_OK;
    }
    SMS_TRY(form_gram(arena, team, blocks, block_count, kernel, SMS_FOR_SOLVING, &matrix, &trace));
    const double mean = trace / (double)order;
    SMS_TRY(sms_team_matrix_solve(arena, matrix, tikhonov * mean, sides, count, &least_pivot));
    sms_arena_release(arena, mark);
    return sms_patches_check_pivot(least_pivot, mean, tikhonov);
}

static sms_status find_vectors(sms_arena *scratch, sms_arena *arena, sms_team *team,
                               sms_block block, sms_size kernel, sms_wanted_vectors wanted,
                               cfloat **vectors, float *values) {
    const long order = sms_patch_length(kernel, block.coils);
    sms_team_matrix *matrix;
    double trace;
    SMS_TRY(form_gram(scratch, team, &block, 1, kernel, SMS_FOR_EIGEN, &matrix, &trace));
    SMS_TRY(sms_patches_check_trace(trace));
    SMS_TRY(sms_team_matrix_eigen(scratch, matrix, values));
    for (long i = 0; i < order; i++)
        values[i] /= (float)trace;
    const long count = sms_count_wanted(wanted, values, order);
    SMS_NEW(arena, *vectors, order * count);
    return sms_team_matrix_gather(matrix, count, *vectors);
}

sms_status sms_team_patches_eigen(sms_arena *arena, sms_team *team, sms_block block,
                                  sms_size kernel, sms_wanted_vectors wanted, cfloat **vectors,
                                  float **values) {
    sms_arena scratch = {0};
    SMS_NEW(arena, *values, sms_patch_length(kernel, block.coils));
    const sms_status status =
        find_vectors(&scratch, arena, team, block, kernel, wanted, vectors, *values);
    sms_arena_free(&scratch);
    return status;
}

sms_status sms_team_average_projector(sms_arena *arena, sms_team *team, const sms_taps *taps,
                                      const cfloat *basis, long rank, bool of_null_space) {
    const sms_mark mark = sms_arena_mark(arena);
    const long coils = taps->coupling.inputs;
    const long tap_count = (taps->origin.readout + 1) * (taps->origin.phase + 1),
               order = tap_count * coils;
    const sms_share own = sms_team_share(team, tap_count);
    cfloat *columns;
    SMS_NEW(arena, columns, order * coils);
    sms_vector_zero(taps->weights, sms_taps_weight_count(taps));
    for (long tap = own.first; tap < own.first + own.count; tap++) {
        sms_dense_product(order, coils, rank, of_null_space ? -1 : 1, sms_plain(basis, order),
                          sms_adjoint(basis + tap * coils, order), 0, columns, order);
        for (long coil = 0; of_null_space && coil < coils; coil++)
            columns[coil * order + tap * coils + coil] += 1;
        sms_taps_add_patch_columns(taps, tap, columns);
    }
    sms_arena_release(arena, mark);
    sms_vector_scale(taps->weights, 1 / (float)tap_count, sms_taps_weight_count(taps));
    return sms_team_sum(team, taps->weights, sms_taps_weight_count(taps));
}
