/* SENSE's settings and maps, for the analyses that are built on it. */
#ifndef SMS_RECON_SENSE_H
#define SMS_RECON_SENSE_H

#include "recon/espirit.h"

typedef enum sms_map_source {
    SMS_MAPS_ESPIRIT,
    SMS_MAPS_GIVEN
} sms_map_source;

typedef enum sms_sense_solver {
    SMS_SOLVER_AUTO,
    SMS_SOLVER_DIRECT,
    SMS_SOLVER_CG
} sms_sense_solver;

extern const char *const sms_map_sources[];

typedef struct sms_sense_settings {
    int maps, solver;
    double tikhonov;
    long iterations;
    double tolerance;
    sms_espirit_settings espirit;
    bool is_regularized;
} sms_sense_settings;

extern const sms_method sms_sense;

sms_espirit_settings sms_usual_espirit(void);

/* A plane for each set and slice: the calibration's given maps if it has them, and otherwise
 * ESPIRiT's. */
sms_status sms_sense_maps(sms_arena *arena, const sms_espirit_settings *espirit,
                          const sms_protocol *protocol, const sms_calibration *calibration,
                          const cfloat **maps);

#endif
