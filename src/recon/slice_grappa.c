/* Slice-GRAPPA (Setsompop et al. 2012) and split slice-GRAPPA (Cauley et al. 2014). They differ
 * only in what the separating kernel is fitted on. In-plane GRAPPA follows where it is needed. */
#include "numeric/vector.h"
#include "recon/kernel_size.h"
#include "recon/lattice_filter.h"
#include "recon/method.h"

typedef struct slice_settings {
    sms_size kernel, inplane_kernel;
    double tikhonov;
} slice_settings;

typedef struct slice_grappa {
    const sms_protocol *protocol;
    sms_lattice_filter separation;
    sms_lattice_filter *inplane; /* for each slice; NULL without in-plane undersampling */
    cfloat *unshift;             /* [slice][line] */
} slice_grappa;

#define PARAMETER(member, kind) SMS_PARAMETER(slice_settings, member, kind)
static const sms_parameter parameters[] = {
    {PARAMETER(kernel, SMS_SIZE), SMS_RANGE(1, SMS_MAX_KERNEL), .automatic = "[5, 5]",
     .help = "readout samples and acquired lines that separate the slices"},
    {PARAMETER(inplane_kernel, SMS_SIZE), SMS_RANGE(1, SMS_MAX_KERNEL), .automatic = "[5, 4]",
     .help = "the same for the in-plane GRAPPA that follows"},
    {PARAMETER(tikhonov, SMS_REAL), SMS_DEFAULT(1e-3), SMS_RANGE(0, 1e3),
     .help = "regularises both fits, relative to the mean of their diagonals"},
    {0}};

static sms_status plan(void *settings, const sms_protocol *protocol, sms_needs *needs) {
    slice_settings *chosen = settings;
    sms_kernel_request request = {
        .key = "kernel",
        .usual = {5, 5},
        .region = {protocol->shape.matrix.readout, protocol->calibration.lines},
        .step = protocol->lattice_step,
        .least_lines = 1,
        .coils = protocol->shape.coils};
    SMS_TRY(sms_kernel_settle(request, &chosen->kernel, &needs->bytes));
    if (protocol->lattice_step == 1)
        return SMS_OK;
    request.key = "inplane_kernel";
    request.usual.phase = 4;
    request.least_lines = 2;
    return sms_kernel_settle(request, &chosen->inplane_kernel, &needs->bytes);
}

/* Slice-GRAPPA maps the sum of the slices to each slice. The split form maps each slice to itself
 * and every other slice to zero, so that less leaks between them. */
static sms_status fit_separation(sms_arena *arena, const slice_settings *chosen, bool split,
                                 const sms_calibration *calibration, slice_grappa *self) {
    const sms_encoding *encoding = &self->protocol->encoding;
    sms_block shifted[SMS_MAX_MULTIBAND];
    sms_lattice_target targets[SMS_MAX_MULTIBAND];
    for (long slice = 0; slice < encoding->multiband; slice++) {
        const sms_block block = calibration->slices[slice];
        const long rows = block.size.readout * block.coils;
        cfloat *samples;
        SMS_NEW(arena, samples, rows * block.size.phase);
        sms_block_copy(block, samples);
        sms_shift_lines(samples, rows, block.size.phase, encoding->shifts[slice]);
        shifted[slice] = sms_block_of(samples, block.size, block.coils);
        targets[slice] =
            (sms_lattice_target){split ? shifted[slice] : calibration->grid, shifted[slice], 0};
    }
    const sms_lattice_fit fit = {chosen->kernel, self->protocol->lattice_step, chosen->tikhonov,
                                 chosen->kernel.phase / 2};
    return sms_lattice_filter_fit(arena, fit, split ? shifted : &calibration->grid,
                                  split ? encoding->multiband : 1, targets, encoding->multiband,
                                  encoding->lines, &self->separation);
}

static sms_status prepare(sms_arena *arena, const slice_settings *chosen, bool split,
                          const sms_protocol *protocol, const sms_calibration *calibration,
                          void **state) {
    const long multiband = protocol->encoding.multiband, lines = protocol->encoding.lines;
    slice_grappa *self;
    SMS_NEW(arena, self, 1);
    self->protocol = protocol;
    *state = self;
    SMS_TRY(fit_separation(arena, chosen, split, calibration, self));
    SMS_NEW(arena, self->unshift, multiband * lines);
    if (protocol->lattice_step > 1)
        SMS_NEW(arena, self->inplane, multiband);
    for (long slice = 0; slice < multiband; slice++) {
        for (long line = 0; line < lines; line++)
            self->unshift[slice * lines + line] = 1;
        sms_shift_lines(self->unshift + slice * lines, 1, lines, -protocol->encoding.shifts[slice]);
        if (self->inplane)
            SMS_TRY(sms_inplane_fit(arena, calibration->slices[slice], chosen->inplane_kernel,
                                    protocol->lattice_step, chosen->tikhonov, lines,
                                    &self->inplane[slice]));
    }
    return SMS_OK;
}

static sms_status prepare_plain(sms_arena *arena, const void *settings,
                                const sms_protocol *protocol, const sms_calibration *calibration,
                                void **state) {
    return prepare(arena, settings, false, protocol, calibration, state);
}

static sms_status prepare_split(sms_arena *arena, const void *settings,
                                const sms_protocol *protocol, const sms_calibration *calibration,
                                void **state) {
    return prepare(arena, settings, true, protocol, calibration, state);
}

/* The lines whose kernel meets only acquired ones: the lattice, and the inside of a centre. */
static void find_separable(const slice_grappa *self, const uint8_t *acquired, uint8_t *separable) {
    const sms_lattice_filter *filter = &self->separation;
    for (long line = 0; line < filter->lines; line++) {
        separable[line] = 1;
        for (long tap = 0; tap < filter->taps.size.phase; tap++) {
            const long source = line + (tap - filter->taps.origin.phase) * filter->step;
            if (source >= 0 && source < filter->lines && !acquired[source])
                separable[line] = 0;
        }
    }
}

static void separate_column(const slice_grappa *self, const cfloat *acquired,
                            const uint8_t *separable, cfloat *slices) {
    const sms_lattice_filter *filter = &self->separation;
    const long coils = self->protocol->shape.coils, lines = filter->lines;
    const long plane = sms_plane_samples(self->protocol->shape);
    for (long start = 0; start < filter->step; start++) {
        bool filtered = false;
        for (long line = start, i = 0; line < lines; line += filter->step, i++) {
            if (!separable[line])
                continue;
            if (!filtered)
                sms_lattice_filter_run(filter, acquired, start);
            filtered = true;
            for (long slice = 0; slice < self->protocol->encoding.multiband; slice++)
                for (long coil = 0; coil < coils; coil++)
                    slices[slice * plane + coil * lines + line] =
                        self->unshift[slice * lines + line] *
                        filter->output[(slice * coils + coil) * filter->length + i];
        }
    }
}

static sms_status apply(sms_arena *arena, void *state, const sms_batch *batch) {
    const slice_grappa *self = state;
    const sms_protocol *protocol = self->protocol;
    const sms_shape shape = protocol->shape;
    const long multiband = protocol->encoding.multiband, lines = shape.matrix.phase;
    const long plane = sms_plane_samples(shape), column = sms_grid_column(protocol);
    uint8_t *separable;
    long *starts;
    SMS_NEW(arena, separable, batch->count * lines);
    SMS_NEW(arena, starts, batch->count);
    for (long item = 0; item < batch->count; item++) {
        const long frame = batch->frames[item];
        find_separable(self, sms_mask_row(&protocol->mask, frame), separable + item * lines);
        starts[item] = sms_mask_lattice_start(&protocol->mask, frame, protocol->lattice_step);
    }
    for (long x = 0; x < shape.matrix.readout; x++) {
        sms_lattice_filter_select_column(&self->separation, x);
        for (long slice = 0; self->inplane && slice < multiband; slice++)
            sms_lattice_filter_select_column(&self->inplane[slice], x);
        for (long item = 0; item < batch->count; item++) {
            cfloat *slices = batch->images + item * multiband * plane + x * column;
            separate_column(self, batch->acquired + item * plane + x * column,
                            separable + item * lines, slices);
            for (long slice = 0; self->inplane && slice < multiband; slice++)
                sms_inplane_fill(&self->inplane[slice], separable + item * lines, starts[item],
                                 slices + slice * plane);
        }
    }
    return sms_fft_centred(arena, SMS_TO_IMAGE, batch->images,
                           batch->count * multiband * plane / lines, lines, 1);
}

#define SHARED_DECLARATION                                                                         \
    .traits = SMS_ACCEPTS_CAIPI | SMS_NEEDS_UNIFORM | SMS_NEEDS_SEPARATE_SCAN | SMS_IS_LINEAR,     \
    .parameters = parameters, .settings_size = sizeof(slice_settings), .plan = plan,               \
    .apply = apply

const sms_method sms_slice_grappa = {.name = "slice-grappa",
                                     .summary = "separates CAIPI slices with k-space kernels",
                                     .prepare = prepare_plain,
                                     SHARED_DECLARATION};

const sms_method sms_split_slice_grappa = {
    .name = "split-slice-grappa",
    .summary = "slice-GRAPPA with kernels that also block the other slices",
    .prepare = prepare_split,
    SHARED_DECLARATION};
