/* An ISMRMRD scan, read a plane at a time. Messages leave it to the caller to name the file. */
#ifndef SMS_FORMATS_ISMRMRD_MRD_SCAN_H
#define SMS_FORMATS_ISMRMRD_MRD_SCAN_H

#include "formats/ismrmrd/mrd_file.h"
#include "formats/ismrmrd/mrd_grid.h"

typedef struct sms_mrd_scan {
    sms_mrd_file file;
    sms_mrd_layout layout;
    sms_mrd_grid grid;
    long calibration_slices; /* of its separate calibration scan, if it has one */
} sms_mrd_scan;

/* Opens an HDF5 file, and gives the group of its ISMRMRD scan; NULL for any other file. */
sms_status sms_find_mrd_in(sms_arena *arena, const char *path, const char *variable, hid_t *file,
                           const char **group);

/* Gives [coil][line][readout], zero where nothing was acquired. */
sms_status sms_mrd_scan_read(sms_arena *arena, const sms_mrd_scan *self, sms_plane_id id,
                             cfloat *rows);

/* Any acquisition of its images. */
static inline const sms_mrd_head *sms_mrd_first_head(const sms_mrd_scan *self) {
    return &self->file.heads[self->layout.lines[0].acquisition];
}

/* Sums of n n^H over noise samples, column-major, as they would be at a dwell time of 1 us. */
typedef struct sms_noise_sums {
    long coils, samples;
    cdouble *lower;
    double dwell; /* of the last scan; 0 if it does not say, and they are as measured */
} sms_noise_sums;

/* Adds the noise scans that have as many channels as the sums. */
sms_status sms_mrd_add_noise(sms_arena *arena, const sms_mrd_file *file, sms_noise_sums *sums);

#endif
