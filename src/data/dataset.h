/* Where a dataset's subjects come from, and whether their data are fit to use. */
#ifndef SMS_DATA_DATASET_H
#define SMS_DATA_DATASET_H

#include "data/phantom.h"
#include "data/region.h"
#include "data/scan_file.h"

typedef struct sms_selection {
    long count; /* 0: everything */
    const long *indices;
} sms_selection;

static inline long sms_selected(sms_selection selection, long position) {
    return selection.count ? selection.indices[position] : position;
}

typedef struct sms_dataset {
    const char *name;
    long subjects;
    sms_phantom_settings phantom;          /* used when there are no files */
    const sms_file_spec *files;            /* one for each subject */
    const sms_file_spec *map_files;        /* likewise, or NULL */
    const sms_file_spec *noise_files;      /* likewise: the coils' noise covariance */
    const sms_file_spec *myocardium_files; /* likewise */
    sms_landmarks landmarks;
    const sms_t1_series *t1_series; /* of the selected frames, or NULL */
    sms_velocity_encoding velocity; /* of the selected encodings */
    sms_selection slices, frames, encodings;
    long virtual_coils;      /* 0: no compression */
    bool has_proton_density; /* an image of each slice, for calibration scans */
} sms_dataset;

static inline bool sms_dataset_has_maps(const sms_dataset *dataset) {
    return !dataset->files || dataset->map_files;
}

/* From positions in the selections to those of the file or phantom. */
static inline sms_plane_id sms_stored_plane(const sms_dataset *dataset, sms_plane_id id) {
    return (sms_plane_id){sms_selected(dataset->slices, id.slice),
                          sms_selected(dataset->frames, id.frame),
                          sms_selected(dataset->encodings, id.encoding)};
}

/* One subject's data before selection and compression. */
typedef struct sms_source {
    const sms_dataset *dataset;
    sms_shape stored;   /* of the file or phantom */
    sms_shape selected; /* after selection and compression */
    sms_scan_file kspace, maps;
    sms_image_region myocardium; /* drawn, if a file gives it */
    cdouble *noise_covariance;   /* of the stored coils, if a file gives it */
} sms_source;

/* Opens the subject's files, if it has any, and checks their shapes against the dataset. */
sms_status sms_source_open(sms_arena *arena, const sms_dataset *dataset, long subject,
                           sms_source *source);

/* Reads the coil maps for the slice at this position in the selection. */
sms_status sms_source_read_maps(sms_arena *arena, const sms_source *source, long slice,
                                cfloat *plane);

/* Reads all selected data, and refuses any that are not finite or not fully sampled. */
sms_status sms_source_inspect(sms_arena *arena, const sms_source *source);

#endif
