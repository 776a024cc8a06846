/* What the reader must know before any result. */
#include "report/sections.h"
#include "report/table_query.h"
#include "run/key_index.h"

#include <string.h>

enum {
    MOST_MESSAGES = 8,
    MOST_NAMED = 4
};

static const char warning[] = "p class=warning";

/* As in "heart/0/sense/3", with * for a part that does not apply; or empty if none does. */
static sms_phrase name_topic(const sms_stored_table *warnings, long row) {
    static const char *const columns[] = {"dataset", "subject", "experiment", "point"};
    sms_phrase name = {{0}};
    size_t length = 0;
    for (long i = 0; i < SMS_COUNT(columns); i++) {
        const double number = sms_number_at(warnings, columns[i], row);
        const char *text = sms_text_at(warnings, columns[i], row);
        sms_phrase_add(&name, "%s%s", i ? "/" : "",
                       *text         ? text
                       : number >= 0 ? sms_phrase_number(number).text
                                     : "*");
        length = *text || number >= 0 ? strlen(name.text) : length;
    }
    name.text[length] = '\0';
    return name;
}

/* Once for all the rows that have the message of this one, which is their first. */
static void add_message(sms_page *page, const sms_stored_table *warnings, long first) {
    const sms_column *messages = sms_table_column(warnings, "message");
    const char *message = sms_cell_text(messages, first);
    sms_phrase names = {{0}};
    long count = 0;
    for (long row = first; row < warnings->rows; row++)
        if (strcmp(sms_cell_text(messages, row), message) == 0 && count++ < MOST_NAMED)
            sms_phrase_add(&names, "%s%s", count > 1 ? ", " : "", name_topic(warnings, row).text);
    if (count > MOST_NAMED)
        sms_phrase_add(&names, " and %ld more", count - MOST_NAMED);
    sms_page_element(page, warning, "Warning%s%s: %s.", *names.text ? " for " : "", names.text,
                     message);
}

static sms_status add_kept(sms_arena *arena, sms_page *page, const sms_stored_table *warnings) {
    const sms_column *messages = sms_table_column(warnings, "message");
    sms_key_index seen;
    sms_phrase title = {{0}};
    long count = 0;
    SMS_TRY(sms_key_index_create(arena, warnings->rows, &seen));
    for (long row = 0; row < warnings->rows; row++) {
        long *is_seen = sms_key_index_at(&seen, sms_key_named(sms_cell_text(messages, row)));
        if (!*is_seen && count++ < MOST_MESSAGES)
            add_message(page, warnings, row);
        *is_seen = 1;
    }
    if (count > MOST_MESSAGES)
        sms_phrase_add(&title, "%ld more kinds of warning are in this list of all %ld",
                       count - MOST_MESSAGES, warnings->rows);
    else
        sms_phrase_add(&title, "All %ld warnings, one by one", warnings->rows);
    return count > MOST_MESSAGES || warnings->rows > MOST_NAMED
               ? sms_page_table(arena, page, "warnings", title.text, warnings, false)
               : SMS_OK;
}

/* A file from an earlier version kept no warnings, but its tables show two kinds. */
static sms_status add_inferred(sms_arena *arena, const sms_report *report) {
    sms_stored_table unconverged, edges;
    SMS_TRY(sms_table_read_from(arena, report->run->file, "convergence", &unconverged));
    SMS_TRY(sms_table_keep_number(arena, "converged", 0, &unconverged));
    SMS_TRY(sms_table_read_from(arena, report->run->file, "tuning", &edges));
    SMS_TRY(sms_table_keep_number(arena, "on_edge", 1, &edges));
    if (unconverged.rows > 0)
        sms_page_element(report->page, warning,
                         "Images whose solver used all its iterations: %ld, first in %s. See the "
                         "table 'convergence'.",
                         unconverged.rows, sms_text_at(&unconverged, "experiment", 0));
    if (edges.rows > 0)
        sms_page_element(report->page, warning,
                         "Tunings that chose the edge of their sweep: %ld, first in %s. A wider "
                         "one may do better.",
                         edges.rows, sms_text_at(&edges, "experiment", 0));
    return SMS_OK;
}

sms_status sms_add_warnings(sms_arena *arena, const sms_report *report) {
    const long remaining = sms_hdf5_read_integer(arena, report->run->file, "tasks_remaining");
    sms_stored_table failures, warnings;
    bool has_oracle = false;
    SMS_TRY(sms_table_read_from(arena, report->run->file, "failures", &failures));
    SMS_TRY(sms_table_read_from(arena, report->run->file, "warnings", &warnings));
    for (long i = 0; i < report->run->points.count; i++)
        has_oracle |= report->run->points.list[i].is_oracle;
    if (remaining > 0)
        sms_page_element(report->page, warning, "These results are partial. Tasks yet to run: %ld.",
                         remaining);
    if (failures.rows > 0)
        sms_page_element(report->page, warning,
                         "Tasks that failed: %ld, first in %s. They are listed near the end, and "
                         "have no scores.",
                         failures.rows, sms_text_at(&failures, "experiment", 0));
    SMS_TRY(warnings.column_count > 0 ? add_kept(arena, report->page, &warnings)
                                      : add_inferred(arena, report));
    if (has_oracle)
        sms_page_element(report->page, warning,
                         "An oracle was given the true coil maps, which no scanner has. It is "
                         "marked, and never counted as a winner.");
    return SMS_OK;
}
