/* What the writers of several formats share. */
#ifndef SMS_FORMATS_ARRAY_WRITERS_H
#define SMS_FORMATS_ARRAY_WRITERS_H

#include <zlib.h>

#include "formats/file_format.h"

/* The array's axis at each dimension of a file, fastest first; or -1. */
typedef struct sms_file_layout {
    long axis_at[SMS_MAX_RANK], length[SMS_MAX_RANK];
} sms_file_layout;

sms_file_layout sms_layout_empty(void);

/* `places` has the dimension for readout, phase, slice, frame, band, coil, encoding and direction.
 */
enum {
    SMS_AXIS_ROLES = 8
};
sms_status sms_layout_by_names(const sms_array *array, const long *places, sms_file_layout *self);

sms_element sms_stored_element(const sms_array *array);

/* One of the two is NULL. Its owner checks for errors when it closes it. */
typedef struct sms_sink {
    FILE *plain;
    gzFile compressed;
} sms_sink;

void sms_sink_put(sms_sink out, const void *bytes, long count);
sms_status sms_put_samples(sms_arena *arena, const sms_array *array, const sms_file_layout *order,
                           sms_element element, sms_sink out);

#endif
