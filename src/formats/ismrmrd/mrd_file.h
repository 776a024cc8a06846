/* The HDF5 container of an ISMRMRD scan: a header, and a list of acquisitions, each of which is one
 * readout of all channels. */
#ifndef SMS_FORMATS_ISMRMRD_MRD_FILE_H
#define SMS_FORMATS_ISMRMRD_MRD_FILE_H

#include "formats/hdf5/hdf5_handles.h"
#include "formats/ismrmrd/mrd_layout.h"

typedef struct sms_mrd_file {
    sms_mrd_header header;
    hid_t acquisitions;
    long count;
    sms_mrd_head *heads;
} sms_mrd_file;

/* The group that holds a scan, or NULL. `variable` may name it or its data, or be NULL. */
sms_status sms_mrd_find(sms_arena *arena, hid_t file, const char *variable, const char **group);

/* Parses the string dataset of this name. */
sms_status sms_mrd_read_header(sms_arena *arena, hid_t file, const char *name,
                               sms_mrd_header *header);

/* Reads the header and the heads of the acquisitions, but none of their samples. */
sms_status sms_mrd_file_open(sms_arena *arena, hid_t file, const char *group, sms_mrd_file *self);

/* Points `samples` at [channel][sample] of each of these acquisitions, in the arena. */
sms_status sms_mrd_file_read(sms_arena *arena, const sms_mrd_file *self, const long *indices,
                             long count, const cfloat **samples);

#endif
