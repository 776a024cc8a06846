/* How the frames of a T1 mapping scan were prepared, and where its myocardium lies. Times are in
 * milliseconds. */
#ifndef SMS_FORMATS_T1_SERIES_H
#define SMS_FORMATS_T1_SERIES_H

#include "core/base.h"

enum {
    SMS_LEAST_T1_FRAMES = 4,
    SMS_MAX_T1_FRAMES = 256,
    SMS_LONGEST_TIME = 100000,
    SMS_LEAST_LONGEST_TIME = 20 /* below it, a series must be in seconds */
};

typedef enum sms_t1_model {
    SMS_SAPPHIRE,
    SMS_MOLLI
} sms_t1_model;

typedef struct sms_t1_series {
    int model;
    double saturation_time; /* SAPPHIRE's, before the image */
    long frames;
    double inversion_times[SMS_MAX_T1_FRAMES]; /* infinite for an image with no preparation */
} sms_t1_series;

static inline double sms_t1_latest_time(const sms_t1_series *series) {
    return series->model == SMS_SAPPHIRE ? series->saturation_time : SMS_LONGEST_TIME;
}

long sms_t1_distinct_times(const sms_t1_series *series);

/* Both models are a sum of two terms with free weights: M0 and M0 times the inversion's efficiency,
 * or MOLLI's A and B. For MOLLI, `t1` is the apparent one. */
void sms_t1_terms(const sms_t1_series *series, long frame, double t1, double terms[2]);

typedef enum sms_heart_level {
    SMS_BASE,
    SMS_MID,
    SMS_APEX
} sms_heart_level;

/* The landmarks of a file's selected slices. */
typedef struct sms_landmarks {
    long subjects, slices;          /* that have points of their own; 1 if they share them */
    const double *insertion_points; /* [subject][slice][readout, phase], or NULL */
    const int *levels;              /* of each selected slice, or NULL */
    long level_count;
    bool mirrored;
    double pixel_aspect; /* a pixel's size along phase, over that along readout; 0 if not stated */
} sms_landmarks;

#endif
