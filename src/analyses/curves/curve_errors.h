/* Signal-time curves: the mean magnitude in a region, frame by frame. */
#ifndef SMS_ANALYSES_CURVES_CURVE_ERRORS_H
#define SMS_ANALYSES_CURVES_CURVE_ERRORS_H

#include "core/arena.h"

typedef struct sms_curve_sample {
    long pixels; /* 0 where the region misses the slice */
    double signal, reference;
} sms_curve_sample;

sms_curve_sample sms_curve_measure(const float *image, const float *reference,
                                   const uint8_t *inside, long pixels);

/* The last two are signed shares of the reference's value. */
typedef enum sms_curve_error {
    SMS_CURVE_NRMSE,
    SMS_BASELINE_NRMSE,
    SMS_PEAK_ERROR,
    SMS_UPSLOPE_ERROR,
    SMS_CURVE_ERROR_COUNT
} sms_curve_error;

/* Over the frames where the region has pixels, whose number it returns. `baseline` is another
 * reconstruction's curve, or NULL. */
long sms_curve_compare(const sms_curve_sample *curve, const sms_curve_sample *baseline, long frames,
                       double errors[SMS_CURVE_ERROR_COUNT]);

#endif
