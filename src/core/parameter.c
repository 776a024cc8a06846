#include "core/parameter.h"

#include <string.h>

const sms_parameter *sms_parameter_find(const sms_parameter *parameters, const char *name) {
    while (parameters->name && strcmp(parameters->name, name) != 0)
        parameters++;
    return parameters->name ? parameters : NULL;
}

void sms_parameter_store(const sms_parameter *parameter, const double value[2], void *owner) {
    void *field = (char *)owner + parameter->offset;
    switch (parameter->type) {
    case SMS_INTEGER:
        *(long *)field = (long)value[0];
        break;
    case SMS_REAL:
        *(double *)field = value[0];
        break;
    case SMS_FLAG:
        *(bool *)field = value[0] != 0;
        break;
    case SMS_CHOICE:
        *(int *)field = (int)value[0];
        break;
    case SMS_SIZE:
        *(sms_size *)field = (sms_size){(long)value[0], (long)value[1]};
        break;
    case SMS_INTEGERS:
        *(sms_integers *)field = (sms_integers){0};
        break;
    }
}

void sms_parameters_set_defaults(const sms_parameter *parameters, void *owner) {
    for (const sms_parameter *parameter = parameters; parameter->name; parameter++)
        sms_parameter_store(parameter, parameter->initial, owner);
}

bool sms_parameter_awaits_scan(const sms_parameter *parameter, const void *owner) {
    return parameter->type == SMS_REAL && parameter->initial[0] == SMS_AUTOMATIC &&
           *(const double *)((const char *)owner + parameter->offset) == SMS_AUTOMATIC;
}

bool sms_parameters_await_scan(const sms_parameter *parameters, const void *owner) {
    while (parameters->name && !sms_parameter_awaits_scan(parameters, owner))
        parameters++;
    return parameters->name != NULL;
}

static sms_phrase spell(const sms_parameter *parameter, const double value[2], const char *quote) {
    sms_phrase phrase = {{0}};
    if (parameter->type == SMS_FLAG)
        sms_phrase_add(&phrase, "%s", value[0] != 0 ? "true" : "false");
    else if (parameter->type == SMS_CHOICE)
        sms_phrase_add(&phrase, "%s%s%s", quote, parameter->choices[(int)value[0]], quote);
    else if (parameter->type == SMS_SIZE)
        sms_phrase_add(&phrase, "[%.0f, %.0f]", value[0], value[1]);
    else
        phrase = sms_phrase_number(value[0]);
    return phrase;
}

static sms_phrase spell_integers(const sms_integers *list) {
    sms_phrase phrase = {"["};
    for (long i = 0; i < list->count; i++)
        sms_phrase_add(&phrase, "%s%ld", i ? ", " : "", list->values[i]);
    sms_phrase_add(&phrase, "]");
    return phrase;
}

sms_phrase sms_parameter_value(const sms_parameter *parameter, const void *owner) {
    const void *field = (const char *)owner + parameter->offset;
    double value[2] = {0};
    switch (parameter->type) {
    case SMS_INTEGER:
        value[0] = (double)*(const long *)field;
        break;
    case SMS_REAL:
        value[0] = *(const double *)field;
        break;
    case SMS_FLAG:
        value[0] = *(const bool *)field;
        break;
    case SMS_CHOICE:
        value[0] = *(const int *)field;
        break;
    case SMS_SIZE:
        value[0] = (double)((const sms_size *)field)->readout;
        value[1] = (double)((const sms_size *)field)->phase;
        break;
    case SMS_INTEGERS:
        return spell_integers(field);
    }
    if (parameter->automatic && value[0] == parameter->initial[0])
        return (sms_phrase){"\"auto\""};
    return spell(parameter, value, "\"");
}

sms_phrase sms_parameter_default(const sms_parameter *parameter) {
    if (!parameter->automatic)
        return spell(parameter, parameter->initial, "");
    sms_phrase phrase = {{0}};
    sms_phrase_add(&phrase, "auto: %s", parameter->automatic);
    return phrase;
}

sms_phrase sms_parameter_range(const sms_parameter *parameter) {
    static const char *const kinds[] = {[SMS_INTEGER] = "a whole number",
                                        [SMS_REAL] = "a number",
                                        [SMS_SIZE] = "[readout, phase], each",
                                        [SMS_INTEGERS] = "a list of up to 32 whole numbers, each"};
    sms_phrase phrase = {{0}};
    if (parameter->type == SMS_FLAG)
        sms_phrase_add(&phrase, "true or false");
    else if (parameter->type == SMS_CHOICE)
        for (long i = 0; parameter->choices[i]; i++)
            sms_phrase_add(&phrase, "%s%s",
                           i == 0                      ? ""
                           : parameter->choices[i + 1] ? ", "
                                                       : " or ",
                           parameter->choices[i]);
    else
        sms_phrase_add(&phrase, "%s from %.15g to %.15g", kinds[parameter->type],
                       parameter->minimum, parameter->maximum);
    return phrase;
}
