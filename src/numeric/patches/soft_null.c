#include "numeric/patches/soft_null.h"

#include "numeric/dense/inverse.h"

sms_status sms_patches_soft_null(sms_arena *arena, sms_block block, sms_size kernel, double epsilon,
                                 sms_memo *memo, sms_taps *taps) {
    SMS_TRY(sms_taps_create_lags(arena, kernel, block.coils, taps));
    const size_t bytes = (size_t)sms_taps_weight_count(taps) * sizeof *taps->weights;
    sms_key key = sms_key_with_number(sms_key_with_size(sms_key_named("soft"), kernel), epsilon);
    key = memo ? sms_key_with_block(key, block) : key;
    if (sms_memo_recall(memo, key, taps->weights, bytes))
        return SMS_OK;
    const sms_mark mark = sms_arena_mark(arena);
    const long order = sms_patch_length(kernel, block.coils);
    cdouble *gram;
    cfloat *weight;
    double trace;
    SMS_NEW(arena, weight, order * order);
    SMS_TRY(sms_patches_calibration_gram(arena, block, kernel, &gram, &trace));
    const double ridge = epsilon * trace / (double)order;
    for (long i = 0; i < order; i++)
        gram[i * (order + 1)] += ridge;
    if (!sms_invert_hermitian(gram, order))
        return SMS_FAIL(SMS_NUMERIC_ERROR, "the calibration matrix is singular; raise epsilon");
    for (long i = 0; i < order * order; i++)
        weight[i] = (cfloat)(ridge * gram[i]);
    sms_taps_average_patches(taps, weight);
    sms_memo_keep(memo, key, taps->weights, bytes);
    sms_arena_release(arena, mark);
    return SMS_OK;
}
