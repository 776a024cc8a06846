/* The level of the noise in k-space. Smooth coils leave the patches of a signal in few directions,
 * so the weakest directions hold noise alone, even where every sample is mostly signal. */
#ifndef SMS_NUMERIC_PATCHES_NOISE_FLOOR_H
#define SMS_NUMERIC_PATCHES_NOISE_FLOOR_H

#include "numeric/patches/patches.h"
#include "numeric/vector.h"

typedef struct sms_noise_estimate {
    double level;  /* the SD of one coil's complex noise; 0 if the data are empty */
    bool is_plain; /* most directions hold that much and no more, so it is near the truth */
} sms_noise_estimate;

/* From the outer readout samples of a block. A patch has `aspect` times as many lines as samples,
 * and one line if that is 0. Signal that leaves no direction free makes the result too high. */
sms_status sms_noise_floor(sms_arena *arena, sms_block block, double aspect,
                           sms_noise_estimate *estimate);

/* The same for `size.phase` lines, which start at `places` in [readout][coil][line] and are in
 * image space along readout. */
sms_status sms_noise_floor_of_lines(sms_arena *arena, sms_rows samples, sms_size size, long coils,
                                    const long *places, double aspect,
                                    sms_noise_estimate *estimate);

#endif
