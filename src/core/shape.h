/* The dimensions of a subject's data.
 *
 * In memory, one slice of one frame is a *plane*, laid out [readout][coil][phase]. Only phase
 * encoding is undersampled, so most work splits into readout *columns*, and each is contiguous. */
#ifndef SMS_CORE_SHAPE_H
#define SMS_CORE_SHAPE_H

#include "core/error.h"

enum {
    SMS_MAX_MATRIX = 4096,
    SMS_MAX_COILS = 256,
    SMS_MAX_SLICES = 1024,
    SMS_MAX_FRAMES = 100000,
    SMS_MAX_FLOW_ENCODINGS = 64,
    SMS_MAX_SUBJECTS = 100000,
    SMS_MAX_PLANE_SAMPLES = 1 << 28
};

typedef struct sms_shape {
    long slices, frames, coils;
    sms_size matrix;
    long flow_encodings; /* of velocity: scans of the same series, each reconstructed alone */
} sms_shape;

typedef struct sms_plane_id {
    long slice, frame, flow_encoding;
} sms_plane_id;

static inline long sms_plane_count(sms_shape shape) {
    return shape.slices * shape.frames * shape.flow_encodings;
}

/* In a list of [slice][frame][encoding]. */
static inline long sms_plane_index(sms_shape shape, sms_plane_id id) {
    return (id.slice * shape.frames + id.frame) * shape.flow_encodings + id.flow_encoding;
}

static inline sms_plane_id sms_plane_at(sms_shape shape, long index) {
    const long image = index / shape.flow_encodings;
    return (sms_plane_id){image / shape.frames, image % shape.frames, index % shape.flow_encodings};
}

static inline long sms_pixels(sms_shape shape) {
    return shape.matrix.readout * shape.matrix.phase;
}

static inline long sms_plane_samples(sms_shape shape) {
    return sms_pixels(shape) * shape.coils;
}

/* Refuses a matrix and a number of coils that are past the limits. */
sms_status sms_plane_check(sms_shape shape);

#endif
