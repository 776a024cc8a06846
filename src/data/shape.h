/* The dimensions of a subject's data.
 *
 * In memory, one slice of one frame is a *plane*, laid out [readout][coil][phase]. Only phase
 * encoding is undersampled, so most work splits into readout *columns*, and each is contiguous. */
#ifndef SMS_DATA_SHAPE_H
#define SMS_DATA_SHAPE_H

#include "core/base.h"

enum {
    SMS_MAX_MATRIX = 4096,
    SMS_MAX_COILS = 256,
    SMS_MAX_SLICES = 1024,
    SMS_MAX_FRAMES = 100000,
    SMS_MAX_SUBJECTS = 100000
};

typedef struct sms_shape {
    long slices, frames, coils;
    sms_size matrix;
} sms_shape;

static inline long sms_pixels(sms_shape shape) {
    return shape.matrix.readout * shape.matrix.phase;
}

static inline long sms_plane_samples(sms_shape shape) {
    return sms_pixels(shape) * shape.coils;
}

#endif
