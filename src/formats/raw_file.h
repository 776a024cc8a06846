/* One file of k-space in any format, as it was sampled. */
#ifndef SMS_FORMATS_RAW_FILE_H
#define SMS_FORMATS_RAW_FILE_H

#include "formats/ismrmrd/mrd_scan.h"
#include "formats/scan_file.h"

typedef struct sms_raw_file {
    const char *path, *format;
    sms_shape shape;
    const sms_mrd_space *space; /* from its header; or NULL */
    long first_line, last_line; /* outside these a format with a header pads with zeros */
    const sms_mrd_scan *mrd;    /* if it is ISMRMRD */
    sms_scan_file named;        /* otherwise */
} sms_raw_file;

/* Takes the spec's settings, but not its path. `wants_calibration` is as for an ISMRMRD scan. */
sms_status sms_raw_file_open(sms_arena *arena, const sms_file_spec *spec, const char *path,
                             bool wants_calibration, sms_steps *steps, sms_raw_file *self);

/* Gives [coil][line][readout]. */
sms_status sms_raw_file_read(sms_arena *arena, const sms_raw_file *self, sms_plane_id id,
                             cfloat *rows);

/* Marks the lines of such rows in which any sample is not zero. */
void sms_find_lines(const cfloat *rows, sms_shape shape, uint8_t *acquired);

/* The same for a plane of the file. */
sms_status sms_raw_file_find_lines(sms_arena *arena, const sms_raw_file *self, sms_plane_id id,
                                   uint8_t *acquired);

#endif
