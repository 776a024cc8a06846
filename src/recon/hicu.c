/* HICU (Zhao, Potter and Ahmad 2021), frame by frame: completes k-space so that the matrix of its
 * patches has low rank. The first subspace comes from calibration data where there are enough, and
 * otherwise from completing the centre of k-space alone. */
#include "core/log.h"
#include "numeric/dense.h"
#include "numeric/vector.h"
#include "recon/kernel_size.h"
#include "recon/low_rank.h"
#include "recon/method.h"

enum {
    START_AUTO,
    START_CALIBRATION,
    START_CENTRE
};

enum {
    FIRST_STEPS = 30,
    GROWTH_ROUNDS = 20,
    MOST_CENTRE_ROUNDS = 60
};

/* Ranks, in taps of the kernel. One image seen through smooth coils has a rank a little above 1. */
static const double first_rank = 0.55, usual_rank = 1.3, least_rank = 1.05, most_rank = 1.6,
                    tracked_rank = 1.76;
/* A direction is signal if it holds this many times the energy of the untracked ones. */
static const double signal_contrast = 30;

typedef struct hicu_settings {
    sms_size kernel;
    long rank;
    double damping;
    int start;
    long iterations;
    double tolerance;
} hicu_settings;

typedef struct hicu {
    const hicu_settings *settings;
    const sms_protocol *protocol;
    const sms_encoder *encoder;
    const cfloat *calibrated_basis; /* NULL when the centre stage is used */
    sms_subspace subspace;
    sms_low_rank_stage centre, whole;
} hicu;

static const char *const starts[] = {"auto", "calibration", "centre", NULL};

#define PARAMETER(member, kind) SMS_PARAMETER(hicu_settings, member, kind)
static const sms_parameter parameters[] = {
    {PARAMETER(kernel, SMS_SIZE), SMS_RANGE(1, SMS_MAX_KERNEL), .automatic = "[6, 6 x fov_factor]",
     .help = "the size of a patch, in grid samples"},
    {PARAMETER(rank, SMS_INTEGER), SMS_RANGE(1, 1e6), .automatic = "estimated for each frame",
     .help = "the rank of the matrix of patches"},
    {PARAMETER(damping, SMS_REAL), SMS_DEFAULT(1e-3), SMS_RANGE(0, 1e3),
     .help = "weighs the energy of the estimated samples; 0 is the published objective"},
    {PARAMETER(start, SMS_CHOICE), .choices = starts,
     .help = "where the first subspace comes from; centre uses no calibration data"},
    {PARAMETER(iterations, SMS_INTEGER), SMS_DEFAULT(50), SMS_RANGE(1, 1e6),
     .help = "the most rounds on all of k-space"},
    {PARAMETER(tolerance, SMS_REAL), SMS_DEFAULT(1e-3), SMS_RANGE(0, 1),
     .help = "the relative change in a round to stop at"},
    {0}};

/* With few coils, a share of the patch must still be left for the null space. */
static long rank_of(double per_tap, sms_size kernel, long coils) {
    const double taps = (double)(kernel.readout * kernel.phase);
    return sms_max(1, lround(taps * per_tap * fmin(1, (double)coils / 2.2)));
}

static long tracked_vectors(const hicu_settings *chosen, long coils) {
    return chosen->rank ? chosen->rank : rank_of(tracked_rank, chosen->kernel, coils);
}

static sms_status plan(void *settings, const sms_protocol *protocol, sms_needs *needs) {
    hicu_settings *chosen = settings;
    const sms_size grid = sms_grid_size(protocol);
    const long coils = protocol->shape.coils;
    sms_kernel_request request = {
        .key = "kernel",
        .usual = {sms_min(6, (grid.readout + 2) / 3),
                  sms_min(sms_kernel_extend(6, sms_fov_factor(&protocol->encoding)),
                          (grid.phase + 2) / 3)},
        .region = grid,
        .step = 1,
        .least_lines = 2,
        .coils = coils,
        .cure = "a larger matrix"};
    SMS_TRY(sms_kernel_settle(request, &chosen->kernel, &needs->bytes));
    const long order = sms_patch_length(chosen->kernel, coils);
    if (chosen->rank >= order)
        return SMS_REFUSE("rank",
                          "a patch has only %ld samples, so rank %ld leaves no null space; try "
                          "%ld, or leave the rank out",
                          order, chosen->rank, rank_of(usual_rank, chosen->kernel, coils));
    if (protocol->lattice_step > 1 &&
        sms_mask_centre_run(&protocol->mask, true) < chosen->kernel.phase)
        sms_warn("on evenly spaced lines an aliased image has low rank too, and hicu can drift to "
                 "it; use 'pattern: cava', or 'centre_lines: %ld', or spirit",
                 chosen->kernel.phase);
    const long lines = protocol->calibration_grid_lines;
    if (chosen->start == START_AUTO)
        chosen->start = 2 * lines >= 3 * chosen->kernel.phase ? START_CALIBRATION : START_CENTRE;
    if (chosen->start == START_CALIBRATION && lines < chosen->kernel.phase)
        return SMS_REFUSE("start",
                          "the kernel spans %ld lines, and the calibration data have %ld; use more "
                          "of them, or 'start: centre'",
                          chosen->kernel.phase, lines);
    sms_kernel_check_extent(protocol, "hicu", request, chosen->kernel,
                            chosen->start == START_CALIBRATION);
    needs->bytes = 3 * needs->bytes + sms_sample_bytes(4 * (double)sms_grid_samples(protocol));
    return SMS_OK;
}

/* Every direction, so that a sweep of the rank shares them. */
static sms_status calibrate_basis(sms_arena *arena, const sms_calibration *calibration,
                                  sms_size kernel, const cfloat **basis) {
    const long order = sms_patch_length(kernel, calibration->grid.coils);
    const sms_key key =
        sms_key_with_block(sms_key_with_size(sms_key_named("hicu"), kernel), calibration->grid);
    const cfloat *kept = sms_memo_find(calibration->memo, key);
    if (kept) {
        *basis = sms_arena_copy(arena, kept, order * order, sizeof *kept);
        return *basis ? SMS_OK : SMS_NO_MEMORY;
    }
    cfloat *vectors;
    float *values;
    SMS_TRY(sms_patches_eigen(arena, calibration->grid, kernel, &vectors, &values));
    sms_memo_keep(calibration->memo, key, vectors, (size_t)(order * order) * sizeof *vectors);
    *basis = vectors;
    return SMS_OK;
}

static sms_status prepare(sms_arena *arena, const void *settings, const sms_protocol *protocol,
                          const sms_calibration *calibration, void **state) {
    const hicu_settings *chosen = settings;
    const sms_size grid = sms_grid_size(protocol), kernel = chosen->kernel;
    const long coils = protocol->shape.coils;
    hicu *self;
    SMS_NEW(arena, self, 1);
    *self = (hicu){.settings = chosen, .protocol = protocol};
    *state = self;
    if (chosen->start == START_CALIBRATION) {
        SMS_TRY(calibrate_basis(arena, calibration, kernel, &self->calibrated_basis));
    } else {
        const sms_size centre = {
            sms_min(grid.readout, sms_max(grid.readout / 4, 5 * kernel.readout)),
            sms_min(grid.phase, sms_max(grid.phase / 4, 5 * kernel.phase))};
        SMS_TRY(
            sms_low_rank_create(arena, centre, coils, kernel, chosen->damping / 10, &self->centre));
    }
    SMS_TRY(sms_subspace_create(arena, sms_patch_length(kernel, coils),
                                tracked_vectors(chosen, coils), &self->subspace));
    SMS_TRY(sms_low_rank_create(arena, grid, coils, kernel, chosen->damping, &self->whole));
    return sms_encoder_create(arena, &protocol->encoding, coils, &self->encoder);
}

static sms_status transform_readout(sms_arena *arena, sms_direction direction,
                                    const sms_low_rank_stage *stage) {
    return sms_fft_centred(arena, direction, stage->columns, 1, stage->size.readout,
                           stage->coils * stage->size.phase);
}

/* From a zero-filled start a high rank fits the gaps themselves, so the rank grows by degrees. */
static sms_status complete_centre(sms_arena *arena, hicu *self, long final_rank) {
    const sms_subspace *subspace = &self->subspace;
    const long order = subspace->order;
    const long first =
        sms_min(final_rank, rank_of(first_rank, self->settings->kernel, self->centre.coils));
    float *values;
    SMS_NEW(arena, values, order);
    SMS_TRY(sms_low_rank_measure(arena, &self->centre, subspace));
    SMS_TRY(sms_dense_eigen(arena, subspace->matrix, order, values));
    sms_vector_copy(subspace->basis, subspace->matrix, order * subspace->capacity);
    double change = 1;
    for (long round = 0; round < MOST_CENTRE_ROUNDS; round++) {
        if (round > GROWTH_ROUNDS && !(change > 2 * self->settings->tolerance))
            break;
        const long rank =
            first + (final_rank - first) * sms_min(round, GROWTH_ROUNDS) / GROWTH_ROUNDS;
        SMS_TRY(
            sms_low_rank_round(arena, &self->centre, subspace, rank, subspace->capacity, &change));
    }
    return SMS_OK;
}

static sms_status start_from_centre(sms_arena *arena, hicu *self, const uint8_t *acquired,
                                    long rank) {
    const sms_low_rank_stage *whole = &self->whole, *centre = &self->centre;
    const sms_block middle =
        sms_block_centre(sms_block_of(whole->columns, whole->size, whole->coils), centre->size);
    SMS_TRY(transform_readout(arena, SMS_TO_KSPACE, whole));
    sms_block_copy(middle, centre->columns);
    SMS_TRY(transform_readout(arena, SMS_TO_IMAGE, centre));
    sms_low_rank_start(centre, acquired + sms_centred_start(whole->size.phase, centre->size.phase));
    SMS_TRY(complete_centre(arena, self, rank));
    SMS_TRY(transform_readout(arena, SMS_TO_KSPACE, centre));
    cfloat *out = whole->columns + (middle.data - whole->columns);
    for (long row = 0; row < centre->size.readout * centre->coils; row++)
        sms_vector_copy(out + row * whole->size.phase, centre->columns + row * centre->size.phase,
                        centre->size.phase);
    return transform_readout(arena, SMS_TO_IMAGE, whole);
}

static sms_status complete(sms_arena *arena, hicu *self, const uint8_t *acquired,
                           sms_convergence *convergence) {
    const hicu_settings *chosen = self->settings;
    const sms_subspace *subspace = &self->subspace;
    sms_low_rank_stage *whole = &self->whole;
    long rank = chosen->rank ? chosen->rank : rank_of(usual_rank, chosen->kernel, whole->coils);
    if (self->calibrated_basis)
        sms_vector_copy(subspace->basis, self->calibrated_basis,
                        subspace->order * subspace->capacity);
    else
        SMS_TRY(start_from_centre(arena, self, acquired, rank));

    /* Fill all of k-space once before it may change the subspace. */
    sms_low_rank_start(whole, acquired);
    SMS_TRY(sms_low_rank_measure(arena, whole, subspace));
    SMS_TRY(sms_low_rank_descend(arena, whole, subspace, rank, FIRST_STEPS));
    sms_low_rank_start(whole, acquired);
    if (chosen->rank == 0) {
        SMS_TRY(sms_low_rank_measure(arena, whole, subspace));
        rank = sms_subspace_count_strong(subspace, signal_contrast);
        rank = sms_max(rank, rank_of(least_rank, chosen->kernel, whole->coils));
        rank = sms_min(rank, rank_of(most_rank, chosen->kernel, whole->coils));
    }
    const sms_stopping stopping = {chosen->iterations, chosen->tolerance};
    sms_solved solved = {1, 1};
    for (; solved.iterations < stopping.iterations && solved.residual > stopping.tolerance;
         solved.iterations++)
        SMS_TRY(sms_low_rank_round(arena, whole, subspace, rank, rank, &solved.residual));
    convergence->rank = rank;
    sms_convergence_note(convergence, solved, stopping);
    return SMS_OK;
}

static sms_status apply(sms_arena *arena, void *state, const sms_batch *batch) {
    hicu *self = state;
    const sms_protocol *protocol = self->protocol;
    const long samples = sms_grid_samples(protocol);
    for (long item = 0; item < batch->count; item++) {
        const cfloat *acquired = batch->acquired + item * samples;
        /* Subspace iteration works with fourth powers of the data, which floats must hold. */
        const float norm = (float)sqrt(sms_vector_dot(acquired, acquired, samples));
        if (norm == 0)
            continue;
        sms_vector_copy(self->whole.columns, acquired, samples);
        sms_vector_scale(self->whole.columns, 1 / norm, samples);
        SMS_TRY(complete(arena, self, sms_mask_row(&protocol->mask, batch->frames[item]),
                         &batch->convergence[item]));
        sms_vector_scale(self->whole.columns, norm, samples);
        sms_encoder_decode(self->encoder, self->whole.columns, protocol->shape.matrix.readout,
                           batch->images + item * sms_group_samples(protocol));
    }
    return SMS_OK;
}

const sms_method sms_hicu = {.name = "hicu",
                             .summary = "low-rank completion of k-space, one frame at a time",
                             .traits = SMS_ACCEPTS_SMILE | SMS_COMPLETES_GRID,
                             .parameters = parameters,
                             .settings_size = sizeof(hicu_settings),
                             .plan = plan,
                             .prepare = prepare,
                             .apply = apply};
