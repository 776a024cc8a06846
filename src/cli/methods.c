#include "cli/command.h"

#include <stdio.h>

static sms_phrase describe_traits(const sms_method *method) {
    const unsigned traits = method->traits;
    sms_phrase phrase = {{0}};
    sms_phrase_add(&phrase, "%s%ssingle-band; %s; %s; %s",
                   traits & SMS_ACCEPTS_CAIPI ? "caipi, " : "",
                   traits & SMS_ACCEPTS_SMILE ? "smile, " : "",
                   traits & SMS_NEEDS_UNIFORM ? "uniform sampling" : "any sampling",
                   traits & SMS_NEEDS_SEPARATE_SCAN ? "separate calibration"
                   : traits & SMS_NEEDS_CALIBRATION ? "any calibration"
                                                    : "calibration optional",
                   method->exact_noise      ? "linear, with an exact g-factor"
                   : traits & SMS_IS_LINEAR ? "linear"
                                            : "not linear");
    return phrase;
}

static void print_method(const sms_method *method) {
    printf("%s: %s\n  %s\n", method->name, method->summary, describe_traits(method).text);
    for (const sms_parameter *parameter = method->parameters; parameter->name; parameter++)
        printf("  %-18s %s\n  %-18s %s; default %s\n", parameter->name, parameter->help, "",
               sms_parameter_range(parameter).text, sms_parameter_default(parameter).text);
}

static sms_status methods(sms_arena *arena, const sms_arguments *arguments) {
    (void)arena;
    const sms_method *chosen = NULL;
    if (arguments->operand_count > 0)
        SMS_TRY(sms_method_find(arguments->operands[0], &chosen));
    for (long i = 0; sms_methods[i]; i++) {
        if (!chosen && i > 0)
            putchar('\n');
        if (!chosen || chosen == sms_methods[i])
            print_method(sms_methods[i]);
    }
    return SMS_OK;
}

const sms_command sms_methods_command = {
    .name = "methods",
    .usage = "[NAME]",
    .summary = "Lists the reconstruction methods and their parameters.",
    .details = "  NAME  shows only this method\n",
    .most_operands = 1,
    .run = methods};
