/* Torso phantoms: first-pass perfusion, and SAPPHIRE T1 mapping. */
#ifndef SMS_DATA_PHANTOM_H
#define SMS_DATA_PHANTOM_H

#include "core/parameter.h"
#include "core/random.h"
#include "data/shape.h"
#include "data/t1_series.h"

typedef enum sms_phantom_kind {
    SMS_PERFUSION_PHANTOM,
    SMS_T1_PHANTOM
} sms_phantom_kind;

typedef struct sms_phantom_settings {
    int kind;
    sms_size matrix;
    long slices, frames, coils;
    double snr;
    bool breathing, defect;
    double defect_severity;
    long seed;
} sms_phantom_settings;

extern const sms_parameter sms_phantom_parameters[];

/* Fills in the automatic settings, and refuses a number of frames that the kind cannot have. */
sms_status sms_phantom_settle(sms_phantom_settings *settings);

/* The preparation of a T1 phantom's frames. */
sms_t1_series sms_phantom_t1_series(const sms_phantom_settings *settings);

typedef struct sms_phantom sms_phantom;

sms_shape sms_phantom_shape(const sms_phantom_settings *settings);

/* The working memory that a phantom takes. */
double sms_phantom_bytes(const sms_phantom_settings *settings);

sms_status sms_phantom_create(sms_arena *arena, const sms_phantom_settings *settings,
                              sms_random stream, sms_phantom **phantom);

enum {
    SMS_PROTON_DENSITY_FRAME = -1 /* with no preparation, and the breath out */
};

/* One plane of noise-free coil images. Frames of the slice last drawn come fastest. */
sms_status sms_phantom_draw(sms_arena *arena, sms_phantom *phantom, long slice, long frame,
                            cfloat *plane);

/* The true sensitivities, set to zero away from the body. */
sms_status sms_phantom_maps(sms_arena *arena, sms_phantom *phantom, long slice, cfloat *plane);

/* The tissue at each pixel, [phase][readout]. */
void sms_phantom_labels(sms_phantom *phantom, long slice, long frame, uint8_t *labels);

/* The full coils x coils covariance of the noise in one sample. */
void sms_phantom_noise(const sms_phantom *phantom, cdouble *covariance);

#endif
