#include "run/store/tables/table_writer.h"

#include "numeric/team/ranks.h"

#include <string.h>

enum {
    MOST_COLUMNS = 40,
    MOST_ENDINGS = 2
};

typedef struct column {
    sms_phrase name;
    char type;
    size_t offset, width;
} column;

struct sms_table {
    column columns[MOST_COLUMNS];
    long column_count, cells;
    size_t row_bytes;
    long first_row, row_count; /* this rank's share */
    char *rows;                /* NULL while measuring */
    sms_phrase endings[MOST_ENDINGS];
    long ending_count;
};

static void put_cell(sms_table *table, const void *value, size_t bytes) {
    column *field = &table->columns[table->cells % table->column_count];
    const long row = table->cells++ / table->column_count - table->first_row;
    if (!table->rows)
        field->width = bytes > field->width ? bytes : field->width;
    else if (row >= 0 && row < table->row_count)
        memcpy(table->rows + (size_t)row * table->row_bytes + field->offset, value, bytes);
}

static void put(sms_table *table, const void *value, size_t bytes) {
    put_cell(table, value, bytes);
    if (table->cells % table->column_count == table->column_count - table->ending_count)
        for (long i = 0; i < table->ending_count; i++)
            put_cell(table, table->endings[i].text, strlen(table->endings[i].text));
}

void sms_table_end_rows_with(sms_table *table, const sms_phrase *texts, long count) {
    memcpy(table->endings, texts, (size_t)count * sizeof *texts);
    table->ending_count = count;
}

void sms_table_put_text(sms_table *table, const char *text) {
    put(table, text, strlen(text));
}

void sms_table_put_integer(sms_table *table, long value) {
    const int32_t stored = (int32_t)value;
    put(table, &stored, sizeof stored);
}

void sms_table_put_real(sms_table *table, double value) {
    put(table, &value, sizeof value);
}

/* Measures the table, and then stores this rank's share of it. */
static sms_status build(sms_arena *arena, const char *columns, sms_table_filler *fill,
                        const void *context, sms_table *table, long *total_rows) {
    for (const char *at = columns; *at; at += strspn(at, " ")) {
        column *field = &table->columns[table->column_count++];
        const size_t length = strcspn(at, ":");
        sms_phrase_add(&field->name, "%.*s", (int)length, at);
        field->type = at[length + 1];
        field->width = field->type == 'f'   ? sizeof(double)
                       : field->type == 'i' ? sizeof(int32_t)
                                            : 1;
        at += length + 2;
    }
    SMS_TRY(fill(arena, context, table));
    for (long i = 0; i < table->column_count; i++) {
        table->columns[i].offset = table->row_bytes;
        table->row_bytes += table->columns[i].width;
    }
    const long rank = sms_world_rank(), ranks = sms_world_size();
    *total_rows = table->cells / sms_max(table->column_count, 1);
    table->first_row = *total_rows * rank / ranks;
    table->row_count = *total_rows * (rank + 1) / ranks - table->first_row;
    table->cells = 0;
    SMS_NEW(arena, table->rows, table->row_count * (long)table->row_bytes);
    return fill(arena, context, table);
}

static hid_t row_type(sms_arena *arena, const sms_table *table) {
    const hid_t type = sms_hdf5_own(arena, H5Tcreate(H5T_COMPOUND, table->row_bytes));
    for (const column *field = table->columns; field < table->columns + table->column_count;
         field++)
        H5Tinsert(type, field->name.text, field->offset,
                  field->type == 'f'   ? H5T_NATIVE_DOUBLE
                  : field->type == 'i' ? H5T_NATIVE_INT32
                                       : sms_hdf5_string(arena, field->width));
    return type;
}

sms_status sms_table_write(sms_arena *arena, const sms_output_file *output, const char *name,
                           const char *columns, sms_table_filler *fill, const void *context) {
    const sms_mark mark = sms_arena_mark(arena);
    sms_table table = {.cells = 0};
    long total_rows = 0;
    SMS_TRY(sms_world_agree(build(arena, columns, fill, context, &table, &total_rows)));

    sms_phrase path = {{0}};
    sms_phrase_add(&path, "/tables/%s", name);
    const hsize_t total = (hsize_t)total_rows, first = (hsize_t)table.first_row;
    const hsize_t count = (hsize_t)table.row_count;
    const hid_t type = row_type(arena, &table);
    const hid_t in_file = sms_hdf5_own(arena, H5Screate_simple(1, &total, NULL));
    const hid_t in_memory = sms_hdf5_own(arena, H5Screate_simple(1, &count, NULL));
    const hid_t dataset =
        sms_hdf5_own(arena, H5Dcreate2(output->file, path.text, type, in_file, output->links,
                                       output->creation, H5P_DEFAULT));
    int64_t result = dataset;
    if (result >= 0 && total > 0) {
        if (count > 0)
            H5Sselect_hyperslab(in_file, H5S_SELECT_SET, &first, NULL, &count, NULL);
        else
            H5Sselect_none(in_file);
        result = H5Dwrite(dataset, type, in_memory, in_file, output->transfer, table.rows);
    }
    SMS_TRY(sms_world_agree(sms_hdf5_check(result, "write a table")));
    sms_arena_release(arena, mark);
    return SMS_OK;
}
