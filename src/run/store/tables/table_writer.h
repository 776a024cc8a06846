/* Writes a table as a compound HDF5 dataset, each rank its share of the rows. */
#ifndef SMS_RUN_STORE_TABLES_TABLE_WRITER_H
#define SMS_RUN_STORE_TABLES_TABLE_WRITER_H

#include "analyses/rows.h"
#include "formats/hdf5/hdf5_handles.h"
#include "numeric/team/ranks.h"

/* An open file, with the properties for creating and collectively writing its datasets. */
typedef struct sms_output_file {
    const sms_ranks *ranks;
    hid_t file, links, creation, transfer;
} sms_output_file;

/* Collective. */
sms_status sms_table_write(sms_arena *arena, const sms_output_file *output, const char *name,
                           const sms_table *table);

#endif
