/* The steps that were taken to read a scan, for the user to check. */
#ifndef SMS_FORMATS_STEPS_H
#define SMS_FORMATS_STEPS_H

#include "core/text.h"

enum {
    SMS_MOST_STEPS = 32
};

/* Starts as {0}. A step's name is a literal. */
typedef struct sms_steps {
    long count;
    struct {
        const char *name;
        sms_phrase detail;
    } list[SMS_MOST_STEPS];
} sms_steps;

/* Keeps the first of each name, as the files of a stack repeat them. Accepts NULL. */
void sms_steps_add(sms_steps *steps, const char *name, const char *format, ...) SMS_PRINTF(3, 4);

#endif
