#include "report/table.h"
#include "cli/command.h"

static sms_status table(sms_arena *arena, const sms_arguments *arguments) {
    const char *name = arguments->operand_count > 1 ? arguments->operands[1] : "summary";
    sms_stored_table stored;
    SMS_TRY(sms_table_read(arena, arguments->operands[0], name, &stored));
    if (!arguments->csv)
        return sms_table_print(arena, &stored, stdout);
    sms_table_print_csv(&stored, stdout);
    return SMS_OK;
}

const sms_command sms_table_command = {.name = "table",
                                       .usage = "DIR [TABLE] [--csv]",
                                       .summary = "Prints a table of a run's results.",
                                       .details =
                                           "  TABLE  summary (the default), metrics, points, "
                                           "timing, failures, preprocessing and so on\n"
                                           "  --csv  every column and digit, separated by commas\n",
                                       .least_operands = 1,
                                       .most_operands = 2,
                                       .options = SMS_OPTION_CSV,
                                       .run = table};
