/* Writing a result array to a file of its own. */
#ifndef SMS_REPORT_EXPORT_H
#define SMS_REPORT_EXPORT_H

#include "formats/array.h"

#include <stdio.h>

/* `name` is a path such as heart/0/sense/0/image, or a point's folder or its `acquisition`. The
 * extension of `out` gives the format. */
sms_status sms_export(sms_arena *arena, const char *location, const char *name, const char *out);

/* A PNG of the last two axes, tiled over the others: the first axis across, the next down. Coils
 * are combined by root sum of squares, or tiled in maps; k-space is on a logarithmic scale. */
sms_status sms_montage_write(sms_arena *arena, const sms_array *array, const char *name, FILE *out);

#endif
