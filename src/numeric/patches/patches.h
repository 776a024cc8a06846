/* Least squares over the patches of a block of k-space.
 *
 * A patch is the samples under a kernel at one position where the kernel fits, as a vector ordered
 * [readout tap][phase tap][coil]. The Gram matrix is the sum of p p^H over patches p. A filter is a
 * vector w of the same order, and its output is w^H p. */
#ifndef SMS_NUMERIC_PATCHES_PATCHES_H
#define SMS_NUMERIC_PATCHES_PATCHES_H

#include "numeric/team/team.h"

/* A view of k-space. */
typedef struct sms_block {
    const cfloat *data;
    sms_size size;
    long coils;
    long readout_stride, coil_stride, line_stride;
} sms_block;

/* A view of a whole [readout][coil][line] array. */
sms_block sms_block_of(const cfloat *data, sms_size size, long coils);

/* Every `step`th line, from `first` on. */
sms_block sms_block_lines(sms_block block, long first, long step);

/* The central part, of at most this size. */
sms_block sms_block_centre(sms_block block, sms_size size);

/* Copies the view to a [readout][coil][line] array. Its lines must be adjacent. */
void sms_block_copy(sms_block block, cfloat *out);

/* Adds the view's size and samples to a key. Its lines must be adjacent. */
sms_key sms_key_with_block(sms_key key, sms_block block);

static inline long sms_patch_length(sms_size kernel, long coils) {
    return kernel.readout * kernel.phase * coils;
}

/* The lower triangle of the Gram matrix of all patches of all blocks, added to a zeroed `gram`.
 * Blocks with fewer lines than the kernel add nothing. */
sms_status sms_patches_gram(sms_arena *arena, const sms_block *blocks, long block_count,
                            sms_size kernel, cdouble *gram);

/* The same without holding it: `take` gets the columns of each readout tap in turn, from row
 * `first` down. Their stride is the matrix's order. */
typedef void sms_column_taker(void *context, long first, long count, const cdouble *columns);
sms_status sms_patches_gram_by_taps(sms_arena *arena, const sms_block *blocks, long block_count,
                                    sms_size kernel, sms_column_taker *take, void *context);

/* So many, and any further ones whose value is above a share of the first's. */
typedef struct sms_wanted_vectors {
    long count;
    double share;
} sms_wanted_vectors;

long sms_count_wanted(sms_wanted_vectors wanted, const float *values, long order);

/* The eigenvectors of one block's Gram matrix, strongest first, with eigenvalues that sum to 1.
 * Only a team leaves out those that are not wanted. */
sms_status sms_patches_eigen(sms_arena *arena, sms_team *team, sms_block block, sms_size kernel,
                             sms_wanted_vectors wanted, cfloat **vectors, float **values);

/* Adds the sum of p conj(t) to `sides`, a column for each coil of `targets`. The target t of the
 * patch that starts at (x, y) is the sample (x + kernel.readout / 2, y) of `targets`. */
sms_status sms_patches_add_targets(sms_arena *arena, sms_block sources, sms_block targets,
                                   sms_size kernel, cdouble *sides);

/* Turns `sides` into filters: solves with tikhonov * trace / order added to the diagonal of `gram`,
 * which is overwritten. */
sms_status sms_patches_solve(sms_arena *arena, cdouble *gram, long order, double tikhonov,
                             cdouble *sides, long count);

/* These refuse a Gram matrix that is zero, and one whose factor shows it to be singular. */
sms_status sms_patches_check_trace(double trace);
sms_status sms_patches_check_pivot(double least_pivot, double mean_diagonal, double tikhonov);

/* Creates one block's Gram matrix, and gives its trace unless it is zero. */
sms_status sms_patches_calibration_gram(sms_arena *arena, sms_block block, sms_size kernel,
                                        cdouble **gram, double *trace);

#endif
