/* Locally low rank: soft thresholding of the singular values of each block of pixels over frames.
 * Offset grids of blocks are averaged in every step, since ADMM would never settle on a grid that
 * moved from one step to the next. */
#include "core/log.h"
#include "numeric/dense/singular_values.h"
#include "recon/regularizers/regularizer.h"

typedef struct llr {
    const sms_regularizer_settings *settings;
    sms_shape stack;
    sms_singular_shrinker *shrinker;
    cdouble *matrix; /* a row for each pixel of a block, and a column for each frame */
} llr;

static const sms_parameter parameters[] = {
    SMS_REGULARIZER_PARAMETERS,
    {SMS_REGULARIZER_PARAMETER(block, SMS_INTEGER), SMS_DEFAULT(8), SMS_RANGE(2, 32),
     .help = "the side of a block, in pixels"},
    {SMS_REGULARIZER_PARAMETER(grids, SMS_INTEGER), SMS_DEFAULT(2), SMS_RANGE(1, 32),
     .help = "the grids of blocks that are averaged, offset evenly along the diagonal"},
    {0}};

static sms_status plan(const sms_regularizer_settings *settings, sms_shape stack, double *bytes) {
    if (settings->grids > settings->block)
        return SMS_REFUSE("regularizer.grids",
                          "blocks of %ld pixels have only %ld offsets; use fewer grids",
                          settings->block, settings->block);
    if (stack.frames == 1)
        sms_warn(
            "llr needs a series, and on one frame only dims its faint blocks; use swt or lost");
    *bytes = sms_sample_bytes(10 * (double)(settings->block * settings->block * stack.frames));
    return SMS_OK;
}

/* The singular values of noise grow with a block's side. */
static double threshold_gain(const sms_regularizer_settings *settings) {
    return 1.35 * (double)settings->block;
}

static sms_status prepare(sms_arena *arena, const sms_regularizer_settings *settings,
                          sms_shape stack, const cfloat *first, void **state) {
    (void)first;
    const long pixels = settings->block * settings->block;
    llr *self;
    SMS_NEW(arena, self, 1);
    *self = (llr){settings, stack};
    *state = self;
    SMS_NEW(arena, self->matrix, pixels * stack.frames);
    return sms_singular_shrinker_create(arena, pixels, stack.frames, &self->shrinker);
}

/* A block that reaches past the image is cut to it. */
static sms_status shrink_block(const llr *self, sms_size corner, float threshold, const cfloat *in,
                               cfloat *out) {
    const sms_size matrix = self->stack.matrix;
    const sms_size first = {sms_max(corner.readout, 0), sms_max(corner.phase, 0)};
    const long width =
        sms_min(corner.readout + self->settings->block, matrix.readout) - first.readout;
    const long height = sms_min(corner.phase + self->settings->block, matrix.phase) - first.phase;
    const long frames = self->stack.frames, stride = self->stack.slices * sms_pixels(self->stack);
    const long start = first.readout * matrix.phase + first.phase;
    const double share = 1 / (double)self->settings->grids;
    cdouble *entry = self->matrix;
    for (long frame = 0; frame < frames; frame++)
        for (long x = 0; x < width; x++)
            for (long y = 0; y < height; y++)
                *entry++ = in[start + frame * stride + x * matrix.phase + y];
    SMS_TRY(sms_shrink_singular_values(self->shrinker, self->matrix, width * height, frames,
                                       threshold));
    entry = self->matrix;
    for (long frame = 0; frame < frames; frame++)
        for (long x = 0; x < width; x++)
            for (long y = 0; y < height; y++)
                out[start + frame * stride + x * matrix.phase + y] += (cfloat)(share * *entry++);
    return SMS_OK;
}

static sms_status shrink(void *state, const float *thresholds, const cfloat *in, cfloat *out) {
    const llr *self = state;
    const long block = self->settings->block, pixels = sms_pixels(self->stack);
    for (long slice = 0; slice < self->stack.slices; slice++)
        for (long grid = 0; grid < self->settings->grids; grid++) {
            const long offset = grid * block / self->settings->grids;
            for (long x = -offset; x < self->stack.matrix.readout; x += block)
                for (long y = -offset; y < self->stack.matrix.phase; y += block)
                    SMS_TRY(shrink_block(self, (sms_size){x, y}, thresholds[slice],
                                         in + slice * pixels, out + slice * pixels));
        }
    return SMS_OK;
}

const sms_regularizer sms_llr = {"llr",      "locally low rank, over the frames of a slice",
                                 SMS_SERIES, parameters,
                                 plan,       threshold_gain,
                                 prepare,    shrink};
