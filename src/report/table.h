/* A table of a results file, read back and printed. */
#ifndef SMS_REPORT_TABLE_H
#define SMS_REPORT_TABLE_H

#include "core/arena.h"

#include <stdio.h>

typedef struct sms_column {
    const char *name;
    bool is_integer;
    double *numbers;   /* NULL for text */
    const char *texts; /* one string in every `text_bytes` */
    long text_bytes;
} sms_column;

typedef struct sms_stored_table {
    long rows, column_count;
    sms_column *columns;
} sms_stored_table;

static inline const char *sms_column_text(const sms_column *column, long row) {
    return column->texts + row * column->text_bytes;
}

sms_status sms_table_read(sms_arena *arena, const char *location, const char *name,
                          sms_stored_table *table);

/* Aligned and rounded, with each mean beside its SD, and without columns that have nothing to say.
 */
sms_status sms_table_print(sms_arena *arena, const sms_stored_table *table, FILE *out);

/* Every column, and every digit. */
void sms_table_print_csv(const sms_stored_table *table, FILE *out);

#endif
