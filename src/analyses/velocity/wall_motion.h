/* Time courses of the myocardium's velocity, in cm/s, and how two of them agree. */
#ifndef SMS_ANALYSES_VELOCITY_WALL_MOTION_H
#define SMS_ANALYSES_VELOCITY_WALL_MOTION_H

#include "analyses/segments.h"
#include "numeric/moments.h"

/* Positive towards the apex, inwards, and clockwise as seen from the apex. */
typedef enum sms_component {
    SMS_LONGITUDINAL,
    SMS_RADIAL,
    SMS_TANGENTIAL,
    SMS_COMPONENTS
} sms_component;

extern const char *const sms_component_names[SMS_COMPONENTS];

bool sms_component_is_measured(const sms_velocity_encoding *flow, sms_component component);

typedef enum sms_velocity_source {
    SMS_OF_RESULT,
    SMS_OF_REFERENCE, /* the fully sampled scan, analysed alike */
    SMS_OF_TRUTH,     /* a phantom's */
    SMS_VELOCITY_SOURCES
} sms_velocity_source;

/* The means over a part of the wall in one frame. */
typedef struct sms_wall_sample {
    long segment, pixels;
    double velocities[SMS_VELOCITY_SOURCES][SMS_COMPONENTS];
    double relative_error;
} sms_wall_sample;

/* Part 0 is the whole wall, and the others are the slice's segments. */
enum {
    SMS_WALL_PARTS = 1 + SMS_LEVEL_SEGMENTS
};

typedef struct sms_wall_frame {
    sms_wall_sample parts[SMS_WALL_PARTS];
} sms_wall_frame;

/* One frame's images. A source is [direction] images, or NULL. */
typedef struct sms_wall_images {
    const uint8_t *segments;
    cdouble centre;
    const float *velocities[SMS_VELOCITY_SOURCES];
    const float *relative_error;
} sms_wall_images;

sms_wall_frame sms_wall_measure(const sms_subject *subject, sms_wall_images images);

/* A part of the wall over all frames of a slice. */
typedef struct sms_wall_course {
    const sms_wall_frame *frames;
    const sms_wall_frame *baseline; /* another reconstruction's, or NULL */
    long frame_count, part;
    sms_component component;
    long peak_frame; /* or -1, for that of the reference's fastest relaxation over the whole wall */
} sms_wall_course;

typedef struct sms_wall_errors {
    long segment, peak_frame;
    double rmse, truth_rmse;
    double peak_reduction, relative_error; /* in per cent */
} sms_wall_errors;

/* False if the part never has a pixel. Each frame's difference from the baseline, or else from the
 * reference, is added to `differences`. */
bool sms_wall_compare(sms_wall_course course, sms_wall_errors *errors, sms_moments *differences);

#endif
