#include "report/tables/table_marks.h"

#include "core/key_index.h"
#include "core/memo.h"

#include <stdlib.h>
#include <string.h>

const char *const sms_basis_columns[] = {"region", "against", NULL};

static sms_key with_text(sms_key key, const char *text) {
    return sms_key_with_bytes(key, text, strlen(text) + 1);
}

sms_status sms_table_number_bases(sms_arena *arena, const sms_stored_table *table,
                                  sms_column *numbers, long *count) {
    const sms_column *region = sms_table_column(table, "region"),
                     *against = sms_table_column(table, "against");
    sms_key_index seen;
    region = region ? region : sms_table_column(table, "basis"); /* of an earlier version */
    *numbers = (sms_column){"basis", true};
    *count = 0;
    SMS_NEW(arena, numbers->numbers, table->rows);
    SMS_TRY(sms_key_index_create(arena, table->rows, &seen));
    for (long row = 0; row < table->rows; row++) {
        long *number = sms_key_index_at(&seen, with_text(sms_key_named(sms_cell_text(region, row)),
                                                         sms_cell_text(against, row)));
        *number = *number ? *number : ++*count;
        numbers->numbers[row] = (double)(*number - 1);
    }
    return SMS_OK;
}

enum {
    PARTS = 4
};

/* The columns that name a task; NULL for those that a table lacks. */
typedef struct topic {
    const sms_column *parts[PARTS];
} topic;

static topic topic_of(const sms_stored_table *table, const char *experiment, const char *point) {
    return (topic){{sms_table_column(table, "dataset"), sms_table_column(table, "subject"),
                    sms_table_column(table, experiment), sms_table_column(table, point)}};
}

/* A bit for each part that the row names. */
static unsigned named_parts(topic of, long row) {
    unsigned named = 0;
    for (long i = 0; i < PARTS; i++)
        named |=
            (unsigned)(*sms_cell_text(of.parts[i], row) || sms_cell_number(of.parts[i], row) >= 0)
            << i;
    return named;
}

static sms_key key_of(topic of, long row, unsigned parts) {
    sms_key key = {parts};
    for (long i = 0; i < PARTS; i++)
        if (parts >> i & 1)
            key = sms_key_with_number(with_text(key, sms_cell_text(of.parts[i], row)),
                                      fmax(sms_cell_number(of.parts[i], row), -1));
    return key;
}

static int compare_keys(const void *first, const void *second) {
    return memcmp(first, second, sizeof(sms_key));
}

/* A warning concerns a row if they agree in the parts that it names and the table has. */
static sms_status mark(sms_arena *arena, const sms_stored_table *warnings, topic rows, long count,
                       double *flags) {
    const topic about = topic_of(warnings, "experiment", "point");
    bool is_used[1U << PARTS] = {0};
    unsigned present = 0;
    sms_key *keys;
    SMS_NEW(arena, keys, warnings->rows);
    for (long i = 0; i < PARTS; i++)
        present |= (unsigned)(rows.parts[i] != NULL) << i;
    for (long row = 0; row < warnings->rows; row++) {
        const unsigned parts = named_parts(about, row) & present;
        is_used[parts] = true;
        keys[row] = key_of(about, row, parts);
    }
    qsort(keys, (size_t)warnings->rows, sizeof *keys, compare_keys);
    for (unsigned parts = 1; parts < 1U << PARTS; parts++)
        for (long row = 0; is_used[parts] && row < count; row++) {
            const sms_key key = key_of(rows, row, parts);
            if (bsearch(&key, keys, (size_t)warnings->rows, sizeof *keys, compare_keys))
                flags[row] = 1;
        }
    return SMS_OK;
}

sms_status sms_table_mark_warned(sms_arena *arena, const sms_stored_table *warnings,
                                 sms_stored_table *table) {
    if (!sms_table_column(table, "experiment") || sms_table_column(table, "message"))
        return SMS_OK;
    sms_column *columns;
    double *flags;
    SMS_NEW(arena, flags, table->rows);
    SMS_TRY(mark(arena, warnings, topic_of(table, "experiment", "point"), table->rows, flags));
    if (sms_table_column(table, "versus"))
        SMS_TRY(
            mark(arena, warnings, topic_of(table, "versus", "versus_point"), table->rows, flags));
    if (!sms_column_has(&(sms_column){.numbers = flags}, table->rows, 1))
        return SMS_OK;
    SMS_NEW(arena, columns, table->column_count + 1);
    memcpy(columns, table->columns, (size_t)table->column_count * sizeof *columns);
    columns[table->column_count++] = (sms_column){"warned", true, flags};
    table->columns = columns;
    return SMS_OK;
}
