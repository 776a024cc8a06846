/* The tables of a results file. */
#ifndef SMS_RUN_TABLES_H
#define SMS_RUN_TABLES_H

#include "run/results.h"
#include "run/table_writer.h"

/* Ends with {0}. Each `fill` takes an sms_results. */
extern const sms_table_spec sms_tables[];

#endif
