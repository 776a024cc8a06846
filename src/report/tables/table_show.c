#include "report/tables/table_show.h"

#include "core/log.h"
#include "report/results_file.h"
#include "report/tables/table_marks.h"

static sms_status log_notes(sms_arena *arena, const sms_stored_table *table, long warnings) {
    sms_column numbers;
    long bases;
    SMS_TRY(sms_table_number_bases(arena, table, &numbers, &bases));
    if (bases > 1)
        sms_log("rows that differ in 'region' or 'against' do not compare, and are sorted apart");
    if (sms_column_has(sms_table_column(table, "warned"), table->rows, 1))
        sms_log("the table 'warnings' says why rows are marked 'warned'");
    else if (warnings > 0 && !sms_table_column(table, "message"))
        sms_log("the run's table 'warnings' has %ld row%s", warnings, warnings == 1 ? "" : "s");
    return SMS_OK;
}

sms_status sms_table_show(sms_arena *arena, const char *location, sms_table_query query,
                          sms_table_format format, sms_stored_table *table, FILE *out) {
    sms_stored_table warnings;
    const char *path;
    hid_t file;
    SMS_TRY(sms_results_open(arena, location, &path, &file));
    SMS_TRY(sms_blame_file(path, sms_table_read_from(arena, file, "warnings", &warnings)));
    if (format == SMS_TABLE_ALIGNED)
        SMS_TRY(sms_table_mark_warned(arena, &warnings, table));
    if (query.condition_count > 0 || query.order || query.columns) {
        sms_stored_points points;
        query.keeps_bases = format != SMS_TABLE_CSV;
        SMS_TRY(sms_blame_file(path, sms_points_read(arena, file, &points)));
        SMS_TRY(sms_table_select(arena, &points, query, table));
    }
    SMS_TRY(sms_table_print(arena, table, format, out));
    fflush(out);
    return log_notes(arena, table, warnings.rows);
}
