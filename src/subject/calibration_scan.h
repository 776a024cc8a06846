/* The separate calibration scan of a prospective subject: in its own file, or beside its lines. */
#ifndef SMS_SUBJECT_CALIBRATION_SCAN_H
#define SMS_SUBJECT_CALIBRATION_SCAN_H

#include "subject/source.h"

/* Completes the source's `calibration`, if it has one. */
sms_status sms_calibration_scan_open(sms_source *source, long subject, sms_steps *steps);

/* Where a selected slice is stored; or a selected group, if the scan is on the grid. */
sms_plane_id sms_calibration_plane(const sms_source *source, long position);

/* How many central lines all its selected planes have. */
sms_status sms_calibration_scan_measure(sms_arena *arena, const sms_source *source, long *lines);

/* Gives a plane with the scan's readout, in image space along that. */
sms_status sms_calibration_scan_read(sms_arena *arena, const sms_source *source, long position,
                                     cfloat *plane);

#endif
