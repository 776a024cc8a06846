/* Solves for the free samples of a readout column under a quadratic penalty that is one Hermitian
 * coil matrix at each pixel. SPIRiT, ROCK-SPIRiT and HICU all come down to this.
 *
 * A column is a stack of [coil][line] layers. Acquired lines fix the sum of the layers, which for
 * one layer means the samples themselves. */
#ifndef SMS_RECON_LINE_SOLVER_H
#define SMS_RECON_LINE_SOLVER_H

#include "numeric/cg.h"
#include "numeric/fft.h"

typedef struct sms_line_solver {
    long layers, coils, lines;
    float damping;          /* a penalty on the squared norm of the column */
    const cfloat *matrices; /* [layer][pair][pixel], divided by `lines`; the caller sets this */
    float *acquired_share;  /* [line] */
    const sms_fft *fft;
    cfloat *image, *weighted, *sum;
    sms_cg cg;
} sms_line_solver;

sms_status sms_line_solver_create(sms_arena *arena, long layers, long coils, long lines,
                                  sms_line_solver *solver);

void sms_line_solver_set_mask(const sms_line_solver *solver, const uint8_t *acquired);

/* Moves the column towards the minimum of x^H (M + damping) x / 2 - Re(pull^H x). `pull` may be
 * NULL. */
sms_solved sms_line_solver_descend(sms_line_solver *solver, const cfloat *pull,
                                   sms_stopping stopping, cfloat *column);

#endif
