/* The myocardium's velocities. A task's scores are an sms_wall_frame for each [slice][frame]. */
#ifndef SMS_ANALYSES_VELOCITY_VELOCITY_H
#define SMS_ANALYSES_VELOCITY_VELOCITY_H

#include "analyses/analysis.h"
#include "analyses/velocity/wall_motion.h"

typedef struct sms_velocity_settings {
    int eddy_correction; /* an sms_eddy_model */
    long peak_frame;     /* or -1 */
} sms_velocity_settings;

extern const sms_analysis_table sms_velocity_tables[];

void sms_velocity_measure(const sms_scored *task, sms_moments *measures);

#endif
