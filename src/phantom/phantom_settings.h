/* What a study can say about a phantom. */
#ifndef SMS_PHANTOM_PHANTOM_SETTINGS_H
#define SMS_PHANTOM_PHANTOM_SETTINGS_H

#include "core/parameter.h"
#include "core/shape.h"
#include "formats/t1_series.h"
#include "phantom/velocity_encoding.h"

typedef enum sms_phantom_kind {
    SMS_PERFUSION_PHANTOM,
    SMS_T1_PHANTOM,
    SMS_CINE_PHANTOM,
    SMS_PHANTOM_KINDS
} sms_phantom_kind;

typedef struct sms_phantom_settings {
    int kind;
    sms_size matrix;
    long slices, frames, coils;
    double snr;
    bool breathing, defect;
    double defect_severity;
    long seed;

    /* Of a phase-contrast cine. */
    long directions;
    double venc_through_plane, venc_in_plane, eddy_phase;
} sms_phantom_settings;

/* The parameters of every kind, and those of each one. */
extern const sms_parameter sms_phantom_parameters[];
extern const sms_parameter *const sms_phantom_kind_parameters[SMS_PHANTOM_KINDS];

/* Fills in the automatic settings, and refuses what the kind cannot have. */
sms_status sms_phantom_settle(sms_phantom_settings *settings);

sms_shape sms_phantom_shape(const sms_phantom_settings *settings);

/* In millimetres. */
sms_size sms_phantom_fov(const sms_phantom_settings *settings);

/* The preparation of a T1 phantom's frames. */
sms_t1_series sms_phantom_t1_series(const sms_phantom_settings *settings);

sms_velocity_encoding sms_phantom_velocity_encoding(const sms_phantom_settings *settings);

#endif
