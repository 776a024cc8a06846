/* One subject's files or phantom, opened and checked against the dataset, but not yet read. */
#ifndef SMS_SUBJECT_SOURCE_H
#define SMS_SUBJECT_SOURCE_H

#include "formats/mask.h"
#include "subject/dataset.h"
#include "subject/whitening.h"

/* The separate calibration scan of a prospective subject. */
typedef struct sms_calibration_scan {
    sms_scan scan;
    long count;      /* of its selected planes; 0 if there is none */
    bool is_on_grid; /* it has the groups on SMILE's extended FOV, and not each slice alone */
    long lines;      /* of a plane that is read, which is padded to those of a slice or the grid */
} sms_calibration_scan;

typedef struct sms_source {
    const sms_dataset *dataset;
    sms_shape stored;    /* of the file or phantom */
    sms_shape scanned;   /* after selection and compression */
    sms_shape selected;  /* of the subject: the same, unless the scan is multiband or SMILE */
    long *stored_slices; /* of each selected one, among all that the scan excited */
    long *groups;        /* [group][band]: the selected slices of each one that was scanned */
    double pixel[2];     /* along readout and phase, in mm; 0 if that is not known */
    sms_scan_noise noise;
    sms_t1_series *t1_series;    /* of each selected slice, or NULL */
    sms_image_region myocardium; /* drawn, if a file gives it */

    /* These last until the source is closed, and the rest as long as the arena. */
    sms_arena *files;
    sms_scan scan;
    sms_scan_file maps;
    sms_calibration_scan calibration;
} sms_source;

/* `steps` may be NULL. */
sms_status sms_source_open(sms_arena *arena, const sms_dataset *dataset, long subject,
                           sms_steps *steps, sms_source *source);
void sms_source_close(const sms_source *source);

/* The slices that the scan excited, selected or not. */
static inline long sms_source_all_slices(const sms_source *source) {
    return source->stored.slices * (source->selected.slices / source->scanned.slices);
}

/* Reads the coil maps for the slice at this position in the selection. */
sms_status sms_source_read_maps(sms_arena *arena, const sms_source *source, long slice,
                                sms_plane_order order, cfloat *plane);

/* The lines that a prospective scan acquired in each selected frame. */
sms_status sms_source_read_mask(sms_arena *arena, const sms_source *source, sms_mask *mask);

/* Reads all selected data, and refuses any that are not finite, or not sampled as `mask` says.
 * Without one they must be fully sampled. */
sms_status sms_source_inspect(sms_arena *arena, const sms_source *source, const sms_mask *mask);

#endif
