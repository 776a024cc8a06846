#include "core/shape.h"

sms_status sms_plane_check(sms_shape shape) {
    const sms_size matrix = shape.matrix;
    if (sms_min(matrix.readout, matrix.phase) < 2 ||
        sms_max(matrix.readout, matrix.phase) > SMS_MAX_MATRIX ||
        sms_plane_samples(shape) > SMS_MAX_PLANE_SAMPLES)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "a slice is %ld samples x %ld lines x %ld coils, and the limits are 2 to "
                        "%d a side and %d in all; if that is its true size, crop it",
                        matrix.readout, matrix.phase, shape.coils, SMS_MAX_MATRIX,
                        SMS_MAX_PLANE_SAMPLES);
    return SMS_OK;
}
