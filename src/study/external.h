/* The files of a reconstruction that was made outside. */
#ifndef SMS_STUDY_EXTERNAL_H
#define SMS_STUDY_EXTERNAL_H

#include "study/study.h"

/* Reads the experiment's keys. */
sms_status sms_read_external(sms_arena *arena, const sms_node *node, sms_point *point);

typedef struct sms_external_files {
    const sms_task *task;
    sms_scan_file result, maps;
    bool has_maps;
} sms_external_files;

/* Refuses files that do not have the shape of the task's results. */
sms_status sms_external_open(sms_arena *arena, const sms_task *task, sms_external_files *self);

/* Whether a plane comes back on all coils, or as one image on the first. */
bool sms_external_has_coils(const sms_point *point);

/* Gives a plane of coil images, and refuses values that are not finite. */
sms_status sms_external_read(sms_arena *arena, const sms_external_files *self, sms_plane_id id,
                             cfloat *plane);

#endif
