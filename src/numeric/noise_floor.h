/* The level of the noise in k-space. Smooth coils leave the patches of a signal in few directions,
 * so the weakest directions hold noise alone, even where every sample is mostly signal. */
#ifndef SMS_NUMERIC_NOISE_FLOOR_H
#define SMS_NUMERIC_NOISE_FLOOR_H

#include "numeric/patches.h"
#include "numeric/vector.h"

/* The SD of one coil's complex noise, from the outer readout samples of a block; or 0 if it is
 * empty. A patch has `aspect` times as many lines as samples, and one line if that is 0. Signal
 * that leaves no direction free makes the result too high. */
sms_status sms_noise_floor(sms_arena *arena, sms_block block, double aspect, double *level);

/* The same for `size.phase` lines, which start at `places` in [readout][coil][line] and are in
 * image space along readout. */
sms_status sms_noise_floor_of_lines(sms_arena *arena, sms_rows samples, sms_size size, long coils,
                                    const long *places, double aspect, double *level);

#endif
