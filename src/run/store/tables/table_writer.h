/* Writes a table as a compound HDF5 dataset, each rank its share of the rows. */
#ifndef SMS_RUN_STORE_TABLES_TABLE_WRITER_H
#define SMS_RUN_STORE_TABLES_TABLE_WRITER_H

#include "core/text.h"
#include "formats/hdf5/hdf5_handles.h"

typedef struct sms_table sms_table;

/* Puts every cell, row by row. It is called twice: to measure, and to store. */
typedef sms_status sms_table_filler(sms_arena *arena, const void *context, sms_table *table);

void sms_table_put_text(sms_table *table, const char *text);
void sms_table_put_integer(sms_table *table, long value);
void sms_table_put_real(sms_table *table, double value);

/* From now on, the table fills its last `count` columns itself, with these texts. */
void sms_table_end_rows_with(sms_table *table, const sms_phrase *texts, long count);

/* An open file, with the properties for creating and collectively writing its datasets. */
typedef struct sms_output_file {
    hid_t file, links, creation, transfer;
} sms_output_file;

/* Collective. `columns` has "name:type" for each, with spaces between: s for text, i for an
 * integer, f for a real. */
sms_status sms_table_write(sms_arena *arena, const sms_output_file *output, const char *name,
                           const char *columns, sms_table_filler *fill, const void *context);

#endif
