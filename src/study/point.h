/* What a study asks for, before it meets any data. */
#ifndef SMS_STUDY_POINT_H
#define SMS_STUDY_POINT_H

#include "analyses/quality/metrics.h"
#include "core/log.h"
#include "recon/recipe.h"
#include "search/search.h"
#include "study/yaml/sweep.h"
#include "subject/region.h"

/* The arrays that an experiment can save. */
typedef enum sms_output {
    SMS_SAVE_IMAGE,
    SMS_SAVE_REFERENCE,
    SMS_SAVE_KSPACE,
    SMS_SAVE_ACQUIRED,
    SMS_SAVE_MASK,
    SMS_SAVE_PSF,
    SMS_SAVE_MAPS,
    SMS_SAVE_LABELS,
    SMS_SAVE_GFACTOR,
    SMS_SAVE_AMPLIFICATION,
    SMS_SAVE_LEAKAGE,
    SMS_SAVE_T1,
    SMS_SAVE_REFERENCE_T1,
    SMS_SAVE_SEGMENTS,
    SMS_SAVE_RELATIVE_ERROR,
    SMS_SAVE_VELOCITY,
    SMS_SAVE_REFERENCE_VELOCITY,
    SMS_SAVE_TRUE_VELOCITY,
    SMS_SAVE_WALL_SEGMENTS,
    SMS_SAVE_STATIC_TISSUE,
    SMS_SAVE_CALIBRATION,
    SMS_SAVE_GRID_CALIBRATION,
    SMS_SAVE_SHIFTS,
    SMS_SAVE_GROUPS,
    SMS_OUTPUT_COUNT
} sms_output;

/* The last name is of no array: it stands for all that a method is given. */
extern const char *const sms_output_names[SMS_OUTPUT_COUNT + 2];

static inline bool sms_is_part_of_acquisition(sms_output output) {
    return output == SMS_SAVE_ACQUIRED || output == SMS_SAVE_MASK || output >= SMS_SAVE_CALIBRATION;
}

/* One combination of an acquisition's swept values. */
typedef struct sms_acquisition_variant {
    const char *name;
    const sms_swept *choices;
    const sms_node *node;
    sms_acquisition acquisition;
} sms_acquisition_variant;

/* Where the maps that combine coils come from, for a method that has none. */
typedef enum sms_combining_maps {
    SMS_COMBINE_AUTO,
    SMS_COMBINE_ESPIRIT,
    SMS_COMBINE_GIVEN
} sms_combining_maps;

/* A g-factor map; of a method that is not linear, its noise amplification. */
typedef struct sms_noise_request {
    long replicas; /* 0: exact */
    long frame;
    int maps;
    sms_image_region region;
    const char *region_name;
} sms_noise_request;

typedef struct sms_leakage_request {
    long frame;
} sms_leakage_request;

/* Signal-time curves. */
typedef struct sms_curve_request {
    long count;
    const char **names;
    sms_image_region *regions;
    const char **region_names; /* which tell regions apart, as the user's names need not */
    const sms_node *against;   /* the name of an experiment to compare them with; or NULL */
} sms_curve_request;

typedef struct sms_velocity_request {
    int eddy_correction;     /* an sms_eddy_model */
    long peak_frame;         /* or -1 */
    const sms_node *against; /* as for curves */
} sms_velocity_request;

/* Paths hold placeholders, such as {subject}. */
typedef struct sms_external_request {
    sms_file_spec result, maps; /* the latter's path may be NULL */
} sms_external_request;

/* Tuning can go by this as well as by an sms_metric. */
enum {
    SMS_VELOCITY_RMSE = SMS_METRIC_COUNT
};

/* Some of a subject's slices and frames. Each list has a flag for every possible index, and is NULL
 * for all. */
typedef struct sms_cover {
    const bool *slices, *frames;
} sms_cover;

static inline bool sms_covers_slice(sms_cover cover, long slice) {
    return !cover.slices || cover.slices[slice];
}

static inline bool sms_covers(sms_cover cover, sms_plane_id id) {
    return sms_covers_slice(cover, id.slice) && (!cover.frames || cover.frames[id.frame]);
}

/* It tunes on some subjects, or else on some slices or frames of them all. */
typedef struct sms_tuning_request {
    const sms_node *node;
    sms_selection subjects, slices, frames; /* one of them lists any */
    sms_cover tuned, held_out;
    long metric;
} sms_tuning_request;

typedef struct sms_optimization {
    sms_search_settings settings;
    bool is_joint;          /* one mask for a dataset, or else one for each subject */
    sms_selection subjects; /* that a joint one is chosen on */
} sms_optimization;

/* The sweeps of an acquisition's name, of its values, and of the experiment's own. */
enum {
    SMS_CHOICE_LISTS = 3
};

/* One combination of the swept values of an experiment and its acquisition. An optimisation is a
 * SENSE experiment whose mask is yet to be found. */
typedef struct sms_point {
    const char *experiment;
    long index, siblings;   /* within the experiment, and all of its points */
    const char *parameters; /* the swept values, as JSON */
    const sms_swept *choices[SMS_CHOICE_LISTS];
    const sms_node *node;
    const sms_acquisition_variant *acquisition;
    sms_recipe recipe;              /* as written: automatic values are still open */
    const sms_image_region *region; /* that limits its scores; or NULL */
    const char *region_name;
    bool saves[SMS_OUTPUT_COUNT];
    const bool *runs_on; /* for each dataset; NULL for all */

    sms_warnings warnings, experiment_warnings; /* from reading; the latter in its first point */

    bool maps_t1;

    /* Each is NULL unless it is asked for. */
    const sms_external_request *external;
    const sms_noise_request *noise;
    const sms_leakage_request *leakage;
    const sms_curve_request *curves;
    const struct sms_point *baseline; /* that they are compared with, or its first rival */
    const sms_velocity_request *velocity;
    const struct sms_point *velocity_baseline; /* likewise */
    const struct sms_point *next_combination;  /* that differs only in its groups of slices */
    const char *shared_parameters;             /* of those, in the first of them; otherwise NULL */
    const sms_optimization *optimization;
    const sms_tuning_request *tuning;
    /* Tuning picks one of the points that differ only in tuned values. */
    const struct sms_point *first_rival, *next_rival;
} sms_point;

/* Each subject then has two tasks for the point: a tryout, and the one that is scored. */
static inline bool sms_tunes_within_subjects(const sms_point *point) {
    return point->tuning && point->tuning->subjects.count == 0;
}

#endif
