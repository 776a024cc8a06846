/* The keys and parameters that the readers accept, each defined beside its reader. The schema is
 * made from the same lists. */
#ifndef SMS_STUDY_DECLARATIONS_H
#define SMS_STUDY_DECLARATIONS_H

#include "core/parameter.h"
#include "data/dataset.h"

enum {
    SMS_MAX_GRID_LINES = 32 * SMS_MAX_MATRIX,
    SMS_MAX_SHIFT = 64,  /* in FOVs */
    SMS_MAX_VENC = 10000 /* in cm/s */
};

/* The study, and the ranges of its sweeps. */
extern const char *const sms_study_keys[], *const sms_range_keys[], *const sms_range_scales[];
extern const sms_parameter sms_study_parameters[], sms_range_parameters[];

/* Datasets. */
extern const char *const sms_dataset_keys[],
    *const sms_coil_map_keys[],
        *const sms_covariance_keys[],
            *const sms_myocardium_keys[],
                *const sms_heart_levels[],
                    *const sms_t1_series_keys[],
                        *const sms_velocity_encoding_keys[],
                            *const sms_direction_names[],
                                *const sms_prospective_keys[],
                                    *const sms_prospective_calibration_keys[],
                                        *const sms_reference_keys[];
extern const sms_parameter sms_dataset_parameters[], sms_subject_parameters[],
    sms_scan_parameters[], sms_landmark_parameters[], sms_t1_series_parameters[],
    sms_shifted_parameters[];

/* Acquisitions. A pattern with no keys but its parameters gives NULL. */
extern const char *const sms_acquisition_keys[];
const char *const *sms_pattern_keys(long pattern);

/* Experiments and optimisations. */
extern const char *const sms_experiment_keys[],
    *const sms_external_keys[], *const sms_optimization_keys[],
                                    *const sms_regularizer_keys[],
                                        *const sms_gfactor_keys[],
                                            *const sms_velocity_keys[],
                                                *const sms_region_keys[],
                                                    *const sms_region_names[],
                                                        *const sms_curve_keys[],
                                                            *const sms_tuning_keys[];
extern const sms_parameter sms_gfactor_parameters[], sms_leakage_parameters[],
    sms_velocity_parameters[];

#endif
