/* A rehearsal of a lattice on the coarse images that calibration data give. A lattice folds only a
 * few pixels onto each other, so the error of unfolding them has a closed form at any damping. */
#ifndef SMS_ACQUIRE_REHEARSAL_H
#define SMS_ACQUIRE_REHEARSAL_H

#include "acquire/calibration.h"
#include "acquire/protocol.h"

typedef struct sms_rehearsal {
    long frame;    /* whose lattice is played */
    double noise;  /* its variance, over the mean power of a pixel */
    double detail; /* the signal's energy beyond the calibration lines, over that within them */
} sms_rehearsal;

/* Sets both kinds of hardness, if the scan is a lattice that its calibration data can show. */
sms_status sms_rehearse(sms_arena *arena, const sms_protocol *protocol,
                        const sms_calibration *calibration, sms_rehearsal rehearsal,
                        sms_scan_levels *levels);

#endif
