/* A candidate of a sampling optimisation, and how good it is. */
#ifndef SMS_SEARCH_DESIGN_H
#define SMS_SEARCH_DESIGN_H

#include "acquire/protocol.h"

/* Equal designs are equal bytes. */
typedef struct sms_design {
    long moves[SMS_MAX_MULTIBAND]; /* of each slice from the acquisition's shift, in pixels */
    uint8_t acquired[];            /* [line] */
} sms_design;

/* Keeps designs in an array aligned. */
static inline long sms_design_bytes(const sms_protocol *protocol) {
    return (long)sizeof(sms_design) + (protocol->encoding.lines + 7) / 8 * 8;
}

static inline double sms_design_shift(const sms_protocol *protocol, long band, long move) {
    return protocol->encoding.shifts[band] + (double)move / (double)protocol->encoding.slice_lines;
}

/* The protocol with the design's shifts, and its mask in every frame. */
sms_status sms_design_apply(sms_arena *arena, const sms_design *design,
                            const sms_protocol *protocol, sms_protocol *changed);

/* Sums over pixels. */
typedef struct sms_fitness {
    double pixels, g, blur;
} sms_fitness;

static inline double sms_mean_g(sms_fitness fitness) {
    return fitness.g / fitness.pixels;
}

static inline double sms_mean_blur(sms_fitness fitness) {
    return fitness.blur / fitness.pixels;
}

/* Regularisation lowers g by blurring. So a design that blurs past the limit is worse than any
 * that does not, and than any that blurs less. */
bool sms_fitness_is_better(sms_fitness a, sms_fitness b, double blur_limit);

#endif
