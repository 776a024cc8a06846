#include "numeric/team/team_matrix.h"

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
void pcheevd_(const char *job, const char *triangle, const int *order, cfloat *matrix,
              const int *row, const int *column, const int *layout, float *values, cfloat *vectors,
              const int *vectors_row, const int *vectors_column, const int *vectors_layout,
              cfloat *work, const int *work_count, float *reals, const int *real_count,
              int *integers, const int *integer_count, int *info, size_t job_length, size_t length);

enum {
    DOUBLE_BLOCK = 128,
    FLOAT_BLOCK = 32,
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

struct sms_team_matrix {
    sms_team *team;
    int context, order, layout[LAYOUT_ENTRIES];
    axis down, across;
    long rows, columns, stride; /* of this member's part */
    cdouble *doubles;           /* one of these two */
    cfloat *floats;
};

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

sms_status sms_team_matrix_create(sms_arena *arena, sms_team *team, long order, bool in_double,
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
    self->down.block = self->across.block = in_double ? DOUBLE_BLOCK : FLOAT_BLOCK;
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
    if (in_double)
        SMS_NEW(arena, self->doubles, self->stride * (self->columns + SPARE_COLUMNS));
    else
        SMS_NEW(arena, self->floats, self->stride * (self->columns + SPARE_COLUMNS));
    return SMS_OK;
}

void sms_team_matrix_set_columns(const sms_team_matrix *matrix, long first, long count,
                                 const cdouble *columns, long stride, double scale) {
    for (long column = local_count(matrix->across, first);
         column < local_count(matrix->across, first + count); column++) {
        const cdouble *from = columns + (global_index(matrix->across, column) - first) * stride;
        for (long row = local_count(matrix->down, first); row < matrix->rows; row++) {
            const cdouble entry = scale * from[global_index(matrix->down, row) - first];
            if (matrix->doubles)
                matrix->doubles[column * matrix->stride + row] = entry;
            else
                matrix->floats[column * matrix->stride + row] = (cfloat)entry;
        }
    }
}

/* Where a local column's diagonal entry lies, or -1 if another member has it. */
static long diagonal_of(const sms_team_matrix *self, long column) {
    const long index = global_index(self->across, column), row = local_count(self->down, index);
    return local_count(self->down, index + 1) > row ? column * self->stride + row : -1;
}

sms_status sms_team_matrix_trace(const sms_team_matrix *matrix, double *trace) {
    *trace = 0;
    for (long column = 0, at; column < matrix->columns; column++)
        if ((at = diagonal_of(matrix, column)) >= 0)
            *trace += matrix->doubles ? creal(matrix->doubles[at]) : crealf(matrix->floats[at]);
    return sms_team_sum_double(matrix->team, trace, 1);
}

static sms_status factor(const sms_team_matrix *self, double ridge, double *least_pivot) {
    int info;
    for (long column = 0, at; column < self->columns; column++)
        if ((at = diagonal_of(self, column)) >= 0)
            self->doubles[at] += ridge;
    SMS_TRY(sms_team_agree(self->team, SMS_OK));
    pzpotrf_("L", &self->order, self->doubles, &one, &one, self->layout, &info, 1);
    *least_pivot = info == 0 ? INFINITY : 0;
    for (long column = 0, at; column < self->columns; column++)
        if ((at = diagonal_of(self, column)) >= 0)
            *least_pivot =
                creal(self->doubles[at]) > 0 ? fmin(*least_pivot, creal(self->doubles[at])) : 0;
    sms_ranks_reduce(&self->team->members, least_pivot, 1, MPI_DOUBLE, MPI_MIN);
    return SMS_OK;
}

sms_status sms_team_matrix_solve(sms_arena *arena, const sms_team_matrix *matrix, double ridge,
                                 cdouble *sides, long count, double *least_pivot) {
    const long columns = local_count(matrix->across, count), order = matrix->order;
    int layout[LAYOUT_ENTRIES], info;
    cdouble *own;
    SMS_NEW(arena, own, matrix->stride * (columns + SPARE_COLUMNS));
    SMS_TRY(factor(matrix, ridge, least_pivot));
    if (*least_pivot == 0)
        return SMS_OK;
    describe(matrix, count, layout);
    for (long column = 0; column < columns; column++)
        for (long row = 0; row < matrix->rows; row++)
            own[column * matrix->stride + row] =
                sides[global_index(matrix->across, column) * order +
                      global_index(matrix->down, row)];
    pzpotrs_("L", &matrix->order, &(int){(int)count}, matrix->doubles, &one, &one, matrix->layout,
             own, &one, &one, layout, &info, 1);
    memset(sides, 0, (size_t)(order * count) * sizeof *sides);
    for (long column = 0; column < columns; column++)
        for (long row = 0; row < matrix->rows; row++)
            sides[global_index(matrix->across, column) * order + global_index(matrix->down, row)] =
                own[column * matrix->stride + row];
    if (info != 0)
        return SMS_FAIL(SMS_NUMERIC_ERROR, "ScaLAPACK refused argument %d of a solve", -info);
    return sms_team_merge(matrix->team, sides, order * count * (long)sizeof *sides);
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
