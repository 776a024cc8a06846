/* One stage of HICU: completes a k-space so that its valid patches lie near a subspace.
 *
 * A round refines the subspace, and then descends on the missing samples. The descent uses the
 * exact gradient over valid patches, but takes its curvature from all patches of the periodic
 * k-space, which is one coil matrix at each pixel and splits into readout columns. That curvature
 * is never too small, so rounds converge, and to a solution of the valid form. */
#ifndef SMS_RECON_LOW_RANK_H
#define SMS_RECON_LOW_RANK_H

#include "numeric/pixel_kernel.h"
#include "numeric/valid_patches.h"
#include "recon/line_solver.h"

/* What the stages of one frame share. */
typedef struct sms_subspace {
    long order, capacity;
    cfloat *basis;   /* order x capacity, orthonormal, strongest first */
    cfloat *product; /* the same size */
    cfloat *matrix;  /* order x order: a Gram matrix or a projector */
} sms_subspace;

sms_status sms_subspace_create(sms_arena *arena, long order, long capacity, sms_subspace *subspace);

/* How many basis vectors hold `contrast` times the mean energy that directions outside the basis
 * hold, given the Gram matrix. */
long sms_subspace_count_strong(const sms_subspace *subspace, double contrast);

typedef struct sms_low_rank_stage {
    sms_size size;
    long coils;
    sms_valid_patches *patches;
    sms_taps taps;
    sms_pixel_kernel pixels;
    sms_line_solver solver;
    cfloat *columns;  /* the estimate: [readout][coil][line], in image space along readout */
    cfloat *previous; /* and the one before it */
    cfloat *excess;
} sms_low_rank_stage;

sms_status sms_low_rank_create(sms_arena *arena, sms_size size, long coils, sms_size kernel,
                               double damping, sms_low_rank_stage *stage);

/* Starts from the present `columns`. */
void sms_low_rank_start(const sms_low_rank_stage *stage, const uint8_t *acquired);

/* Puts the estimate's Gram matrix into the subspace. */
sms_status sms_low_rank_measure(sms_arena *arena, const sms_low_rank_stage *stage,
                                const sms_subspace *subspace);

/* After measuring: takes up to `steps` steps towards the span of `rank` basis vectors. */
sms_status sms_low_rank_descend(sms_arena *arena, sms_low_rank_stage *stage,
                                const sms_subspace *subspace, long rank, long steps);

/* A whole round, with momentum, that refines `tracked` basis vectors. `change` is that of the
 * estimate, relative to its norm. */
sms_status sms_low_rank_round(sms_arena *arena, sms_low_rank_stage *stage,
                              const sms_subspace *subspace, long rank, long tracked,
                              double *change);

#endif
