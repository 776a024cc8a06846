/* Writing a result array to a file of its own. */
#ifndef SMS_REPORT_EXPORT_H
#define SMS_REPORT_EXPORT_H

#include "formats/array.h"

#include <stdio.h>

/* `name` is a path such as heart/0/sense/0/image, or a point's folder or its `acquisition`. The
 * extension of `out` gives the format. */
sms_status sms_export(sms_arena *arena, const char *location, const char *name, const char *out);

#endif
