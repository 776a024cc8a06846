/* An array file whose axes have names, read a plane at a time. */
#ifndef SMS_DATA_SCAN_FILE_H
#define SMS_DATA_SCAN_FILE_H

#include "data/array.h"
#include "data/shape.h"

typedef enum sms_axis {
    SMS_AXIS_SLICE,
    SMS_AXIS_FRAME,
    SMS_AXIS_ENCODING,
    SMS_AXIS_COIL,
    SMS_AXIS_PHASE,
    SMS_AXIS_READOUT,
    SMS_AXIS_COUNT
} sms_axis;

extern const char *const sms_axis_names[SMS_AXIS_COUNT + 1];

/* BART's dimension for each axis. */
extern const long sms_bart_dimensions[SMS_AXIS_COUNT];

typedef struct sms_axes {
    long count; /* 0: the file must say */
    sms_axis order[SMS_AXIS_COUNT];
} sms_axes;

/* Reads names such as "slice,coil,phase,readout". False if any is unknown. */
bool sms_axes_parse(const char *text, sms_axes *axes);

typedef struct sms_file_spec {
    const char *path, *variable;
    sms_axes axes;
} sms_file_spec;

typedef struct sms_scan_file {
    sms_array array;
    sms_shape shape;
    long place[SMS_AXIS_COUNT]; /* of each axis in the array, or -1 */
    bool has_part_axis;         /* real and imaginary parts lie along the last axis */
} sms_scan_file;

sms_status sms_scan_file_open(sms_arena *arena, const sms_file_spec *spec, sms_scan_file *file);

sms_status sms_scan_file_read(sms_arena *arena, const sms_scan_file *file, sms_plane_id id,
                              cfloat *plane);

#endif
