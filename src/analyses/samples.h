/* Spools the arrays that a task saves. Each call does nothing if its array is not wanted. */
#ifndef SMS_ANALYSES_SAMPLES_H
#define SMS_ANALYSES_SAMPLES_H

#include "run/execute/task.h"

/* Saves the `index`th of the array's `parts` equal parts. */
sms_status sms_execution_save(const sms_execution *self, sms_output output, long index, long parts,
                              const void *data);

/* The same for columns [readout][coil][line], which are saved with readout last. */
sms_status sms_execution_save_columns(const sms_execution *self, sms_output output, long index,
                                      long parts, const cfloat *columns);

/* The arrays of the station in hand: its maps, its calibration data and its slices. */
sms_status sms_execution_save_group(const sms_execution *self);

/* The arrays that are the same for every group. */
sms_status sms_execution_save_common(const sms_execution *self);

#endif
