/* Writes a table as a compound HDF5 dataset, each rank its share of the rows. */
#ifndef SMS_RUN_TABLE_WRITER_H
#define SMS_RUN_TABLE_WRITER_H

#include "data/hdf5_handles.h"

typedef struct sms_table sms_table;

typedef struct sms_table_spec {
    const char *name;
    /* "name:type" for each column, with spaces between: s for text, i integer, f real */
    const char *columns;
    /* Puts every cell, row by row. It is called twice: to measure, and to store. */
    sms_status (*fill)(sms_arena *arena, const void *context, sms_table *table);
} sms_table_spec;

void sms_table_put_text(sms_table *table, const char *text);
void sms_table_put_integer(sms_table *table, long value);
void sms_table_put_real(sms_table *table, double value);

/* An open file, with the properties for creating and collectively writing its datasets. */
typedef struct sms_output_file {
    hid_t file, links, creation, transfer;
} sms_output_file;

/* Collective. */
sms_status sms_table_write(sms_arena *arena, const sms_output_file *output,
                           const sms_table_spec *spec, const void *context);

#endif
