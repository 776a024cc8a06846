/* From a reconstruction's noise to its g-factor: sd / (sd_full sqrt(Ny / lines)) on the image that
 * unit maps combine, where sd_full is that of a fully sampled single-band slice. */
#ifndef SMS_ANALYSES_NOISE_GFACTOR_H
#define SMS_ANALYSES_NOISE_GFACTOR_H

#include "acquire/protocol.h"
#include "core/random.h"
#include "subject/coil_noise.h"

/* A group of slices, as its noise sees it. */
typedef struct sms_geometry {
    sms_shape shape;
    const cfloat *maps; /* a plane for each slice; the object is where they are not zero */
    sms_coil_noise noise;
    const uint8_t *in_region; /* [readout][slice][phase]: in both the object and the region */
    sms_random stream;        /* of the replicas */
} sms_geometry;

/* The share of one slice's lines that the frame acquires. */
double sms_sampled_share(const sms_protocol *protocol, long frame);

/* sd_full squared at a pixel of a column, [slice][phase]; 0 outside the object. */
double sms_full_variance(const sms_protocol *protocol, const sms_geometry *geometry, long x,
                         long pixel);

typedef struct sms_gfactor_scores {
    long pixels, infinite_pixels; /* of the object */
    double mean, p95, max;
    double region_mean; /* NaN if the region misses the object */
    double blur;        /* the mean over the object */
} sms_gfactor_scores;

/* One slice's map, [phase][readout], from the group's variance, [readout][slice][phase].
 */
sms_status sms_gfactor_map(sms_arena *arena, const sms_protocol *protocol,
                           const sms_geometry *geometry, long frame, long band,
                           const float *variance, float *map, sms_gfactor_scores *scores);

#endif
