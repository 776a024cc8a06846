#include "formats/text/inversion_times.h"

#include "core/files.h"
#include "core/text.h"
#include "formats/text/csv.h"

enum {
    MOST_BYTES = 4 << 20
};

static const char *cell_at(const sms_csv_row *row, long column) {
    return column < row->count ? row->cells[column] : "";
}

static bool is_time(const sms_csv *table, const char *cell) {
    double value;
    return sms_same_word(cell, "none") || sms_csv_number(table, cell, &value) != SMS_CELL_TEXT;
}

/* Slices and frames may be labelled by their numbers, which are too small to be times. */
static bool is_index(const sms_csv *table, const char *cell, long position) {
    double value;
    return sms_csv_number(table, cell, &value) == SMS_CELL_NUMBER && value == rint(value) &&
           value >= 0 && value <= (double)position + 1;
}

static bool holds_times(const sms_csv *table, const sms_csv_row *row) {
    for (long column = 0; column < row->count; column++)
        if (is_time(table, row->cells[column]) && !is_index(table, row->cells[column], column))
            return true;
    return false;
}

static bool is_label_column(const sms_csv *table, long first_row, long column) {
    for (long row = first_row; row < table->row_count; row++) {
        const char *cell = cell_at(&table->rows[row], column);
        if (is_time(table, cell) && !is_index(table, cell, row - first_row))
            return false;
    }
    return true;
}

static sms_status read_time(const char *path, const sms_csv *table, const sms_csv_row *row,
                            long column, double latest, double *time) {
    const char *cell = cell_at(row, column);
    *time = INFINITY;
    if (sms_same_word(cell, "none"))
        return SMS_OK;
    const sms_cell_kind kind = sms_csv_number(table, cell, time);
    if (kind == SMS_CELL_AMBIGUOUS)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s:%ld: in column %ld, '%s' may have a thousands or a decimal mark; save "
                        "the times without the first, and with another number of decimals than 3",
                        path, row->line, column + 1, cell);
    if (kind != SMS_CELL_NUMBER || !(*time >= 0 && *time <= latest))
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s:%ld: column %ld is '%.40s'; give a plain number of milliseconds from 0 "
                        "to %g, or 'none' for a frame without inversion",
                        path, row->line, column + 1, cell, latest);
    return SMS_OK;
}

static sms_status read_column(const char *path, const sms_csv *table, long first_row, long column,
                              sms_t1_series *series) {
    double longest = 0;
    for (long frame = 0; frame < series->frames; frame++) {
        double *time = &series->inversion_times[frame];
        SMS_TRY(read_time(path, table, &table->rows[first_row + frame], column,
                          sms_t1_latest_time(series), time));
        longest = isfinite(*time) ? fmax(longest, *time) : longest;
    }
    if (longest < SMS_LEAST_LONGEST_TIME)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s: the longest time of column %ld is %g; give them in milliseconds", path,
                        column + 1, longest);
    return SMS_OK;
}

sms_status sms_inversion_times_read(sms_arena *arena, const char *path, const sms_t1_series *model,
                                    long slices, long frames, sms_t1_series **series) {
    SMS_NEW(arena, *series, slices);
    const sms_mark mark = sms_arena_mark(arena);
    char *text;
    sms_csv table;
    SMS_TRY(sms_file_read_table(arena, path, MOST_BYTES, &text));
    SMS_TRY(sms_csv_parse(arena, text, &table));
    long first_row = 0, first_column = 0, columns = 0;
    while (first_row < table.row_count && !holds_times(&table, &table.rows[first_row]))
        first_row++;
    while (table.row_count > first_row && !holds_times(&table, &table.rows[table.row_count - 1]))
        table.row_count--;
    for (long row = first_row; row < table.row_count; row++)
        columns = sms_max(columns, table.rows[row].count);
    const long rows = table.row_count - first_row;
    if (table.separator == ',' && columns == 2 && first_row > 0 &&
        table.rows[first_row - 1].count == 1 && !is_label_column(&table, first_row, 0))
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s:%ld: one heading stands over two columns, so the commas may be decimal "
                        "ones; write decimal points, or a heading for each column",
                        path, table.rows[first_row].line);
    while (first_column < sms_min(columns, 8) && is_label_column(&table, first_row, first_column))
        first_column++;
    columns -= first_column;
    if (rows != frames || frames > SMS_MAX_T1_FRAMES || (columns != slices && columns != 1))
        return SMS_FAIL(
            SMS_BAD_INPUT,
            "%s: has %ld rows and %ld columns of times, and the scan %ld frames and %ld "
            "slices; give a row for each frame, up to %d, and a column for each slice "
            "or one for all, with commas, semicolons or tabs between",
            path, rows, columns, frames, slices, SMS_MAX_T1_FRAMES);
    for (long slice = 0; slice < slices; slice++) {
        (*series)[slice] = *model;
        (*series)[slice].frames = frames;
        SMS_TRY(read_column(path, &table, first_row, first_column + (columns > 1 ? slice : 0),
                            &(*series)[slice]));
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}
