#include "core/text.h"
#include "report/table.h"

#include <string.h>

/* A column as it is shown. */
typedef struct shown {
    const sms_column *column, *deviation;
    sms_phrase title;
    int width, deviation_width;
} shown;

/* A flag that is shown by its name where it is set. */
static bool is_mark(const sms_column *column) {
    static const char *const marks[] = {"oracle", "held_out", "chosen", "on_edge", NULL};
    return column->numbers && sms_find_word(column->name, marks) >= 0;
}

static sms_phrase rounded(const shown *field, const sms_column *column, long row) {
    const double value = column->numbers[row];
    const char *title = field->title.text;
    sms_phrase cell = {{0}};
    if (is_mark(column))
        sms_phrase_add(&cell, "%s", value != 0 ? column->name : "");
    else if (isnan(value))
        sms_phrase_add(&cell, "-");
    else if (column->is_integer)
        sms_phrase_add(&cell, "%.0f", value);
    else if (sms_ends_with(title, "t1"))
        sms_phrase_add(&cell, "%.1f", value);
    else if (sms_ends_with(title, "_db") || !strcmp(title, "peak_reduction") ||
             !strcmp(title, "relative_error"))
        sms_phrase_add(&cell, "%.2f", value);
    else if (sms_ends_with(title, "_seconds") || !strcmp(title, "ssim") ||
             sms_ends_with(title, "nrmse") || !strcmp(title, "truth_rmse") ||
             !strcmp(title, "bias") || sms_ends_with(title, "_limit") ||
             sms_ends_with(title, "_error") || !strncmp(title, "g_", 2) ||
             !strncmp(title, "leakage_", 8) || !strncmp(title, "amplification_", 14))
        sms_phrase_add(&cell, "%.3f", value);
    else if (!strcmp(title, "rmse")) /* which has the data's own scale */
        sms_phrase_add(&cell, "%#.*g", column == field->deviation ? 2 : 3, value);
    else
        sms_phrase_add(&cell, "%.6g", value);
    return cell;
}

/* In characters, which UTF-8 spreads over one or more bytes. */
static int width_of(const char *text) {
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xC0) != 0x80;
    return width;
}

static bool says_nothing(const sms_column *column, long rows) {
    for (long row = 0; row < rows; row++)
        if (column->texts ? strcmp(sms_column_text(column, row), "{}") != 0
                          : !(is_mark(column) || !strcmp(column->name, "encoding")) ||
                                column->numbers[row] != 0)
            return false;
    return rows > 0;
}

/* Without a region, its mean is that of the whole object. */
static bool repeats_mean(const sms_stored_table *table, const sms_column *column) {
    const sms_column *mean = table->columns;
    while (mean < column && !sms_ends_with(mean->name, "_mean"))
        mean++;
    return mean < column && mean->numbers && column->numbers &&
           sms_ends_with(column->name, "_region") && table->rows > 0 &&
           memcmp(mean->numbers, column->numbers, (size_t)table->rows * sizeof *mean->numbers) == 0;
}

static int full_width(const shown *field) {
    return field->width + (field->deviation ? 3 + field->deviation_width : 0);
}

static void measure(shown *field, long rows) {
    const sms_column *column = field->column;
    for (long row = 0; row < rows; row++) {
        const int width = column->texts ? width_of(sms_column_text(column, row))
                                        : width_of(rounded(field, column, row).text);
        field->width = (int)sms_max(field->width, width);
        if (field->deviation)
            field->deviation_width = (int)sms_max(
                field->deviation_width, width_of(rounded(field, field->deviation, row).text));
    }
    field->width += (int)sms_max(0, width_of(field->title.text) - full_width(field));
}

static void add_cell(sms_text *line, const shown *field, long row) {
    const sms_column *column = field->column;
    if (column->texts) {
        const char *text = row < 0 ? field->title.text : sms_column_text(column, row);
        sms_text_add(line, "%s%*s", text, field->width - width_of(text), "");
    } else if (row < 0) {
        sms_text_add(line, "%*s", full_width(field), field->title.text);
    } else {
        sms_text_add(line, "%*s", field->width, rounded(field, column, row).text);
        if (field->deviation && isnan(field->deviation->numbers[row]))
            sms_text_add(line, "%*s", full_width(field) - field->width, "");
        else if (field->deviation)
            sms_text_add(line, " ± %-*s", field->deviation_width,
                         rounded(field, field->deviation, row).text);
    }
}

sms_status sms_table_print(sms_arena *arena, const sms_stored_table *table, FILE *out) {
    shown *fields;
    long count = 0;
    SMS_NEW(arena, fields, table->column_count);
    for (long i = 0; i < table->column_count; i++) {
        const sms_column *column = &table->columns[i];
        if (says_nothing(column, table->rows) || repeats_mean(table, column))
            continue;
        shown *field = &fields[count++];
        field->column = column;
        if (i + 1 < table->column_count && column->numbers && column[1].numbers &&
            sms_ends_with(column->name, "_mean") && sms_ends_with(column[1].name, "_sd"))
            field->deviation = &table->columns[++i];
        sms_phrase_add(&field->title, "%.*s",
                       (int)(strlen(column->name) - (field->deviation ? strlen("_mean") : 0)),
                       column->name);
        measure(field, table->rows);
    }
    for (long row = -1; row < table->rows; row++) {
        const sms_mark mark = sms_arena_mark(arena);
        sms_text line = {.arena = arena};
        const char *text;
        for (long i = 0; i < count; i++) {
            add_cell(&line, &fields[i], row);
            sms_text_add(&line, "  ");
        }
        SMS_TRY(sms_text_finish(&line, &text));
        while (line.length > 0 && text[line.length - 1] == ' ')
            line.length--;
        fprintf(out, "%.*s\n", (int)line.length, text);
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}

/* A leading apostrophe keeps a spreadsheet from running the text as a formula. */
static void print_csv_text(const char *text, FILE *out) {
    const char *quote = strpbrk(text, ",;\"\r\n") ? "\"" : "";
    fprintf(out, "%s%s", quote, *text && strchr("=+-@\t\r", *text) ? "'" : "");
    for (; *text; text++)
        fprintf(out, "%s%c", *text == '"' ? "\"" : "", *text);
    fputs(quote, out);
}

void sms_table_print_csv(const sms_stored_table *table, FILE *out) {
    for (long row = -1; row < table->rows; row++)
        for (long i = 0; i < table->column_count; i++) {
            const sms_column *column = &table->columns[i];
            if (row < 0 || column->texts)
                print_csv_text(row < 0 ? column->name : sms_column_text(column, row), out);
            else if (isnan(column->numbers[row]))
                fputs("nan", out);
            else
                fputs(sms_phrase_number(column->numbers[row]).text, out);
            fputc(i + 1 < table->column_count ? ',' : '\n', out);
        }
}
