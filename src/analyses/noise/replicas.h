/* Pseudo multiple replicas (Robson et al. 2008): the spread of a reconstruction over scans that
 * differ only in their noise. */
#ifndef SMS_ANALYSES_NOISE_REPLICAS_H
#define SMS_ANALYSES_NOISE_REPLICAS_H

#include "core/random.h"
#include "recon/recipe.h"

/* A sample's noise depends on its replica, column and line alone: not on the mask, the method, or
 * how the work is split. */
typedef struct sms_replica_source {
    const sms_protocol *protocol;
    long frame; /* whose mask is used */
    const sms_coil_noise *noise;
    sms_random stream;
} sms_replica_source;

typedef struct sms_replica_run {
    sms_replica_source source;
    const sms_reconstructor *reconstructors; /* of the groups that are reconstructed together */
    long own_group;                          /* among those */
    const cfloat *maps;                      /* that combine its coils */
    /* NULL for noise alone; or the scan that noise of this level is added to. That is one batch of
     * all that is reconstructed together with the source's frame. */
    const cfloat *around;
    double level;
} sms_replica_run;

/* A share of the work. */
typedef struct sms_replica_part {
    long first_replica, replicas, first_column, columns;
} sms_replica_part;

/* How one map is split. It does not depend on the number of ranks, so neither do the sums. */
typedef struct sms_replica_split {
    long replicas, readout;
    long replicas_each, columns_each, parts;
    long sums_per_column;
    bool perturbs;   /* the scan itself, as the result is not linear in it */
    bool by_columns; /* through the method's apply_columns */
} sms_replica_split;

sms_replica_split sms_replicas_split(const sms_recipe *recipe, const sms_protocol *protocol,
                                     long replicas);
sms_replica_part sms_replicas_part(const sms_replica_split *split, long index);

/* Adds to `sums_per_column` sums for each column of the part, with `batch` frames at a time. */
sms_status sms_replicas_add(sms_arena *arena, const sms_replica_run *run,
                            const sms_replica_split *split, sms_replica_part part, long batch,
                            double *sums);

/* From the sums of all parts to each pixel's variance, [readout][slice][phase]. */
void sms_replicas_variance(const sms_replica_split *split, const sms_protocol *protocol,
                           const double *sums, float *variance);

/* The standard error of an SD from these replicas of Gaussian noise, over that SD. */
double sms_replicas_relative_error(const sms_replica_split *split);

#endif
