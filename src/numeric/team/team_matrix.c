#include "numeric/team/team_matrix.h"

#include "numeric/dense/dense.h"
#include "numeric/dense/refinement.h"
#include "numeric/team/ranks_mpi.h"
#include "numeric/vector.h"

#include <limits.h>
#include <string.h>

/* ScaLAPACK has no header. Fortran passes the lengths of strings last. */
int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridinfo(int context, int *rows, int *columns, int *row, int *column);
void Cblacs_set(int context, int what, const int *value);
void Cblacs_freebuff(int context, int waits);
void Cblacs_gridexit(int context);
void pzpotrf_(const char *triangle, const int *order, cdouble *matrix, const int *row,
              const int *column, const int *layout, int *info, size_t length);
void pzpotrs_(const char *triangle, const int *order, const int *count, const cdouble *factor,
              const int *row, const int *column, const int *layout, cdouble *sides,
              const int *sides_row, const int *sides_column, const int *sides_layout, int *info,
              size_t length);
void pcpotrf_(const char *triangle, const int *order, cfloat *matrix, const int *row,
              const int *column, const int *layout, int *info, size_t length);
void pcpotrs_(const char *triangle, const int *order, const int *count, const cfloat *factor,
              const int *row, const int *column, const int *layout, cfloat *sides,
              const int *sides_row, const int *sides_column, const int *sides_layout, int *info,
              size_t length);
void pcheevd_(const char *job, const char *triangle, const int *order, cfloat *matrix,
              const int *row, const int *column, const int *layout, float *values, cfloat *vectors,
              const int *vectors_row, const int *vectors_column, const int *vectors_layout,
              cfloat *work, const int *work_count, float *reals, const int *real_count,
              int *integers, const int *integer_count, int *info, size_t job_length, size_t length);

enum {
    CHOLESKY_BLOCK = 128,
    EIGEN_BLOCK = 32,
    LAYOUT_ENTRIES = 9,
    REPEATABLE_SUMS = 15, /* or BLACS adds them in the order that messages arrive */
    SPARE_COLUMNS = 2     /* that some OpenBLAS kernels read past the end */
};

static const int one = 1;

/* How one axis is dealt out. */
typedef struct axis {
    long block;
    int members, own;
} axis;

static long local_count(axis self, long count) {
    const long round = self.block * self.members;
    return count / round * self.block +
           sms_max(0, sms_min(self.block, count % round - self.own * self.block));
}

static long global_index(axis self, long local) {
    return (local / self.block * self.members + self.own) * self.block + local % self.block;
}

/* The length of the block that starts here, of `count` local entries. */
static long block_length(axis self, long local, long count) {
    return sms_min(self.block, count - local);
}

struct sms_team_matrix {
    sms_team *team;
    int context, order, layout[LAYOUT_ENTRIES];
    axis down, across;
    long rows, columns, stride; /* of this member's part */
    cdouble *doubles;           /* one of these two */
    cfloat *floats;
    long *panel_starts; /* if `doubles` holds each block of columns only from its diagonal block
                           down */
};

/* The first local row of the panel that holds a local column. */
static long panel_top(const sms_team_matrix *self, long column) {
    return local_count(self->down,
                       global_index(self->across, column - column % self->across.block));
}

static cdouble *double_at(const sms_team_matrix *self, long row, long column) {
    if (!self->panel_starts)
        return self->doubles + column * self->stride + row;
    const long top = panel_top(self, column), block = self->across.block;
    return self->doubles + self->panel_starts[column / block] +
           column % block * (self->rows - top) + row - top;
}

static sms_status create_panels(sms_arena *arena, sms_team_matrix *self) {
    const long block = self->across.block;
    long entries = 0;
    SMS_NEW(arena, self->panel_starts, self->columns / block + 1);
    for (long column = 0; column < self->columns; column += block) {
        self->panel_starts[column / block] = entries;
        entries += (self->rows - panel_top(self, column)) *
                   block_length(self->across, column, self->columns);
    }
    SMS_NEW(arena, self->doubles, entries + SPARE_COLUMNS * self->stride);
    return SMS_OK;
}

static void describe(const sms_team_matrix *self, long columns, int layout[LAYOUT_ENTRIES]) {
    const int dense = 1, block = (int)self->down.block;
    const int entries[] = {dense, self->context,    self->order, (int)columns, block, block, 0,
                           0,     (int)self->stride};
    memcpy(layout, entries, sizeof entries);
}

static void leave_grid(void *matrix) {
    const sms_team_matrix *self = matrix;
    Cblacs_freebuff(self->context, 1); /* ends its sends, as MPI_Finalize requires */
    Cblacs_gridexit(self->context);
}

sms_status sms_team_matrix_create(sms_arena *arena, sms_team *team, long order, sms_matrix_use use,
                                  sms_team_matrix **matrix) {
    sms_team_matrix *self;
    SMS_NEW(arena, self, 1);
    *matrix = self;
    self->team = team;
    SMS_TRY(sms_team_agree(team, SMS_OK));
    int rows = (int)sqrt((double)team->members.size);
    while (team->members.size % rows != 0)
        rows--;
    self->order = (int)order;
    self->down.block = self->across.block = use == SMS_FOR_EIGEN ? EIGEN_BLOCK : CHOLESKY_BLOCK;
    const int handle = self->context = Csys2blacs_handle(sms_communicator(&team->members));
    Cblacs_gridinit(&self->context, "Row", rows, (int)team->members.size / rows);
    Cfree_blacs_system_handle(handle);
    Cblacs_set(self->context, REPEATABLE_SUMS, &one);
    Cblacs_gridinfo(self->context, &self->down.members, &self->across.members, &self->down.own,
                    &self->across.own);
    SMS_TRY(sms_arena_defer(arena, leave_grid, self));
    self->rows = local_count(self->down, order);
    self->columns = local_count(self->across, order);
    self->stride = sms_max(1, self->rows);
    describe(self, order, self->layout);
    if (use == SMS_FOR_REFINING)
        return create_panels(arena, self);
    if (use == SMS_FOR_SOLVING)
        SMS_NEW(arena, self->doubles, self->stride * (self->columns + SPARE_COLUMNS));
    else
        SMS_NEW(arena, self->floats, self->stride * (self->columns + SPARE_COLUMNS));
    return SMS_OK;
}

static void narrow(cfloat *out, const cdouble *in, double scale, long count) {
    for (long i = 0; i < count; i++)
        out[i] = (cfloat)(scale * in[i]);
}

static void copy_scaled(cdouble *out, const cdouble *in, double scale, long count) {
    for (long i = 0; i < count; i++)
        out[i] = scale * in[i];
}

void sms_team_matrix_set_columns(const sms_team_matrix *matrix, long first, long count,
                                 const cdouble *columns, long stride, double scale) {
    for (long column = local_count(matrix->across, first);
         column < local_count(matrix->across, first + count); column++) {
        const long index = global_index(matrix->across, column), block = matrix->down.block;
        for (long row = local_count(matrix->down, index), run; row < matrix->rows; row += run) {
            const cdouble *from =
                columns + (index - first) * stride + global_index(matrix->down, row) - first;
            run = sms_min(block - row % block, matrix->rows - row);
            if (matrix->floats)
                narrow(matrix->floats + column * matrix->stride + row, from, scale, run);
            else
                copy_scaled(double_at(matrix, row, column), from, scale, run);
        }
    }
}

/* The local row of a local column's diagonal entry, or -1 if another member has it. */
static long diagonal_row(const sms_team_matrix *self, long column) {
    const long index = global_index(self->across, column), row = local_count(self->down, index);
    return local_count(self->down, index + 1) > row ? row : -1;
}

sms_status sms_team_matrix_trace(const sms_team_matrix *matrix, double *trace) {
    *trace = 0;
    for (long column = 0, row; column < matrix->columns; column++)
        if ((row = diagonal_row(matrix, column)) >= 0)
            *trace += matrix->floats ? crealf(matrix->floats[column * matrix->stride + row])
                                     : creal(*double_at(matrix, row, column));
    return sms_team_sum_double(matrix->team, trace, 1);
}

static void add_ridge(const sms_team_matrix *self, double ridge) {
    for (long column = 0, row; column < self->columns; column++)
        if ((row = diagonal_row(self, column)) >= 0)
            *double_at(self, row, column) += ridge;
}

static sms_status factor(const sms_team_matrix *self, double *least_pivot) {
    int info;
    SMS_TRY(sms_team_agree(self->team, SMS_OK));
    pzpotrf_("L", &self->order, self->doubles, &one, &one, self->layout, &info, 1);
    *least_pivot = info == 0 ? INFINITY : 0;
    for (long column = 0, row; column < self->columns; column++)
        if ((row = diagonal_row(self, column)) >= 0) {
            const double pivot = creal(*double_at(self, row, column));
            *least_pivot = pivot > 0 ? fmin(*least_pivot, pivot) : 0;
        }
    sms_ranks_reduce(&self->team->members, least_pivot, 1, MPI_DOUBLE, MPI_MIN);
    return SMS_OK;
}

/* Right-hand sides in either precision, and this member's part of them. */
typedef struct dealt_sides {
    const sms_team_matrix *matrix;
    int count, layout[LAYOUT_ENTRIES];
    long columns, entry_bytes;
    char *own;
} dealt_sides;

static sms_status create_sides(sms_arena *arena, const sms_team_matrix *matrix, long count,
                               long entry_bytes, dealt_sides *self) {
    *self = (dealt_sides){matrix, (int)count, .columns = local_count(matrix->across, count),
                          .entry_bytes = entry_bytes};
    describe(matrix, count, self->layout);
    SMS_NEW(arena, self->own, matrix->stride * (self->columns + SPARE_COLUMNS) * entry_bytes);
    return SMS_OK;
}

static void copy_sides(const dealt_sides *self, char *whole, bool to_own) {
    const sms_team_matrix *matrix = self->matrix;
    for (long column = 0; column < self->columns; column++)
        for (long row = 0; row < matrix->rows; row += matrix->down.block) {
            char *own = self->own + (column * matrix->stride + row) * self->entry_bytes;
            char *shared = whole + (global_index(matrix->across, column) * matrix->order +
                                    global_index(matrix->down, row)) *
                                       self->entry_bytes;
            memcpy(to_own ? own : shared, to_own ? shared : own,
                   (size_t)(block_length(matrix->down, row, matrix->rows) * self->entry_bytes));
        }
}

/* `factor` and `sides` are in the precision that `self` was created for. */
static sms_status substitute(const dealt_sides *self, const void *factor, void *sides) {
    const sms_team_matrix *matrix = self->matrix;
    const long bytes = self->entry_bytes * matrix->order * self->count;
    int info;
    copy_sides(self, sides, true);
    SMS_TRY(sms_team_agree(matrix->team, SMS_OK));
    if (self->entry_bytes == sizeof(cdouble))
        pzpotrs_("L", &matrix->order, &self->count, factor, &one, &one, matrix->layout,
                 (cdouble *)self->own, &one, &one, self->layout, &info, 1);
    else
        pcpotrs_("L", &matrix->order, &self->count, factor, &one, &one, matrix->layout,
                 (cfloat *)self->own, &one, &one, self->layout, &info, 1);
    if (info != 0)
        return SMS_FAIL(SMS_NUMERIC_ERROR, "ScaLAPACK refused argument %d of a solve", -info);
    memset(sides, 0, (size_t)bytes);
    copy_sides(self, sides, false);
    return sms_team_merge(matrix->team, sides, bytes);
}

sms_status sms_team_matrix_solve(sms_arena *arena, const sms_team_matrix *matrix, double ridge,
                                 cdouble *sides, long count, double *least_pivot) {
    dealt_sides dealt;
    SMS_TRY(create_sides(arena, matrix, count, sizeof *sides, &dealt));
    add_ridge(matrix, ridge);
    SMS_TRY(factor(matrix, least_pivot));
    return *least_pivot == 0 ? SMS_OK : substitute(&dealt, matrix->doubles, sides);
}

typedef struct float_factor {
    dealt_sides sides;
    cfloat *entries;
} float_factor;

static sms_status factor_in_floats(const sms_team_matrix *self, double scale, cfloat *entries,
                                   bool *is_definite) {
    int info;
    for (long column = 0; column < self->columns; column++) {
        const long top = panel_top(self, column);
        narrow(entries + column * self->stride + top, double_at(self, top, column), scale,
               self->rows - top);
    }
    SMS_TRY(sms_team_agree(self->team, SMS_OK));
    pcpotrf_("L", &self->order, entries, &one, &one, self->layout, &info, 1);
    SMS_TRY(sms_team_merge(self->team, &info, sizeof info));
    *is_definite = info == 0;
    return SMS_OK;
}

static sms_status solve_in_floats(void *context, cfloat *sides) {
    const float_factor *self = context;
    return substitute(&self->sides, self->entries, sides);
}

/* Each block acts for itself and for its mirror image, so the diagonal must have been halved. */
static sms_status subtract_product(void *context, const cdouble *solutions, cdouble *sides) {
    const dealt_sides *dealt = &((const float_factor *)context)->sides;
    const sms_team_matrix *self = dealt->matrix;
    const long order = self->order, count = dealt->count, block = self->down.block;
    if (self->team->members.rank > 0)
        memset(sides, 0, (size_t)(order * count) * sizeof *sides);
    for (long column = 0; column < self->columns; column += block) {
        const long top = panel_top(self, column), stride = self->rows - top;
        const long j = global_index(self->across, column),
                   width = block_length(self->across, column, self->columns);
        for (long row = top; row < self->rows; row += block) {
            const long i = global_index(self->down, row),
                       height = block_length(self->down, row, self->rows);
            const cdouble *entries = double_at(self, row, column);
            sms_dense_product_double(height, count, width, -1, sms_plain(entries, stride),
                                     sms_plain(solutions + j, order), 1, sides + i, order);
            sms_dense_product_double(width, count, height, -1, sms_adjoint(entries, stride),
                                     sms_plain(solutions + i, order), 1, sides + j, order);
        }
    }
    return sms_team_sum_double(self->team, (double *)sides, 2 * order * count);
}

static sms_status follow_first(void *context, double *change) {
    sms_team *team = ((const float_factor *)context)->sides.matrix->team;
    *change = team->members.rank == 0 ? *change : 0;
    return sms_team_sum_double(team, change, 1);
}

sms_status sms_team_matrix_refine(sms_arena *arena, const sms_team_matrix *matrix, double ridge,
                                  double size, cdouble *sides, long count, bool *is_solved) {
    float_factor floats;
    const sms_factored_system system = {
        matrix->order, count, 1 / size, &floats, solve_in_floats, subtract_product, follow_first};
    bool is_definite;
    *is_solved = false;
    SMS_TRY(create_sides(arena, matrix, count, sizeof(cfloat), &floats.sides));
    SMS_NEW(arena, floats.entries, matrix->stride * (matrix->columns + SPARE_COLUMNS));
    add_ridge(matrix, ridge);
    SMS_TRY(factor_in_floats(matrix, system.scale, floats.entries, &is_definite));
    for (long column = 0, row; column < matrix->columns; column++)
        if ((row = diagonal_row(matrix, column)) >= 0)
            *double_at(matrix, row, column) = creal(*double_at(matrix, row, column)) / 2;
    return is_definite ? sms_refine(arena, &system, sides, is_solved) : SMS_OK;
}

typedef enum product_kind {
    BY_TRIANGLE,
    BY_MATRIX,
    BY_ADJOINT
} product_kind;

static sms_status multiply(const sms_team_matrix *self, const cfloat *entries, product_kind kind,
                           const cfloat *in, cfloat *out) {
    sms_vector_zero(out, self->order);
    for (long column = 0; column < self->columns; column++)
        for (long row = 0, j = global_index(self->across, column); row < self->rows; row++) {
            const long i = global_index(self->down, row);
            const cfloat entry = entries[column * self->stride + row];
            if (kind == BY_MATRIX || (kind == BY_TRIANGLE && i >= j))
                out[i] += entry * in[j];
            if (kind == BY_ADJOINT || (kind == BY_TRIANGLE && i > j))
                out[j] += conjf(entry) * in[i];
        }
    return sms_team_sum(self->team, out, self->order);
}

/* The workspaces are twice the documented minima, as a query's answer is rounded to a float. */
static sms_status decompose(sms_arena *arena, const sms_team_matrix *self, float *values,
                            cfloat *vectors) {
    const long order = self->order, block = self->down.block;
    const long rows = local_count((axis){block, self->down.members}, order + block);
    const long columns = local_count((axis){block, self->across.members}, order + block);
    const long counts[] = {2 * (order + (rows + columns + block) * block),
                           32 * order + 3 * rows * columns,
                           2 * (7 * order + 8L * self->across.members + 2)};
    if (counts[1] > INT_MAX)
        return SMS_FAIL(SMS_NUMERIC_ERROR, "a matrix of order %ld needs a larger team", order);
    cfloat *work;
    float *reals;
    int *integers, info;
    SMS_NEW(arena, work, counts[0] + order);
    SMS_NEW(arena, reals, counts[1] + order);
    SMS_NEW(arena, integers, counts[2]);
    SMS_TRY(sms_team_agree(self->team, SMS_OK));
    pcheevd_("V", "L", &self->order, self->floats, &one, &one, self->layout, values, vectors, &one,
             &one, self->layout, work, &(int){(int)counts[0]}, reals, &(int){(int)counts[1]},
             integers, &(int){(int)counts[2]}, &info, 1, 1);
    return info == 0 ? SMS_OK
                     : SMS_FAIL(SMS_NUMERIC_ERROR, "an eigendecomposition did not converge");
}

/* ScaLAPACK keeps quiet about some failures, so the result must act on a probe as the matrix did.
 * Its values rise, so the matrix is negated first. */
sms_status sms_team_matrix_eigen(sms_arena *arena, const sms_team_matrix *matrix, float *values) {
    const sms_mark mark = sms_arena_mark(arena);
    const long order = matrix->order, entries = matrix->stride * matrix->columns;
    cfloat *vectors, *probe, *expected, *along;
    SMS_NEW(arena, vectors, entries + SPARE_COLUMNS * matrix->stride);
    SMS_NEW(arena, probe, order);
    SMS_NEW(arena, expected, order);
    SMS_NEW(arena, along, order);
    for (long i = 0; i < order; i++)
        probe[i] = (cfloat)sms_phasor(sqrt(2) * (double)(i * i));
    SMS_TRY(multiply(matrix, matrix->floats, BY_TRIANGLE, probe, expected));
    sms_vector_scale(matrix->floats, -1, entries);
    SMS_TRY(decompose(arena, matrix, values, vectors));
    SMS_TRY(multiply(matrix, vectors, BY_ADJOINT, probe, along));
    for (long i = 0; i < order; i++)
        values[i] = sms_members(matrix->team)->rank == 0 ? -values[i] : 0;
    SMS_TRY(sms_team_merge(matrix->team, values, order * (long)sizeof *values));
    sms_vector_weight_rows(along, values, 1, order);
    SMS_TRY(multiply(matrix, vectors, BY_MATRIX, along, probe));
    if (!(sms_vector_squared_distance(probe, expected, order) <=
          1e-6 * sms_vector_dot(expected, expected, order)))
        return SMS_FAIL(
            SMS_NUMERIC_ERROR,
            "ScaLAPACK's eigenvectors do not fit their matrix; run this without ranks_per_task");
    sms_vector_copy(matrix->floats, vectors, entries);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_team_matrix_gather(const sms_team_matrix *matrix, long count, cfloat *vectors) {
    sms_vector_zero(vectors, matrix->order * count);
    for (long column = 0; column < local_count(matrix->across, count); column++)
        for (long row = 0; row < matrix->rows; row++)
            vectors[global_index(matrix->across, column) * matrix->order +
                    global_index(matrix->down, row)] =
                matrix->floats[column * matrix->stride + row];
    return sms_team_merge(matrix->team, vectors, matrix->order * count * (long)sizeof *vectors);
}
