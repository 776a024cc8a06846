/* One level of hierarchical k-t SENSE, for one readout column.
 *
 * Neighbouring frames form *bins* that share an image. The unknown is the *spectrum* of the bins'
 * images over time, [frequency][slice][phase]; a *series* is [frame][slice][phase]. */
#ifndef SMS_RECON_KT_KT_LEVEL_H
#define SMS_RECON_KT_KT_LEVEL_H

#include "numeric/cg.h"
#include "recon/sense/sense_operator.h"

typedef struct sms_kt_level {
    sms_sense_operator encoding; /* the caller chooses its column */
    long frames, bins, pixels;
    cfloat *synthesis, *analysis; /* from a spectrum to its series, and back by the bins' means */
    double diagonal;              /* of the normal matrix, where there are maps */

    /* A pass takes all frames of a bin that have the same RF phases. */
    long pass_count;
    long *pass_frames;      /* the first of each */
    float *pass_lines;      /* [pass][line]: how many of them acquire it */
    cfloat *pass_synthesis; /* from a spectrum to the passes' images */
    cfloat *pass_images, *scaled;
    float *scales;
    sms_cg cg;
} sms_kt_level;

/* The bins are as even as whole frames allow, with `frames_each` at most. */
sms_status sms_kt_level_create(sms_arena *arena, const sms_sense_operator *encoding,
                               long frames_each, sms_kt_level *self);

void sms_kt_analyse(const sms_kt_level *self, const cfloat *series, cfloat *spectrum);
void sms_kt_synthesise(const sms_kt_level *self, const cfloat *spectrum, cfloat *series);

/* The adjoint of the encoding of one frame, from [coil][line] to [slice][phase]. */
void sms_kt_adjoint(const sms_sense_operator *encoding, long frame, const cfloat *lines,
                    cfloat *image);

/* The encoding of a spectrum, and then its adjoint. */
void sms_kt_normal(const sms_kt_level *self, const cfloat *in, cfloat *out);

/* Minimises the misfit plus `strength` times the sum of |spectrum|^2 / `powers`. `adjoints` is the
 * series that sms_kt_adjoint gave. The spectrum holds a guess on entry. */
sms_solved sms_kt_solve(sms_kt_level *self, const cfloat *adjoints, const float *powers,
                        double strength, sms_stopping stopping, cfloat *spectrum);

#endif
