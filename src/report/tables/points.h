/* The points of a run's experiments, with their swept values read back from JSON. */
#ifndef SMS_REPORT_TABLES_POINTS_H
#define SMS_REPORT_TABLES_POINTS_H

#include "report/tables/table.h"
#include "study/yaml/node.h"

typedef struct sms_stored_point {
    const char *experiment, *acquisition, *method;
    long index;
    long experiment_index; /* in the order of the study */
    long siblings;         /* all the points of its experiment */
    bool is_oracle;
    long swept_count;
    const char **keys, **values; /* a value is JSON, but for a string, which has no quotes */
} sms_stored_point;

typedef struct sms_stored_points {
    sms_stored_point *list; /* by experiment, and then by index */
    long count;
    long *experiment_starts, experiment_count;
} sms_stored_points;

sms_status sms_points_read(sms_arena *arena, hid_t file, sms_stored_points *points);

/* NULL if there is none. */
const sms_stored_point *sms_points_find(const sms_stored_points *points, const char *experiment,
                                        double index);
const char *sms_point_value(const sms_stored_point *point, const char *key);

/* {"a": 1, "b": "c"} as "a=1, b=c". */
sms_status sms_parameters_in_words(sms_arena *arena, const char *json, const char **words);

/* A mapping without entries if the text is no JSON mapping. */
const sms_node *sms_json_read_mapping(sms_arena *arena, const char *json);

#endif
