/* A parameter is declared once; reading, checking, defaults and help all come from that. */
#ifndef SMS_CORE_PARAMETER_H
#define SMS_CORE_PARAMETER_H

#include "core/text.h"

typedef enum sms_parameter_type {
    SMS_INTEGER, /* long */
    SMS_REAL,    /* double */
    SMS_FLAG,    /* bool */
    SMS_CHOICE,  /* int, an index into `choices` */
    SMS_SIZE,    /* sms_size */
    SMS_INTEGERS /* sms_integers, whose default is always automatic */
} sms_parameter_type;

typedef struct sms_integers {
    long count, values[32];
} sms_integers;

/* Lists of parameters end with {0}. */
typedef struct sms_parameter {
    const char *name;
    sms_parameter_type type;
    size_t offset;     /* of the value, in the struct that the list describes */
    double initial[2]; /* the default; only a size uses both */
    double minimum, maximum;
    const char *const *choices;
    const char *automatic; /* how the value is chosen when it is left out, and keeps `initial` */
    const char *help;
} sms_parameter;

/* Starts a declaration whose key has the name of its struct member. */
#define SMS_PARAMETER(owner, member, kind)                                                         \
    .name = #member, .type = (kind), .offset = offsetof(owner, member)
#define SMS_DEFAULT(...) .initial = {__VA_ARGS__}
#define SMS_RANGE(least, most) .minimum = (least), .maximum = (most)

/* The default of a number that is chosen from the scan, once that is calibrated. */
#define SMS_AUTOMATIC (-1.0)
#define SMS_FROM_SCAN SMS_DEFAULT(SMS_AUTOMATIC), .automatic = "from the scan"

/* Whether one still has that value, and whether any of a list does. */
bool sms_parameter_awaits_scan(const sms_parameter *parameter, const void *owner);
bool sms_parameters_await_scan(const sms_parameter *parameters, const void *owner);

/* NULL if the list has none of that name. */
const sms_parameter *sms_parameter_find(const sms_parameter *parameters, const char *name);

void sms_parameter_store(const sms_parameter *parameter, const double value[2], void *owner);
void sms_parameters_set_defaults(const sms_parameter *parameters, void *owner);

/* The value that `owner` holds, as JSON. */
sms_phrase sms_parameter_value(const sms_parameter *parameter, const void *owner);
sms_phrase sms_parameter_default(const sms_parameter *parameter);

/* What the parameter accepts, such as "a whole number from 1 to 64". */
sms_phrase sms_parameter_range(const sms_parameter *parameter);

#endif
