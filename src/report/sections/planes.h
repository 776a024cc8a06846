/* Single images from a results file's arrays. */
#ifndef SMS_REPORT_SECTIONS_PLANES_H
#define SMS_REPORT_SECTIONS_PLANES_H

#include "report/findings.h"

/* An array that an entrant saved for the subject on show. */
typedef struct sms_stack {
    hid_t dataset;
    long rank, slices, frames, bands, height, width; /* no slices if it saved none */
    double aspect;                                   /* a picture's height over its width */
} sms_stack;

sms_status sms_stack_open(sms_arena *arena, hid_t file, const sms_findings *findings,
                          const sms_entrant *entrant, const char *name, sms_stack *stack);

/* Of several encodings or directions, the first. Of a leakage map's bands, the greatest. A stack
 * without frames has the same image in all. */
sms_status sms_stack_read(sms_arena *arena, const sms_stack *stack, long slice, long frame,
                          float **plane);

#endif
