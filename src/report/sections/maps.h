/* One kind of array, for all featured entrants side by side and on one window. */
#ifndef SMS_REPORT_SECTIONS_MAPS_H
#define SMS_REPORT_SECTIONS_MAPS_H

#include "plot/shading.h"
#include "report/sections/sections.h"

typedef struct sms_map_kind {
    const char *array, *reference; /* the latter may be NULL */
    const char *title, *caption;
    sms_shading shading;
    double high_quantile; /* if not 0, that of the values sets the top of the window */
    bool shows_error;
    bool hides_zero;       /* which marks what is outside the object */
    bool hides_background; /* where the entrant's image is dark */
    const char *row_word;
} sms_map_kind;

sms_status sms_add_maps(sms_arena *arena, const sms_report *report, const sms_map_kind *kind);

#endif
