/* A checked study, and its plan of tasks. */
#ifndef SMS_STUDY_STUDY_H
#define SMS_STUDY_STUDY_H

#include "recon/method.h"
#include "study/node.h"

/* The arrays that an experiment can save. */
typedef enum sms_output {
    SMS_SAVE_IMAGE,
    SMS_SAVE_REFERENCE,
    SMS_SAVE_KSPACE,
    SMS_SAVE_ACQUIRED,
    SMS_SAVE_MASK,
    SMS_SAVE_MAPS,
    SMS_SAVE_LABELS,
    SMS_OUTPUT_COUNT
} sms_output;

extern const char *const sms_output_names[SMS_OUTPUT_COUNT + 1];

/* One combination of an acquisition's swept values. */
typedef struct sms_acquisition_variant {
    const char *name, *choices;
    const sms_node *node;
    sms_acquisition acquisition;
} sms_acquisition_variant;

/* One combination of the swept values of an experiment and its acquisition. */
typedef struct sms_point {
    const char *experiment;
    long index;             /* within the experiment */
    const char *parameters; /* the swept values, as JSON */
    const sms_node *node;
    const sms_acquisition_variant *acquisition;
    const sms_method *method;
    const void *settings; /* as written: automatic values are still open */
    bool saves[SMS_OUTPUT_COUNT];
    const bool *runs_on; /* for each dataset; NULL for all */
} sms_point;

/* What a point comes to on data of one shape. */
typedef struct sms_setup {
    const sms_protocol *protocol;
    void *settings;
    sms_needs needs;
    long batch_frames; /* reconstructed together */
} sms_setup;

typedef struct sms_planned_subject {
    const sms_dataset *dataset;
    const sms_node *node; /* of the dataset */
    long index;           /* within the dataset */
    long first_task, task_count;
} sms_planned_subject;

typedef struct sms_task {
    const sms_planned_subject *subject;
    const sms_point *point;
    const sms_setup *setup;
    long first_score; /* in a list of all tasks' [slice][frame] */
} sms_task;

struct sms_study {
    sms_arena arena;
    const sms_node *root;
    const char *name;
    long seed;
    sms_dataset *datasets;
    long dataset_count;
    sms_point *points;
    long point_count;
    sms_planned_subject *subjects;
    long subject_count;
    sms_task *tasks; /* by subject, then by point */
    long task_count, score_count;
    const char **inputs; /* the data, map and mask files */
    long input_count, input_capacity;
    double task_bytes; /* the most memory that a task is expected to take */
};

/* Reads all of a subject's data, to refuse what its headers did not show. */
sms_status sms_study_inspect(const sms_study *study, long subject);

#endif
