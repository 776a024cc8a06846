/* From coil images to maps of velocity. Images are [phase][readout]. */
#ifndef SMS_ANALYSES_VELOCITY_PHASE_DIFFERENCE_H
#define SMS_ANALYSES_VELOCITY_PHASE_DIFFERENCE_H

#include "core/arena.h"
#include "core/shape.h"
#include "phantom/velocity_encoding.h"

/* The surface of phase that is fitted to static tissue, and taken away. */
typedef enum sms_eddy_model {
    SMS_EDDY_NONE,
    SMS_EDDY_CONSTANT,
    SMS_EDDY_LINEAR,
    SMS_EDDY_QUADRATIC
} sms_eddy_model;

/* One slice's products of each later encoding with the first, [frame][direction] images. */
typedef struct sms_phase_series {
    sms_shape shape;
    const sms_velocity_encoding *flow;
    const cfloat *products;
    const uint8_t *walls; /* [frame] images that are not zero in the myocardium */
} sms_phase_series;

/* Gives velocities in the layout of the products, and marks the tissue that was taken for static
 * (Walker et al. 1993): the stiller half of what has signal and is never myocardium. */
sms_status sms_velocity_map(sms_arena *arena, sms_phase_series series, sms_eddy_model model,
                            float *velocities, uint8_t *is_static);

#endif
