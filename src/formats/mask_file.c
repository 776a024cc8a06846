#include "formats/file_format.h"
#include "formats/mask.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_ENTRIES = 1 << 26
};

static const char advice[] = "a mask holds 0 or 1 for each line (for line numbers, use "
                             "'pattern: list')";

static sms_status read_array(sms_arena *arena, const char *path, const char *variable,
                             sms_mask *mask) {
    sms_array array;
    SMS_TRY(sms_array_open(arena, path, variable, &array));
    long long_axes = 0, line_axis = 0;
    for (long axis = 0; axis < array.rank; axis++)
        if (array.shape[axis] > 1 && (++long_axes == 1 || !array.is_bart))
            line_axis = axis;
    const long count = sms_array_count(&array);
    if (long_axes < 1 || long_axes > 2 || count > MOST_ENTRIES)
        return SMS_FAIL(SMS_BAD_INPUT, "%s: the array is %s; a mask is [line] or [frame, line]",
                        path, sms_array_describe(&array).text);
    mask->lines = array.shape[line_axis];
    mask->frames = count / mask->lines;
    SMS_NEW(arena, mask->acquired, count);

    const sms_mark mark = sms_arena_mark(arena);
    cfloat *values;
    SMS_NEW(arena, values, count);
    sms_region region = sms_array_whole(&array);
    for (long axis = 0; axis < array.rank; axis++)
        region.stride[axis] = axis == line_axis ? 1 : mask->lines;
    SMS_TRY(sms_array_read(arena, &array, &region, values));
    for (long i = 0; i < count; i++) {
        if (values[i] != 0 && values[i] != 1)
            return SMS_FAIL(SMS_BAD_INPUT, "%s: frame %ld, line %ld is %g; %s", path,
                            i / mask->lines, i % mask->lines, crealf(values[i]), advice);
        mask->acquired[i] = values[i] == 1;
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}

/* 0 or 1, or -1 for anything else. */
static int parse_entry(const char *text, size_t length) {
    static const char *const words[] = {"false", "true", NULL};
    sms_phrase word = {{0}};
    sms_phrase_add(&word, "%.*s", (int)length, text);
    char *end;
    const double value = strtod(word.text, &end);
    return !*end && (value == 0 || value == 1) ? (int)value : (int)sms_find_word(word.text, words);
}

static sms_status parse_row(const char *row, uint8_t *entries, long *count) {
    const char *padding = " \t\"", *separators = " \t\",;";
    bool gap = false;
    for (*count = 0; *(row += strspn(row, padding)); row += *row == ',' || *row == ';') {
        const size_t length = strcspn(row, separators);
        if (length == 0) {
            gap = true;
            continue;
        }
        const int entry = parse_entry(row, length);
        if (entry < 0 || gap)
            return SMS_FAIL(SMS_BAD_INPUT, "entry %ld is '%.*s'; %s", *count + 1,
                            gap ? 0 : (int)sms_min((long)length, 40), row, advice);
        entries[(*count)++] = (uint8_t)entry;
        row += length;
        row += strspn(row, padding);
    }
    return SMS_OK;
}

static sms_status read_text(sms_arena *arena, const char *path, sms_mask *mask) {
    char *text;
    SMS_TRY(sms_file_read_table(arena, path, MOST_ENTRIES, &text));
    SMS_NEW(arena, mask->acquired, (long)strlen(text));
    for (long number = 1; text; number++) {
        char *row = strsep(&text, "\n");
        long count;
        /* A comment needs its space, or a spreadsheet's #N/A would hide a frame. */
        if (strncmp(row, "# ", 2) == 0 || strncmp(row, "sep=", 4) == 0)
            continue;
        if (parse_row(row, mask->acquired + mask->frames * mask->lines, &count) != SMS_OK)
            return SMS_FAIL(SMS_BAD_INPUT, "%s:%ld: %s", path, number, sms_error_message());
        if (count == 0)
            continue;
        if (mask->frames > 0 && count != mask->lines)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "%s:%ld: has %ld entries, and the rows above have %ld; give every "
                            "frame one for each line",
                            path, number, count, mask->lines);
        mask->lines = count;
        mask->frames++;
    }
    if (mask->frames == 0)
        return SMS_FAIL(SMS_BAD_INPUT, "%s: has no entries; %s", path, advice);
    if (mask->lines == 1)
        *mask = (sms_mask){1, mask->frames, mask->acquired};
    return SMS_OK;
}

sms_status sms_mask_read(sms_arena *arena, const char *path, const char *variable, sms_mask *mask) {
    *mask = (sms_mask){0};
    sms_bytes bytes;
    const sms_file_format *format;
    SMS_TRY(sms_format_to_read(arena, path, &bytes, &format));
    return format || variable ? read_array(arena, path, variable, mask)
                              : read_text(arena, path, mask);
}
