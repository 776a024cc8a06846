/* Choosing and ordering a table's rows and columns. A swept key can stand for a column. */
#ifndef SMS_REPORT_TABLES_TABLE_QUERY_H
#define SMS_REPORT_TABLES_TABLE_QUERY_H

#include "report/tables/points.h"

typedef struct sms_table_query {
    const char *const *conditions; /* such as "ser_db>20" or "experiment=smile-*" */
    long condition_count;
    const char *order;   /* names between commas, with '-' before one that descends; or NULL */
    const char *columns; /* names between commas; or NULL for all */
    bool keeps_bases;    /* it shows how rows' bases differ, even if `columns` leaves that out */
} sms_table_query;

/* An order ranks scores only among rows with one basis. */
sms_status sms_table_select(sms_arena *arena, const sms_stored_points *points,
                            sms_table_query query, sms_stored_table *table);

/* Keep the rows with this value. The table that this one was copied from stays as it is. */
sms_status sms_table_keep_text(sms_arena *arena, const char *column, const char *text,
                               sms_stored_table *table);
sms_status sms_table_keep_number(sms_arena *arena, const char *column, double number,
                                 sms_stored_table *table);

#endif
