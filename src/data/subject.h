/* One subject's fully sampled data in memory: selected, compressed, and in image space. */
#ifndef SMS_DATA_SUBJECT_H
#define SMS_DATA_SUBJECT_H

#include "data/coil_noise.h"
#include "data/dataset.h"

typedef struct sms_subject {
    const sms_dataset *dataset;
    sms_shape shape;
    cfloat *images;              /* [slice][frame] planes; free of noise for a phantom */
    cfloat *maps;                /* [slice] planes, of unit norm or zero at each pixel; or NULL */
    uint8_t *labels;             /* [slice][frame][phase][readout], for a phantom */
    sms_coil_noise noise;        /* which a file's images already hold */
    sms_image_region myocardium; /* drawn, if a file gives it */
    long index;                  /* within the dataset */
    sms_random stream;
} sms_subject;

/* The memory that a loaded subject keeps, and what loading it takes on top. */
double sms_subject_bytes(const sms_dataset *dataset, sms_shape shape);
double sms_subject_loading_bytes(const sms_source *source);

sms_status sms_subject_load(sms_arena *arena, const sms_dataset *dataset, long index, uint64_t seed,
                            sms_subject *subject);

/* A file has one version of each plane. A phantom has its own noise in each scan. */
typedef enum sms_version_of_plane {
    SMS_NOISE_FREE,
    SMS_IMAGING_SCAN,
    SMS_CALIBRATION_SCAN
} sms_version_of_plane;

sms_status sms_subject_read(sms_arena *arena, const sms_subject *subject, long slice, long frame,
                            sms_version_of_plane version, cfloat *plane);

/* Adds a phantom's noise to `columns` columns of [coil][length]. */
sms_status sms_subject_add_noise(sms_arena *arena, const sms_subject *subject, sms_random stream,
                                 long columns, long length, cfloat *samples);

#endif
