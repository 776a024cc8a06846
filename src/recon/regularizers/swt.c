/* Stationary wavelets: undecimated Haar levels over space, on the means and differences of
 * neighbouring frames. The first and last frames are their own outer neighbours. */
#include "numeric/vector.h"
#include "numeric/wavelet.h"
#include "recon/regularizers/regularizer.h"

typedef struct swt {
    sms_shape stack;
    float temporal_weight;
    sms_wavelet wavelet;
    cfloat *mean, *difference;
} swt;

static const sms_parameter parameters[] = {
    SMS_REGULARIZER_PARAMETERS,
    {SMS_REGULARIZER_PARAMETER(levels, SMS_INTEGER), SMS_DEFAULT(2), SMS_RANGE(0, 8),
     .help = "of the transform over space"},
    {SMS_REGULARIZER_PARAMETER(temporal_weight, SMS_REAL), SMS_DEFAULT(4), SMS_RANGE(0, 1e3),
     .help = "multiplies the threshold of differences between frames; 0 shares nothing over time"},
    {0}};

static sms_status plan(const sms_regularizer_settings *settings, sms_shape stack, double *bytes) {
    *bytes = sms_sample_bytes((double)((4 + 3 * settings->levels) * sms_pixels(stack)));
    return SMS_OK;
}

static double threshold_gain(const sms_regularizer_settings *settings) {
    (void)settings;
    return 0.9;
}

static sms_status prepare(sms_arena *arena, const sms_regularizer_settings *settings,
                          sms_shape stack, const cfloat *first, void **state) {
    (void)first;
    swt *self;
    SMS_NEW(arena, self, 1);
    *self = (swt){stack, (float)settings->temporal_weight};
    *state = self;
    SMS_NEW(arena, self->mean, sms_pixels(stack));
    SMS_NEW(arena, self->difference, sms_pixels(stack));
    return sms_wavelet_create(arena, stack.matrix, settings->levels, &self->wavelet);
}

/* Adds half of the shrunk pair to each of its frames, which start at `early` and `late`. */
static void shrink_pair(const swt *self, float threshold, long early, long late, const cfloat *in,
                        cfloat *out) {
    const long pixels = sms_pixels(self->stack);
    threshold /= sqrtf(2); /* a mean is that much less than the orthonormal transform gives */
    sms_vector_copy(self->mean, in + early, pixels);
    sms_vector_blend(self->mean, 0.5F, 0.5F, in + late, pixels);
    sms_wavelet_shrink(&self->wavelet, threshold, 0, self->mean);
    sms_vector_blend(out + early, 1, 0.5F, self->mean, pixels);
    if (early == late)
        return;
    sms_vector_blend(out + late, 1, 0.5F, self->mean, pixels);
    threshold *= self->temporal_weight;
    sms_vector_copy(self->difference, in + early, pixels);
    sms_vector_blend(self->difference, 0.5F, -0.5F, in + late, pixels);
    sms_wavelet_shrink(&self->wavelet, threshold, threshold, self->difference);
    sms_vector_blend(out + early, 1, 0.5F, self->difference, pixels);
    sms_vector_blend(out + late, 1, -0.5F, self->difference, pixels);
}

static sms_status shrink(void *state, const float *thresholds, const cfloat *in, cfloat *out) {
    const swt *self = state;
    const long frames = self->stack.frames, slices = self->stack.slices;
    const long pixels = sms_pixels(self->stack);
    if (frames == 1 || self->temporal_weight == 0) {
        sms_vector_copy(out, in, frames * slices * pixels);
        for (long i = 0; i < frames * slices; i++)
            sms_wavelet_shrink(&self->wavelet, thresholds[i % slices], 0, out + i * pixels);
        return SMS_OK;
    }
    for (long slice = 0; slice < slices; slice++)
        for (long late = 0; late <= frames; late++)
            shrink_pair(self, thresholds[slice], (sms_max(late - 1, 0) * slices + slice) * pixels,
                        (sms_min(late, frames - 1) * slices + slice) * pixels, in, out);
    return SMS_OK;
}

const sms_regularizer sms_swt = {"swt",      "stationary wavelets, over space and time",
                                 SMS_SERIES, parameters,
                                 plan,       threshold_gain,
                                 prepare,    shrink};
