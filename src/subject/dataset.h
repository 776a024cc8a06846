/* Where a dataset's subjects come from, as a study states it. */
#ifndef SMS_SUBJECT_DATASET_H
#define SMS_SUBJECT_DATASET_H

#include "formats/scan_file.h"
#include "phantom/phantom.h"
#include "subject/region.h"

typedef struct sms_selection {
    long count; /* 0: everything */
    const long *indices;
} sms_selection;

static inline long sms_selected(sms_selection selection, long position) {
    return selection.count ? selection.indices[position] : position;
}

/* Scans that are already undersampled. Each of their files' slices is a group of `multiband`. */
typedef struct sms_prospective {
    const struct sms_acquisition *acquisition;
    const struct sms_recipe *reference; /* that makes them a fully sampled dataset; or NULL */
    long multiband;
    double fov_factor;
    sms_selection groups;                   /* [group][band]; interleaved if there are none */
    const sms_file_spec *calibration_files; /* one for each subject, or NULL */
    bool may_calibrate_separately;
    bool states_source, states_shifted;
    bool shifted; /* the slices of the separate calibration scan are */
} sms_prospective;

typedef struct sms_dataset {
    const char *name;
    long subjects;
    sms_phantom_settings phantom;          /* used when there are no files */
    const sms_file_spec *files;            /* one for each subject */
    const sms_file_spec *map_files;        /* likewise, or NULL */
    const sms_file_spec *noise_files;      /* likewise: the coils' noise covariance, or scans */
    const sms_file_spec *myocardium_files; /* likewise */
    const sms_file_spec *time_files;       /* likewise: inversion times */
    const sms_prospective *prospective;    /* or NULL */
    int whitening;                         /* an sms_whitening_choice */
    sms_landmarks landmarks;
    const sms_t1_series *t1_series; /* with the selected frames' times, unless files have them */
    sms_velocity_encoding velocity; /* of the selected encodings */
    sms_selection slices, frames, flow_encodings;
    long virtual_coils;      /* 0: no compression */
    bool has_proton_density; /* an image of each slice, for calibration scans */
} sms_dataset;

static inline bool sms_dataset_has_maps(const sms_dataset *dataset) {
    return !dataset->files || dataset->map_files;
}

static inline bool sms_dataset_has_myocardium(const sms_dataset *dataset) {
    return !dataset->files || dataset->myocardium_files;
}

/* Whether there are fully sampled data to simulate scans from, and to score against. */
static inline bool sms_dataset_has_reference(const sms_dataset *dataset) {
    return !dataset->prospective || dataset->prospective->reference;
}

/* From positions in the selections to those of the file or phantom. */
static inline sms_plane_id sms_stored_plane(const sms_dataset *dataset, sms_plane_id id) {
    return (sms_plane_id){sms_selected(dataset->slices, id.slice),
                          sms_selected(dataset->frames, id.frame),
                          sms_selected(dataset->flow_encodings, id.flow_encoding)};
}

#endif
