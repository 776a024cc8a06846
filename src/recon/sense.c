/* SENSE (Pruessmann et al. 1999) for any encoding and mask: (E^H E + tikhonov) x = E^H y. */
#include "numeric/cg.h"
#include "numeric/vector.h"
#include "recon/espirit.h"
#include "recon/kernel_size.h"
#include "recon/sense_direct.h"
#include "recon/sense_operator.h"

enum {
    MAPS_ESPIRIT,
    MAPS_GIVEN
};

enum {
    SOLVER_AUTO,
    SOLVER_DIRECT,
    SOLVER_CG
};

enum {
    USUAL_ITERATIONS = 500
};

typedef struct sense_settings {
    int maps, solver;
    double tikhonov;
    long iterations;
    double tolerance;
    sms_espirit_settings espirit;
} sense_settings;

typedef struct sense {
    sms_sense_operator encoding;
    sms_sense_direct *direct; /* NULL when conjugate gradients solve */
    sms_cg cg;
    sms_stopping stopping;
} sense;

static const char *const map_sources[] = {"espirit", "given", NULL};
static const char *const solvers[] = {"auto", "direct", "cg", NULL};

#define PARAMETER(member, kind) SMS_PARAMETER(sense_settings, member, kind)
#define MAPS_PARAMETER(member, kind)                                                               \
    .name = "maps_" #member, .type = (kind), .offset = offsetof(sense_settings, espirit.member)
static const sms_parameter parameters[] = {
    {PARAMETER(maps, SMS_CHOICE), .choices = map_sources,
     .help = "given is an oracle: a phantom's own maps, or the dataset's coil_maps"},
    {PARAMETER(tikhonov, SMS_REAL), SMS_DEFAULT(3.5e-3), SMS_RANGE(0, 1e3),
     .help = "lambda, with maps of unit norm"},
    {PARAMETER(solver, SMS_CHOICE), .choices = solvers,
     .help = "auto takes the one with less work, or cg if iterations are given"},
    {PARAMETER(iterations, SMS_INTEGER), SMS_RANGE(1, 1e6), .automatic = "500",
     .help = "the most conjugate gradient steps for a column"},
    {PARAMETER(tolerance, SMS_REAL), SMS_DEFAULT(1e-5), SMS_RANGE(0, 1),
     .help = "the relative residual that cg stops at"},
    {MAPS_PARAMETER(kernel, SMS_SIZE), SMS_RANGE(1, SMS_MAX_KERNEL),
     .automatic = "[7, 7], or [7, 7 x fov_factor] on the scan's own lines",
     .help = "ESPIRiT's kernel"},
    {MAPS_PARAMETER(threshold, SMS_REAL), SMS_DEFAULT(0.02), SMS_RANGE(0, 1),
     .help = "the smallest singular value that ESPIRiT keeps, relative to the largest"},
    {MAPS_PARAMETER(crop, SMS_REAL), SMS_DEFAULT(0.8), SMS_RANGE(0, 1),
     .help = "maps are zero where ESPIRiT's eigenvalue is below this"},
    {0}};

/* Factors are worth keeping for frames that share a mask, unless they would crowd out the data. */
static bool keeps_factors(const sense_settings *chosen, const sms_protocol *protocol) {
    return protocol->mask.frames > 1 && sms_mask_is_static(&protocol->mask) &&
           sms_sense_direct_bytes(protocol, chosen->tikhonov, true) < 0x1p29;
}

static sms_status plan(void *settings, const sms_protocol *protocol, sms_needs *needs) {
    sense_settings *chosen = settings;
    if (chosen->maps == MAPS_ESPIRIT)
        SMS_TRY(sms_espirit_plan(&chosen->espirit, protocol, needs));
    else if (!protocol->has_given_maps)
        return SMS_REFUSE("maps", "the dataset has no coil maps; give it 'coil_maps', or use "
                                  "'maps: espirit'");
    if (chosen->solver == SOLVER_AUTO && chosen->iterations > 0)
        chosen->solver = SOLVER_CG;
    if (chosen->iterations == 0)
        chosen->iterations = USUAL_ITERATIONS;
    needs->given_maps = chosen->maps == MAPS_GIVEN;
    needs->bytes += sms_sample_bytes((double)sms_group_samples(protocol));
    if (chosen->solver != SOLVER_CG)
        needs->bytes +=
            sms_sense_direct_bytes(protocol, chosen->tikhonov, keeps_factors(chosen, protocol));
    return SMS_OK;
}

/* Counts operations rather than timing them, so that every rank makes the same choice. */
static bool direct_is_faster(const sense *self, const sense_settings *chosen) {
    const sms_protocol *protocol = self->encoding.protocol;
    const double factoring = sms_sense_direct_set_mask(self->direct, protocol->mask.acquired);
    const double sharing = sms_mask_is_static(&protocol->mask) ? (double)protocol->mask.frames : 1;
    const double condition = (double)protocol->encoding.multiband / chosen->tikhonov;
    const double steps = sqrt(condition) * log(1 / fmax(chosen->tolerance, 1e-7)) / 4;
    /* A step's transforms and vector work cost as much as this many of Cholesky's operations. */
    const double step = 250 * (double)sms_grid_samples(protocol);
    return steps > USUAL_ITERATIONS || factoring / sharing < steps * step;
}

static sms_status prepare(sms_arena *arena, const void *settings, const sms_protocol *protocol,
                          const sms_calibration *calibration, void **state) {
    const sense_settings *chosen = settings;
    sense *self;
    SMS_NEW(arena, self, 1);
    *state = self;
    const cfloat *maps = calibration->given_maps;
    if (chosen->maps == MAPS_ESPIRIT) {
        cfloat *estimated;
        SMS_NEW(arena, estimated, sms_group_samples(protocol));
        SMS_TRY(sms_espirit_maps(arena, &chosen->espirit, protocol, calibration, estimated));
        if (sms_vector_dot(estimated, estimated, sms_group_samples(protocol)) == 0)
            return SMS_FAIL(SMS_NUMERIC_ERROR,
                            "ESPIRiT found no object; lower maps_crop or maps_threshold, or use "
                            "more calibration lines");
        maps = estimated;
    }
    SMS_TRY(sms_sense_operator_create(arena, protocol, maps, chosen->tikhonov, &self->encoding));
    if (chosen->solver != SOLVER_CG)
        SMS_TRY(sms_sense_direct_create(arena, protocol, maps, chosen->tikhonov,
                                        keeps_factors(chosen, protocol), &self->direct));
    if (chosen->solver == SOLVER_AUTO && !direct_is_faster(self, chosen))
        self->direct = NULL;
    self->stopping = (sms_stopping){chosen->iterations, chosen->tolerance};
    return sms_cg_create(arena, protocol->encoding.multiband * protocol->encoding.slice_lines,
                         &self->cg);
}

static long column_pixels(const sms_protocol *protocol) {
    return protocol->encoding.multiband * protocol->encoding.slice_lines;
}

/* A weak tikhonov magnifies the rounding of E^H y, so the residual is then solved for as well. */
static sms_status solve_directly(sms_arena *arena, const sense *self, const cfloat *lines,
                                 long count, cfloat *images, cfloat *corrections) {
    const sms_sense_operator *encoding = &self->encoding;
    const long pixels = column_pixels(encoding->protocol);
    SMS_TRY(sms_sense_direct_solve(arena, self->direct, encoding->x, images, count));
    if (encoding->tikhonov >= 1e-3F)
        return SMS_OK;
    for (long item = 0; item < count; item++)
        sms_sense_residual(encoding, lines + item * sms_grid_samples(encoding->protocol),
                           images + item * pixels, corrections + item * pixels);
    SMS_TRY(sms_sense_direct_solve(arena, self->direct, encoding->x, corrections, count));
    sms_vector_blend(images, 1, 1, corrections, count * pixels);
    return SMS_OK;
}

static void solve_iteratively(sense *self, cfloat *image, sms_convergence *convergence) {
    const long pixels = column_pixels(self->encoding.protocol);
    sms_vector_copy(self->cg.residual, image, pixels);
    const long iterations =
        sms_cg_solve(&self->cg, pixels, sms_sense_normal, &self->encoding, self->stopping);
    sms_convergence_note(convergence, iterations, self->stopping.iterations);
    sms_vector_copy(image, self->cg.solution, pixels);
}

/* Solves a batch whose frames all have one mask. */
static sms_status solve(sms_arena *arena, sense *self, sms_batch batch) {
    const sms_protocol *protocol = self->encoding.protocol;
    const sms_shape shape = protocol->shape;
    const long pixels = column_pixels(protocol);
    const uint8_t *acquired = sms_mask_row(&protocol->mask, batch.frames[0]);
    cfloat *images, *corrections;
    SMS_NEW(arena, images, batch.count * pixels);
    SMS_NEW(arena, corrections, batch.count * pixels);
    sms_sense_operator_set_mask(&self->encoding, acquired);
    if (self->direct)
        sms_sense_direct_set_mask(self->direct, acquired);
    for (long x = 0; x < shape.matrix.readout; x++) {
        self->encoding.x = x;
        const cfloat *lines = batch.acquired + x * sms_grid_column(protocol);
        for (long item = 0; item < batch.count; item++)
            sms_sense_adjoint(&self->encoding, lines + item * sms_grid_samples(protocol),
                              images + item * pixels);
        if (self->direct)
            SMS_TRY(solve_directly(arena, self, lines, batch.count, images, corrections));
        for (long item = 0; item < batch.count; item++) {
            if (!self->direct)
                solve_iteratively(self, images + item * pixels, &batch.convergence[item]);
            sms_sense_expand(&self->encoding, images + item * pixels,
                             batch.images + item * sms_group_samples(protocol) +
                                 x * shape.coils * shape.matrix.phase,
                             sms_plane_samples(shape));
        }
    }
    return SMS_OK;
}

static sms_status apply(sms_arena *arena, void *state, const sms_batch *batch) {
    sense *self = state;
    const sms_protocol *protocol = self->encoding.protocol;
    const long together = sms_mask_is_static(&protocol->mask) ? batch->count : 1;
    for (long item = 0; item < batch->count; item += together)
        SMS_TRY(solve(arena, self,
                      (sms_batch){together, batch->frames + item,
                                  batch->acquired + item * sms_grid_samples(protocol),
                                  batch->images + item * sms_group_samples(protocol),
                                  batch->convergence + item}));
    return SMS_OK;
}

static const cfloat *maps_in_use(const void *state) {
    return ((const sense *)state)->encoding.maps;
}

const sms_method sms_sense = {.name = "sense",
                              .summary = "least squares through coil maps, for any mask",
                              .traits = SMS_ACCEPTS_CAIPI | SMS_ACCEPTS_SMILE | SMS_IS_LINEAR,
                              .parameters = parameters,
                              .settings_size = sizeof(sense_settings),
                              .plan = plan,
                              .prepare = prepare,
                              .apply = apply,
                              .maps = maps_in_use};
