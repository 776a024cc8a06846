/* Sampling patterns along phase encoding. */
#ifndef SMS_ACQUIRE_SAMPLING_H
#define SMS_ACQUIRE_SAMPLING_H

#include "core/parameter.h"
#include "formats/mask.h"

typedef enum sms_pattern {
    SMS_UNIFORM,
    SMS_CAVA,
    SMS_POISSON,
    SMS_RANDOM,
    SMS_KT_LATTICE,
    SMS_LIST,
    SMS_FILE,
    SMS_PATTERN_COUNT
} sms_pattern;

typedef struct sms_sampling {
    int pattern;
    long centre_lines;
    double partial_fourier; /* the share of the grid that is kept; the protocol applies it */
    double asymmetric_echo; /* the share of each readout that is left out; likewise */
    /* At most one of these three is not zero. With none, every line is acquired. */
    double net_acceleration, inplane_acceleration;
    long lines;
    bool vary_over_frames;
    double shrink, exponent; /* CAVA */
    long min_distance;       /* Poisson */
    long step;               /* of a k-t lattice, in lines a frame */
    long seed;
    sms_mask given; /* a file's mask, or a list's, which may stop short of the last line */
} sms_sampling;

/* The parameters of every pattern, and those of each one. */
extern const sms_parameter sms_sampling_parameters[];
extern const sms_parameter *const sms_pattern_parameters[SMS_PATTERN_COUNT];

/* A step near the golden section of the period, which spreads neighbouring frames' lines. At a
 * period of 5, up to multiband 3, it is the one that gave the best velocities. */
long sms_usual_lattice_step(long multiband, long period);

/* Fills a zeroed mask. `unaccelerated_lines` is what a net acceleration of 1 would acquire. */
sms_status sms_sampling_draw(const sms_sampling *sampling, long unaccelerated_lines, uint64_t seed,
                             const sms_mask *mask);

#endif
