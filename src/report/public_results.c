/* The public handle on a run's results. */
#include "formats/array.h"
#include "report/results_file.h"
#include "report/tables/table.h"

#include <stdlib.h>
#include <string.h>

typedef struct read_table {
    const char *name;
    sms_stored_table table;
    const struct read_table *earlier;
} read_table;

struct sms_result_file {
    sms_arena arena;
    const char *path;
    const read_table *tables; /* each is read once, whole */
};

static sms_status locate(sms_result_file *self, const char *location) {
    sms_arena scratch = {0};
    const char *path;
    hid_t file;
    sms_status status = sms_results_open(&scratch, location, &path, &file);
    if (status == SMS_OK)
        status = sms_format(&self->arena, &self->path, "%s", path);
    sms_arena_free(&scratch);
    return status;
}

sms_status sms_result_file_open(const char *location, sms_result_file **file) {
    *file = calloc(1, sizeof **file);
    if (!*file)
        return SMS_FAIL(SMS_NO_MEMORY, "out of memory");
    const sms_status status = locate(*file, location);
    if (status != SMS_OK) {
        sms_result_file_close(*file);
        *file = NULL;
    }
    return status;
}

static sms_status find_table(sms_result_file *self, const char *name,
                             const sms_stored_table **table) {
    const read_table *known = self->tables;
    while (known && strcmp(known->name, name) != 0)
        known = known->earlier;
    if (!known) {
        read_table *added;
        SMS_NEW(&self->arena, added, 1);
        SMS_TRY(sms_format(&self->arena, &added->name, "%s", name));
        SMS_TRY(sms_table_read(&self->arena, self->path, name, &added->table));
        added->earlier = self->tables;
        known = self->tables = added;
    }
    *table = &known->table;
    return SMS_OK;
}

static sms_status find_column(sms_result_file *self, const char *table_name, const char *name,
                              bool is_text, const sms_column **column, long *rows) {
    const sms_stored_table *table;
    SMS_TRY(find_table(self, table_name, &table));
    *column = sms_table_column(table, name);
    *rows = table->rows;
    if (*column && is_text == ((*column)->texts != NULL))
        return SMS_OK;
    if (*column)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "%s: column '%s' of table '%s' holds %s; use sms_result_file_%s",
                        self->path, name, table_name, is_text ? "numbers" : "text",
                        is_text ? "numbers" : "texts");
    const char **names;
    SMS_NEW(&self->arena, names, table->column_count + 1);
    for (long i = 0; i < table->column_count; i++)
        names[i] = table->columns[i].name;
    return SMS_FAIL(SMS_BAD_INPUT, "%s: table '%s' has no column '%s'; %s", self->path, table_name,
                    name, sms_suggest(name, names).text);
}

sms_status sms_result_file_numbers(sms_result_file *file, const char *table, const char *column,
                                   const double **numbers, long *rows) {
    const sms_column *found;
    SMS_TRY(find_column(file, table, column, false, &found, rows));
    *numbers = found->numbers;
    return SMS_OK;
}

sms_status sms_result_file_texts(sms_result_file *file, const char *table, const char *column,
                                 const char *const **texts, long *rows) {
    const sms_column *found;
    SMS_TRY(find_column(file, table, column, true, &found, rows));
    *texts = found->texts;
    return SMS_OK;
}

sms_status sms_result_file_array(sms_result_file *file, const char *name, const float **elements,
                                 const long **shape, long *axis_count) {
    sms_arena *arena = &file->arena;
    const char *variable;
    sms_array *array;
    cfloat *read;
    SMS_NEW(arena, array, 1);
    SMS_TRY(sms_format(arena, &variable, "arrays/%s", name));
    SMS_TRY(sms_array_open(arena, file->path, variable, array));
    SMS_NEW(arena, read, sms_array_count(array));
    const sms_region whole = sms_array_whole(array);
    SMS_TRY(sms_array_read(arena, array, &whole, read));
    *elements = (const float *)read;
    *shape = array->shape;
    *axis_count = array->rank;
    return SMS_OK;
}

void sms_result_file_close(sms_result_file *file) {
    if (file)
        sms_arena_free(&file->arena);
    free(file);
}
