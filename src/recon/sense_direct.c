#include "recon/sense_direct.h"

#include "numeric/dense.h"
#include "numeric/vector.h"

#include <string.h>

/* Below this the matrix is too ill-conditioned for floats. */
static const double least_tikhonov_in_floats = 1e-4;

struct sms_sense_direct {
    const sms_protocol *protocol;
    const cfloat *maps;
    double tikhonov;
    bool in_double, keep_factors;
    long height, pixels; /* of a slice's column, and of all slices'; pixel = slice * height + y */
    uint8_t *has_maps;   /* [readout][pixel] */

    uint8_t *acquired; /* the mask in hand */
    cdouble *phasors;  /* exp(2 pi i k / lines) */
    cdouble *spread;   /* [column's slice][row's slice][row's y - column's y + height - 1] */
    cfloat *spread_in_floats;
    long set_count;
    long *set_starts, *members; /* the aliasing sets, each in rising order of pixels */

    sms_arena storage; /* of the factors */
    void **factors;    /* [readout], or one that all columns share */
    bool *is_factored;
    long last_column;
    long *unknowns; /* of the set in hand */
    void *vectors;  /* their maps, [coil][unknown] */
};

static size_t entry_bytes(double tikhonov) {
    return tikhonov < least_tikhonov_in_floats ? sizeof(cdouble) : sizeof(cfloat);
}

double sms_sense_direct_bytes(const sms_protocol *protocol, double tikhonov, bool keep_factors) {
    const double pixels = (double)(protocol->encoding.multiband * protocol->encoding.slice_lines);
    return pixels * pixels * (double)entry_bytes(tikhonov) *
           (keep_factors ? (double)protocol->shape.matrix.readout : 1);
}

static const cfloat *maps_at(const sms_sense_direct *self, long x, long pixel) {
    const sms_shape shape = self->protocol->shape;
    return self->maps + pixel / self->height * sms_plane_samples(shape) +
           x * shape.coils * self->height + pixel % self->height;
}

static void free_storage(void *self) {
    sms_arena_free(&((sms_sense_direct *)self)->storage);
}

sms_status sms_sense_direct_create(sms_arena *arena, const sms_protocol *protocol,
                                   const cfloat *maps, double tikhonov, bool keep_factors,
                                   sms_sense_direct **solver) {
    const long multiband = protocol->encoding.multiband, height = protocol->encoding.slice_lines;
    const long pixels = multiband * height, lines = protocol->encoding.lines;
    const long readout = protocol->shape.matrix.readout, coils = protocol->shape.coils;
    sms_sense_direct *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_sense_direct){
        protocol,     maps,   tikhonov,        entry_bytes(tikhonov) > sizeof(cfloat),
        keep_factors, height, .pixels = pixels};
    SMS_TRY(sms_arena_defer(arena, free_storage, self));
    SMS_NEW(arena, self->has_maps, readout * pixels);
    SMS_NEW(arena, self->acquired, lines);
    SMS_NEW(arena, self->phasors, lines);
    SMS_NEW(arena, self->spread, 2 * multiband * pixels);
    SMS_NEW(arena, self->spread_in_floats, 2 * multiband * pixels);
    SMS_NEW(arena, self->set_starts, pixels + 1);
    SMS_NEW(arena, self->members, pixels);
    SMS_NEW(arena, self->unknowns, pixels);
    SMS_NEW(arena, self->factors, readout);
    SMS_NEW(arena, self->is_factored, readout);
    self->vectors = sms_arena_allocate(arena, coils * pixels, sizeof(cdouble));
    for (long k = 0; k < lines; k++)
        self->phasors[k] = sms_phasor((double)k / (double)lines);
    for (long x = 0; x < readout; x++)
        for (long pixel = 0; pixel < pixels; pixel++) {
            const cfloat *map = maps_at(self, x, pixel);
            for (long coil = 0; coil < coils && !self->has_maps[x * pixels + pixel]; coil++)
                self->has_maps[x * pixels + pixel] = map[coil * height] != 0;
        }
    *solver = self;
    return self->vectors ? SMS_OK : SMS_NO_MEMORY;
}

/* Where the entry of two pixels is in `spread`. Within a slice it rises with the row. */
static long spread_index(const sms_sense_direct *self, long row, long column) {
    const long height = self->height, multiband = self->protocol->encoding.multiband;
    return (column / height * multiband + row / height) * 2 * height + row % height -
           column % height + height - 1;
}

static void compute_spread(const sms_sense_direct *self) {
    const sms_encoding *encoding = &self->protocol->encoding;
    const long multiband = encoding->multiband, height = self->height, lines = encoding->lines;
    for (long pair = 0; pair < multiband * multiband; pair++) {
        const double apart =
            encoding->shifts[pair % multiband] - encoding->shifts[pair / multiband];
        cdouble *spread = self->spread + pair * 2 * height;
        memset(spread, 0, 2 * (size_t)height * sizeof *spread);
        for (long line = 0; line < lines; line++) {
            if (!self->acquired[line])
                continue;
            const long ky = line - lines / 2, turn = sms_wrap(ky, lines);
            const cdouble weight =
                sms_phasor((double)ky * apart / sms_fov_factor(encoding)) / (double)height;
            for (long i = 0, at = sms_wrap(ky * (1 - height), lines); i < 2 * height; i++) {
                spread[i] += weight * self->phasors[at];
                at += at + turn < lines ? turn : turn - lines;
            }
        }
        for (long i = 0; i < 2 * height; i++)
            self->spread_in_floats[pair * 2 * height + i] = (cfloat)spread[i];
    }
}

/* Grows each set from its first pixel, until no other pixel aliases onto any member. */
static void find_aliasing_sets(sms_sense_direct *self) {
    long *set_of = self->unknowns, *members = self->members, count = 0;
    for (long pixel = 0; pixel < self->pixels; pixel++)
        set_of[pixel] = -1;
    self->set_count = 0;
    for (long first = 0; first < self->pixels; first++) {
        if (set_of[first] >= 0)
            continue;
        const long set = self->set_count++, start = count;
        set_of[first] = set;
        members[count++] = first;
        for (long next = start; next < count && count < self->pixels; next++)
            for (long pixel = first; pixel < self->pixels; pixel++)
                if (set_of[pixel] < 0 &&
                    sms_power(self->spread_in_floats[spread_index(self, pixel, members[next])]) >
                        1e-22F) {
                    set_of[pixel] = set;
                    members[count++] = pixel;
                }
        for (long pixel = first, at = start; at < count; pixel++)
            if (set_of[pixel] == set)
                members[at++] = pixel;
        self->set_starts[set + 1] = count;
    }
}

static long select_set(const sms_sense_direct *self, long x, long set) {
    long order = 0;
    for (long i = self->set_starts[set]; i < self->set_starts[set + 1]; i++)
        if (self->has_maps[x * self->pixels + self->members[i]])
            self->unknowns[order++] = self->members[i];
    return order;
}

double sms_sense_direct_set_mask(sms_sense_direct *self, const uint8_t *acquired) {
    const long readout = self->protocol->shape.matrix.readout;
    const size_t lines = (size_t)self->protocol->encoding.lines;
    if (memcmp(self->acquired, acquired, lines) != 0) {
        memcpy(self->acquired, acquired, lines);
        compute_spread(self);
        find_aliasing_sets(self);
        sms_arena_free(&self->storage);
        memset(self->factors, 0, (size_t)readout * sizeof *self->factors);
        memset(self->is_factored, 0, (size_t)readout * sizeof *self->is_factored);
    }
    double operations = 0;
    for (long x = 0; x < readout; x++)
        for (long set = 0; set < self->set_count; set++) {
            const double order = (double)select_set(self, x, set);
            operations += order * order * (4 * order / 3 + 4 * (double)self->protocol->shape.coils);
        }
    return self->in_double ? 2 * operations : operations;
}

/* Multiplies the lower triangle by the point spread function, in runs of adjacent pixels. */
static void weigh_by_spread(const sms_sense_direct *self, long order, void *matrix) {
    const long *unknowns = self->unknowns;
    for (long start = 0, end = 1; start < order; start = end++) {
        while (end < order && unknowns[end] == unknowns[end - 1] + 1 &&
               unknowns[end] % self->height)
            end++;
        for (long column = 0; column < end; column++) {
            const long row = sms_max(start, column), at = column * order + row;
            const long from = spread_index(self, unknowns[row], unknowns[column]);
            if (!self->in_double)
                sms_vector_multiply((cfloat *)matrix + at, self->spread_in_floats + from,
                                    end - row);
            for (long i = 0; self->in_double && i < end - row; i++)
                ((cdouble *)matrix)[at + i] *= self->spread[from + i];
        }
    }
}

/* Vectors that LAPACK works on are in the solver's precision. */
static void put(const sms_sense_direct *self, void *array, long at, cfloat value) {
    if (self->in_double)
        ((cdouble *)array)[at] = value;
    else
        ((cfloat *)array)[at] = value;
}

static bool factor_set(const sms_sense_direct *self, long x, long order, void *matrix) {
    const long coils = self->protocol->shape.coils;
    for (long i = 0; i < order; i++) {
        const cfloat *map = maps_at(self, x, self->unknowns[i]);
        for (long coil = 0; coil < coils; coil++)
            put(self, self->vectors, coil * order + i, conjf(map[coil * self->height]));
    }
    if (self->in_double)
        sms_dense_outer_double(order, coils, 1, sms_plain(self->vectors, order), 0, matrix, order);
    else
        sms_dense_outer(order, coils, 1, sms_plain(self->vectors, order), 0, matrix, order);
    weigh_by_spread(self, order, matrix);
    for (long i = 0; i < order * order; i += order + 1)
        if (self->in_double)
            ((cdouble *)matrix)[i] += self->tikhonov;
        else
            ((cfloat *)matrix)[i] += (float)self->tikhonov;
    return self->in_double ? sms_dense_cholesky_double(matrix, order)
                           : sms_dense_cholesky(matrix, order);
}

static void solve_set(const sms_sense_direct *self, const void *factor, long order, void *work,
                      cfloat *sides, long count) {
    for (long item = 0; item < count; item++)
        for (long i = 0; i < order; i++)
            put(self, work, item * order + i, sides[item * self->pixels + self->unknowns[i]]);
    if (self->in_double)
        sms_dense_solve_double(factor, order, work, count);
    else
        sms_dense_solve(factor, order, work, count);
    for (long item = 0; item < count; item++)
        for (long i = 0, at = item * order; i < order; i++, at++)
            sides[item * self->pixels + self->unknowns[i]] =
                self->in_double ? (cfloat)((cdouble *)work)[at] : ((cfloat *)work)[at];
}

static void *room_for_factors(sms_sense_direct *self, long x) {
    void **room = &self->factors[self->keep_factors ? x : 0];
    long entries = 0;
    for (long set = 0; !*room && set < self->set_count; set++) {
        const long order = self->keep_factors ? select_set(self, x, set)
                                              : self->set_starts[set + 1] - self->set_starts[set];
        entries += order * order;
    }
    if (!*room)
        *room = sms_arena_allocate(&self->storage, entries, entry_bytes(self->tikhonov));
    return *room;
}

sms_status sms_sense_direct_solve(sms_arena *arena, sms_sense_direct *self, long x, cfloat *sides,
                                  long count) {
    const sms_mark mark = sms_arena_mark(arena);
    char *factor = room_for_factors(self, x);
    void *work = sms_arena_allocate(arena, count * self->pixels, entry_bytes(self->tikhonov));
    if (!factor || !work)
        return SMS_NO_MEMORY;
    for (long set = 0; set < self->set_count; set++) {
        const long order = select_set(self, x, set);
        if (order == 0)
            continue;
        if (!self->is_factored[x] && !factor_set(self, x, order, factor))
            return SMS_FAIL(SMS_NUMERIC_ERROR,
                            "SENSE is singular in readout column %ld; raise tikhonov (now %g), or "
                            "acquire more lines",
                            x, self->tikhonov);
        solve_set(self, factor, order, work, sides, count);
        factor += (size_t)(order * order) * entry_bytes(self->tikhonov);
    }
    if (!self->keep_factors)
        self->is_factored[self->last_column] = false;
    self->is_factored[x] = true;
    self->last_column = x;
    sms_arena_release(arena, mark);
    return SMS_OK;
}
