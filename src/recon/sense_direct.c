#include "recon/sense_direct.h"

#include "numeric/dense.h"
#include "numeric/inverse.h"
#include "recon/sense_system.h"

#include <string.h>

/* Below this the matrix is too ill-conditioned for floats. */
static const double least_tikhonov_in_floats = 1e-4;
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

double sms_sense_direct_bytes(const sms_protocol *protocol, double tikhonov, bool keep_factors) {
    const double pixels = (double)sms_column_pixels(protocol);
    return pixels * pixels * (double)sms_entry_bytes(tikhonov < least_tikhonov_in_floats) *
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
    *self = (sms_sense_direct){.tikhonov = tikhonov,
                               .in_double = tikhonov < least_tikhonov_in_floats,
                               .keep_factors = keep_factors};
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

static bool factor_set(const sms_sense_direct *self, double tikhonov, void *matrix) {
    const long order = self->system.order;
    sms_sense_system_build(&self->system, NULL, tikhonov, self->in_double, matrix);
    bool regular = self->in_double ? sms_dense_cholesky_double(matrix, order)
                                   : sms_dense_cholesky(matrix, order);
    for (long i = 0; regular && i < order; i++)
        regular =
            creal(sms_entry_get(self->in_double, matrix, i * (order + 1))) > sqrt(least_pivot);
    return regular;
}

static void solve_set(const sms_sense_direct *self, const void *factor, void *work, cfloat *sides,
                      long count) {
    const long order = self->system.order, pixels = self->system.pixels;
    const long *unknowns = self->system.unknowns;
    for (long item = 0; item < count; item++)
        for (long i = 0; i < order; i++)
            sms_entry_put(self->in_double, work, item * order + i,
                          sides[item * pixels + unknowns[i]]);
    if (self->in_double)
        sms_dense_solve_double(factor, order, work, count);
    else
        sms_dense_solve(factor, order, work, count);
    for (long item = 0; item < count; item++)
        for (long i = 0; i < order; i++)
            sides[item * pixels + unknowns[i]] =
                (cfloat)sms_entry_get(self->in_double, work, item * order + i);
}

static void *room_for_factors(sms_sense_direct *self, long x) {
    sms_sense_system *system = &self->system;
    void **room = &self->factors[self->keep_factors ? x : 0];
    long entries = 0;
    for (long set = 0; !*room && set < system->set_count; set++) {
        const long order = self->keep_factors
                               ? sms_sense_system_select(system, x, set)
                               : system->set_starts[set + 1] - system->set_starts[set];
        entries += order * order;
    }
    if (!*room)
        *room = sms_arena_allocate(&self->storage, entries, sms_entry_bytes(self->in_double));
    return *room;
}

sms_status sms_sense_direct_solve(sms_arena *arena, sms_sense_direct *self, long x, cfloat *sides,
                                  long count) {
    const sms_mark mark = sms_arena_mark(arena);
    const size_t entry_bytes = sms_entry_bytes(self->in_double);
    char *factor = room_for_factors(self, x);
    void *work = sms_arena_allocate(arena, count * self->system.pixels, entry_bytes);
    if (!factor || !work)
        return SMS_NO_MEMORY;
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
        solve_set(self, factor, work, sides, count);
        factor += (size_t)(order * order) * entry_bytes;
    }
    if (!self->keep_factors)
        self->is_factored[self->last_column] = false;
    self->is_factored[x] = true;
    self->last_column = x;
    sms_arena_release(arena, mark);
    return SMS_OK;
}

const cfloat *sms_sense_direct_factors(const sms_sense_direct *self) {
    return self->in_double || self->is_singular
               ? NULL
               : self->factors[self->keep_factors ? self->last_column : 0];
}

bool sms_sense_direct_is_singular(const sms_sense_direct *self) {
    return self->is_singular;
}
