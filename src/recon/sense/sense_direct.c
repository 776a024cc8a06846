#include "recon/sense/sense_direct.h"

#include "numeric/dense/dense.h"

#include "recon/sense/sense_system.h"

#include <string.h>

/* A squared pivot this small is rounding error; maps of unit norm give a diagonal near 1. */
static const double least_pivot = 1e-11;
static const double tikhonov_when_singular = 1e-4;

struct sms_sense_direct {
    sms_sense_system system;
    double tikhonov;
    bool in_double, keep_factors, is_singular;
    sms_arena storage; /* of the factors */
    void **factors;    /* [readout], or one that all columns share */
    bool *is_factored;
    long last_column;
};

static bool needs_double(double tikhonov) {
    return tikhonov != SMS_AUTOMATIC && tikhonov < SMS_LEAST_TIKHONOV_IN_FLOATS;
}

static long factor_bytes(bool in_double, long order) {
    return in_double ? order * order * (long)sizeof(cdouble)
                     : sms_panels_size(order) * (long)sizeof(sms_lanes);
}

double sms_sense_direct_bytes(const sms_protocol *protocol, double tikhonov, bool keep_factors) {
    return (double)factor_bytes(needs_double(tikhonov), sms_column_pixels(protocol)) *
           (keep_factors ? (double)protocol->shape.matrix.readout : 1);
}

static void free_storage(void *self) {
    sms_arena_free(&((sms_sense_direct *)self)->storage);
}

sms_status sms_sense_direct_create(sms_arena *arena, const sms_protocol *protocol,
                                   const cfloat *maps, double tikhonov, bool keep_factors,
                                   sms_sense_direct **solver) {
    sms_sense_direct *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_sense_direct){
        .tikhonov = tikhonov, .in_double = needs_double(tikhonov), .keep_factors = keep_factors};
    *solver = self;
    SMS_TRY(sms_arena_defer(arena, free_storage, self));
    SMS_NEW(arena, self->factors, protocol->shape.matrix.readout);
    SMS_NEW(arena, self->is_factored, protocol->shape.matrix.readout);
    return sms_sense_system_create(arena, protocol, maps, &self->system);
}

void sms_sense_direct_set_mask(sms_sense_direct *self, const uint8_t *acquired) {
    const size_t readout = (size_t)self->system.protocol->shape.matrix.readout;
    if (!sms_sense_system_set_mask(&self->system, acquired))
        return;
    self->is_singular = false;
    sms_arena_free(&self->storage);
    memset(self->factors, 0, readout * sizeof *self->factors);
    memset(self->is_factored, 0, readout * sizeof *self->is_factored);
}

double sms_sense_direct_operations(sms_sense_direct *self) {
    const sms_shape shape = self->system.protocol->shape;
    double operations = 0;
    for (long x = 0; x < shape.matrix.readout; x++)
        for (long set = 0; set < self->system.set_count; set++) {
            const double order = (double)sms_sense_system_select(&self->system, x, set);
            operations += order * order * (4 * order / 3 + 4 * (double)shape.coils);
        }
    return self->in_double ? 2 * operations : operations;
}

static bool factor_set(const sms_sense_direct *self, double tikhonov, void *factor) {
    const long order = self->system.order;
    if (!self->in_double)
        return sms_sense_system_factor(&self->system, tikhonov, least_pivot, factor);
    cdouble *matrix = factor;
    sms_sense_system_build(&self->system, NULL, tikhonov, true, matrix);
    bool regular = sms_dense_cholesky_double(matrix, order);
    for (long i = 0; regular && i < order; i++)
        regular = creal(matrix[i * (order + 1)]) > sqrt(least_pivot);
    return regular;
}

static void solve_in_double(const cdouble *factor, long order, sms_sides sides, cdouble *work) {
    for (long i = 0; i < sides.count * order; i++)
        work[i] = sides.data[i / order * sides.stride + sides.places[i % order]];
    sms_dense_solve_double(factor, order, work, sides.count);
    for (long i = 0; i < sides.count * order; i++)
        sides.data[i / order * sides.stride + sides.places[i % order]] = (cfloat)work[i];
}

static void *room_for_factors(sms_sense_direct *self, long x) {
    sms_sense_system *system = &self->system;
    void **room = &self->factors[self->keep_factors ? x : 0];
    long bytes = 0;
    for (long set = 0; !*room && set < system->set_count; set++) {
        const long order = self->keep_factors
                               ? sms_sense_system_select(system, x, set)
                               : system->set_starts[set + 1] - system->set_starts[set];
        bytes += factor_bytes(self->in_double, order);
    }
    if (!*room)
        *room = sms_arena_allocate(&self->storage, bytes, 1);
    return *room;
}

sms_status sms_sense_direct_solve(sms_arena *arena, sms_sense_direct *self, long x, cfloat *sides,
                                  long count) {
    const sms_mark mark = sms_arena_mark(arena);
    char *factor = room_for_factors(self, x);
    cdouble *work = NULL;
    sms_sides all = {
        .count = count, .stride = self->system.pixels, .places = self->system.unknowns};
    all.data = sides;
    if (!factor)
        return SMS_NO_MEMORY;
    if (self->in_double)
        SMS_NEW(arena, work, count * self->system.pixels);
    for (long set = 0; set < self->system.set_count; set++) {
        const long order = sms_sense_system_select(&self->system, x, set);
        if (order == 0)
            continue;
        if (!self->is_factored[x] && !factor_set(self, self->tikhonov, factor)) {
            self->is_singular = true;
            if (!factor_set(self, self->tikhonov + tikhonov_when_singular, factor))
                return SMS_FAIL(SMS_NUMERIC_ERROR,
                                "SENSE cannot be solved in readout column %ld; raise tikhonov", x);
        }
        if (work)
            solve_in_double((const cdouble *)factor, order, all, work);
        else
            sms_panels_solve((const sms_lanes *)factor, order, all, self->system.work);
        factor += factor_bytes(self->in_double, order);
    }
    if (!self->keep_factors)
        self->is_factored[self->last_column] = false;
    self->is_factored[x] = true;
    self->last_column = x;
    sms_arena_release(arena, mark);
    return SMS_OK;
}

const sms_lanes *sms_sense_direct_factors(const sms_sense_direct *self) {
    return self->in_double || self->is_singular
               ? NULL
               : self->factors[self->keep_factors ? self->last_column : 0];
}

bool sms_sense_direct_is_singular(const sms_sense_direct *self) {
    return self->is_singular;
}
