#include "recon/grappa/lattice_response.h"

#include "numeric/dense/dense.h"
#include "numeric/vector.h"

sms_size sms_lattice_response_size(sms_size separation, sms_size inplane, long step) {
    return (sms_size){separation.readout + inplane.readout - 1,
                      (separation.phase + inplane.phase - 1) * step};
}

static cfloat weight_of(const sms_taps *taps, long x, long output, long input, long y) {
    if (!taps->weights)
        return output == input;
    const long pair = (x * taps->coupling.outputs + output) * taps->coupling.inputs + input;
    return taps->weights[pair * taps->size.phase + y];
}

/* The in-plane stage as a matrix from coils to [readout tap][phase tap][output]. */
static long inplane_rows(const sms_lattice_response *self) {
    return self->second.size.readout * self->second.size.phase * self->second.coupling.outputs;
}

sms_status sms_lattice_response_create(sms_arena *arena, const sms_protocol *protocol,
                                       sms_lattice_chain chain, const sms_noise_query *query,
                                       sms_lattice_response *self) {
    const sms_taps absent = {.size = {1, 1}};
    const sms_taps first = chain.separation ? *chain.separation : absent;
    const sms_taps second = chain.inplane ? *chain.inplane : absent;
    const long coils = protocol->shape.coils, step = chain.inplane ? protocol->lattice_step : 1;
    const sms_size size = sms_lattice_response_size(first.size, second.size, step);
    *self = (sms_lattice_response){
        protocol,
        chain,
        query->noise->mixing,
        coils,
        step,
        chain.inplane ? sms_mask_lattice_start(&protocol->mask, query->frame, step) : 0,
        first,
        second,
        size,
        {size.readout - 1 - first.origin.readout - second.origin.readout,
         size.phase - (1 + first.origin.phase + second.origin.phase) * step},
        .line = -1};
    const long rows = inplane_rows(self), outputs = second.coupling.outputs;
    SMS_NEW(arena, self->patch, size.readout * coils * coils * size.phase);
    SMS_NEW(arena, self->separated, coils * coils);
    SMS_NEW(arena, self->inplane_matrix, rows * coils);
    SMS_NEW(arena, self->interpolated, rows * coils);
    cfloat *entry = self->inplane_matrix;
    for (long coil = 0; coil < coils; coil++)
        for (long x = 0; x < second.size.readout; x++)
            for (long y = 0; y < second.size.phase; y++)
                for (long output = 0; output < outputs; output++)
                    *entry++ = weight_of(&second, x, output, coil, y);
    return SMS_OK;
}

typedef enum line_kind {
    OFF_THE_GRID,
    KNOWN,
    MISSING
} line_kind;

static line_kind kind_of(const sms_lattice_response *self, long line) {
    if (line < 0 || line >= self->protocol->encoding.lines)
        return OFF_THE_GRID;
    return self->chain.known[line] ? KNOWN : MISSING;
}

bool sms_lattice_lines_are_alike(const sms_lattice_response *self, long a, long b) {
    bool alike = (a - b) % self->step == 0;
    for (long y = -self->centre.phase; alike && y < self->size.phase - self->centre.phase; y++)
        alike = kind_of(self, a + y) == kind_of(self, b + y);
    return alike;
}

/* Adds a [source][coil] matrix at an offset along readout from the sample, on a line. */
static void add_at(const sms_lattice_response *self, long offset, long line, const cfloat *matrix,
                   long stride) {
    const long coils = self->coils, height = self->size.phase;
    cfloat *out = self->patch + (self->centre.readout + offset) * coils * coils * height +
                  self->centre.phase + line - self->line;
    for (long source = 0; source < coils; source++)
        for (long coil = 0; coil < coils; coil++, out += height)
            *out += matrix[source * stride + coil];
}

static void interpolate(const sms_lattice_response *self, long offset, long line) {
    const sms_taps *taps = &self->second;
    const long coils = self->coils, rows = inplane_rows(self);
    sms_dense_product(rows, coils, coils, 1, sms_plain(self->inplane_matrix, rows),
                      sms_plain(self->separated, coils), 0, self->interpolated, rows);
    const cfloat *matrix = self->interpolated;
    for (long x = 0; x < taps->size.readout; x++)
        for (long y = 0; y < taps->size.phase; y++)
            for (long gap = 1; gap < self->step; gap++, matrix += coils) {
                const long target = line + (taps->origin.phase - y) * self->step + gap;
                if (kind_of(self, target) == MISSING)
                    add_at(self, offset + taps->origin.readout - x, target, matrix, rows);
            }
}

/* Adds or takes away all that comes through one readout tap of the first stage. */
static void pass_tap(const sms_lattice_response *self, long x, float sign) {
    const sms_taps *taps = &self->first;
    const long coils = self->coils, offset = taps->origin.readout - x;
    const long first_output = self->chain.separation ? self->chain.slice * coils : 0;
    for (long y = 0; y < taps->size.phase; y++) {
        const long moved = (taps->origin.phase - y) * self->step, line = self->line + moved;
        if (kind_of(self, line) != KNOWN)
            continue;
        const cfloat unshift =
            sign *
            (cfloat)sms_phasor(self->protocol->encoding.shifts[self->chain.slice] * (double)moved);
        sms_vector_zero(self->separated, coils * coils);
        for (long coil = 0; coil < coils; coil++)
            for (long input = 0; input < coils; input++) {
                const cfloat weight = unshift * weight_of(taps, x, first_output + coil, input, y);
                for (long source = 0; source <= input; source++)
                    self->separated[source * coils + coil] +=
                        weight * self->mixing[input * coils + source];
            }
        add_at(self, offset, line, self->separated, coils);
        if (self->chain.inplane && sms_wrap(line - self->start, self->step) == 0)
            interpolate(self, offset, line);
    }
}

void sms_lattice_response_move(sms_lattice_response *self, long x, long line) {
    /* The taps whose output lies within k-space. */
    const long at_first_sample = x + self->first.origin.readout;
    const long first = sms_max(0, at_first_sample - self->protocol->shape.matrix.readout + 1);
    const long end = sms_min(self->first.size.readout, at_first_sample + 1);
    if (line != self->line || first < self->first_tap || end < self->end_tap) {
        sms_vector_zero(self->patch,
                        self->size.readout * self->coils * self->coils * self->size.phase);
        self->line = line;
        self->first_tap = self->end_tap = first;
    }
    while (self->end_tap < end)
        pass_tap(self, self->end_tap++, 1);
    while (self->first_tap < first)
        pass_tap(self, self->first_tap++, -1);
}
