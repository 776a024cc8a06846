#include "recon/spirit/misfit_preconditioner.h"

#include "numeric/dense/dense.h"
#include "numeric/patches/pixel_kernel.h"
#include "numeric/vector.h"

enum {
    MOST_EXTRA_SAMPLES = 768 /* past which factoring costs more than the steps that it saves */
};

struct sms_misfit_preconditioner {
    const sms_protocol *protocol;
    sms_coupling coupling;
    long coils, lines, pairs, step;
    const sms_fft *fft;
    cfloat *whole, *lattice_inverse; /* [pair][pixel of the acquisition's FOV] */
    cfloat *image, *weighted, *work, *column, *other;
    float *on_lattice;
    long extra_count, *extra_lines; /* acquired, and off the lattice */
    cfloat *complement, *side;      /* over [extra line][coil] */
    bool is_factored;
};

static void find_extra_lines(sms_misfit_preconditioner *self) {
    const sms_mask *mask = &self->protocol->mask;
    const long start = sms_mask_lattice_start(mask, 0, self->step);
    if (start < 0 || self->protocol->lattice_step < 2 || self->lines % self->step != 0 ||
        !sms_mask_is_static(mask))
        return;
    for (long line = 0; line < self->lines; line++)
        if (sms_wrap(line - start, self->step) == 0)
            self->on_lattice[line] = 1;
        else if (mask->acquired[line])
            self->extra_lines[self->extra_count++] = line;
    if (self->extra_count * self->coils > MOST_EXTRA_SAMPLES)
        self->extra_count = 0;
}

sms_status sms_misfit_preconditioner_create(sms_arena *arena, const sms_protocol *protocol,
                                            sms_misfit_preconditioner **made) {
    const long coils = protocol->shape.coils, lines = protocol->encoding.lines;
    const sms_coupling coupling = {coils, coils, true};
    sms_misfit_preconditioner *self;
    SMS_NEW(arena, self, 1);
    /* Other masks do best with the form for every line. */
    *self = (sms_misfit_preconditioner){protocol,
                                        coupling,
                                        coils,
                                        lines,
                                        sms_coupling_pairs(coupling),
                                        .step = sms_max(1, protocol->lattice_step)};
    *made = self;
    SMS_NEW(arena, self->whole, self->pairs * lines);
    SMS_NEW(arena, self->lattice_inverse, self->pairs * lines);
    SMS_NEW(arena, self->image, coils * lines);
    SMS_NEW(arena, self->weighted, coils * lines);
    SMS_NEW(arena, self->column, coils * lines);
    SMS_NEW(arena, self->other, coils * lines);
    SMS_NEW(arena, self->work, (2 * coils + 1) * lines);
    SMS_NEW(arena, self->on_lattice, lines);
    SMS_NEW(arena, self->extra_lines, lines);
    find_extra_lines(self);
    const long order = self->extra_count * coils;
    SMS_NEW(arena, self->complement, order * (order + 1));
    SMS_NEW(arena, self->side, order + 1);
    return sms_fft_create(arena, lines, coils, &self->fft);
}

/* `in` may be `out`. */
static void convolve(const sms_misfit_preconditioner *self, const cfloat *matrices,
                     const cfloat *in, cfloat *out) {
    sms_fft_execute(self->fft, SMS_TO_IMAGE, in, self->image);
    sms_coupling_apply(self->coupling, matrices, self->image, self->weighted, self->lines);
    sms_fft_execute(self->fft, SMS_TO_KSPACE, self->weighted, out);
}

/* Its matrices repeat with the aliasing, so they leave nothing off the lattice. */
static void solve_on_lattice(const sms_misfit_preconditioner *self, cfloat *column) {
    sms_vector_weight_rows(column, self->on_lattice, self->coils, self->lines);
    convolve(self, self->lattice_inverse, column, column);
}

/* Adds the slices where they fall in the FOV, to the nearest pixel, and at `step` aliases of that.
 */
static void sum_aliases(const sms_misfit_preconditioner *self, const cfloat *inverses, long step,
                        cfloat *sums) {
    const sms_slice_encoding *encoding = &self->protocol->encoding;
    const long height = encoding->slice_lines, lines = self->lines;
    sms_vector_zero(sums, self->pairs * lines);
    for (long slice = 0; slice < encoding->multiband; slice++)
        for (long alias = 0; alias < step; alias++) {
            const long place = lround(encoding->shifts[slice] * (double)height +
                                      (double)(alias * lines) / (double)step);
            const long first = sms_wrap(place - height / 2, lines),
                       head = sms_min(height, lines - first);
            for (long pair = 0; pair < self->pairs; pair++) {
                const cfloat *in = inverses + (slice * self->pairs + pair) * height;
                sms_vector_blend(sums + pair * lines + first, 1, 1, in, head);
                sms_vector_blend(sums + pair * lines, 1, 1, in + head, height - head);
            }
        }
    sms_coupling_scale_and_shift(self->coils, sums,
                                 (float)(sms_fov_factor(encoding) / (double)step), 1, lines);
}

/* Moving both lines by a step changes nothing, so one impulse serves all lines of its offset. */
static void fill_complement(const sms_misfit_preconditioner *self, long first, long coil) {
    const long coils = self->coils, lines = self->lines, order = self->extra_count * coils;
    sms_vector_zero(self->column, coils * lines);
    self->column[coil * lines + self->extra_lines[first]] = 1;
    convolve(self, self->whole, self->column, self->column);
    sms_vector_copy(self->other, self->column, coils * lines);
    solve_on_lattice(self, self->other);
    convolve(self, self->whole, self->other, self->other);
    sms_vector_blend(self->column, 1, -1, self->other, coils * lines);
    for (long from = first; from < self->extra_count; from++) {
        const long moved = self->extra_lines[from] - self->extra_lines[first];
        for (long to = from; moved % self->step == 0 && to < self->extra_count; to++)
            for (long out = 0; out < coils; out++)
                self->complement[(from * coils + coil) * order + to * coils + out] =
                    self->column[out * lines + self->extra_lines[to] - moved];
    }
}

void sms_misfit_preconditioner_build(sms_misfit_preconditioner *self, const cfloat *inverses) {
    const float gain = (float)self->lines; /* of a pair of transforms */
    sum_aliases(self, inverses, self->step, self->lattice_inverse);
    sms_coupling_invert(self->coils, self->lattice_inverse, self->work, self->lines);
    if (self->extra_count == 0)
        return;
    sum_aliases(self, inverses, 1, self->whole);
    sms_vector_scale(self->whole, 1 / gain, self->pairs * self->lines);
    sms_vector_scale(self->lattice_inverse, 1 / gain, self->pairs * self->lines);
    for (long extra = 0; extra < self->extra_count; extra++) {
        long first = 0;
        while ((self->extra_lines[extra] - self->extra_lines[first]) % self->step != 0)
            first++;
        for (long coil = 0; first == extra && coil < self->coils; coil++)
            fill_complement(self, first, coil);
    }
    /* Rounding can spoil it where the penalty is nearly singular. The lattice's form then serves
     * alone. */
    self->is_factored = sms_dense_cholesky(self->complement, self->extra_count * self->coils);
}

void sms_misfit_preconditioner_apply(const sms_misfit_preconditioner *self, const float *sampled,
                                     const cfloat *in, cfloat *out) {
    const long coils = self->coils, lines = self->lines, order = self->extra_count * coils;
    if (!self->is_factored) {
        convolve(self, self->lattice_inverse, in, out);
        sms_vector_weight_rows(out, sampled, coils, lines);
        return;
    }
    sms_vector_copy(out, in, coils * lines);
    solve_on_lattice(self, out);
    convolve(self, self->whole, out, self->column);
    for (long i = 0; i < order; i++) {
        const long at = i % coils * lines + self->extra_lines[i / coils];
        self->side[i] = in[at] - self->column[at];
    }
    sms_dense_solve(self->complement, order, self->side, 1);
    sms_vector_zero(self->column, coils * lines);
    for (long i = 0; i < order; i++)
        self->column[i % coils * lines + self->extra_lines[i / coils]] = self->side[i];
    convolve(self, self->whole, self->column, self->other);
    solve_on_lattice(self, self->other);
    sms_vector_blend(out, 1, -1, self->other, coils * lines);
    sms_vector_weight_rows(out, self->on_lattice, coils, lines);
    sms_vector_blend(out, 1, 1, self->column, coils * lines);
}
