/* What sets some of a table's rows apart: their basis, and the warnings that concern them. */
#ifndef SMS_REPORT_TABLES_TABLE_MARKS_H
#define SMS_REPORT_TABLES_TABLE_MARKS_H

#include "report/tables/table.h"

/* The columns that say what a score covers and what it is measured against. Ends with NULL. */
extern const char *const sms_basis_columns[];

/* Numbers each row's basis from 0, in the order that they first appear. */
sms_status sms_table_number_bases(sms_arena *arena, const sms_stored_table *table,
                                  sms_column *numbers, long *count);

/* Adds the flag `warned` to a table whose rows name experiments, if a warning concerns any. */
sms_status sms_table_mark_warned(sms_arena *arena, const sms_stored_table *warnings,
                                 sms_stored_table *table);

#endif
