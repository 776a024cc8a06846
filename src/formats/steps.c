#include "formats/steps.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void sms_steps_add(sms_steps *steps, const char *name, const char *format, ...) {
    if (!steps || steps->count == SMS_MOST_STEPS)
        return;
    for (long i = 0; i < steps->count; i++)
        if (strcmp(steps->list[i].name, name) == 0)
            return;
    sms_phrase *detail = &steps->list[steps->count].detail;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail->text, sizeof detail->text, format, arguments);
    va_end(arguments);
    steps->list[steps->count++].name = name;
}
