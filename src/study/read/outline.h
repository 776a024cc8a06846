/* How the readers' declarations fit together into a study, which is what a schema needs to know. */
#ifndef SMS_STUDY_READ_OUTLINE_H
#define SMS_STUDY_READ_OUTLINE_H

#include "core/parameter.h"

/* As sms_check_keys takes them. */
typedef struct sms_key_set {
    const char *const *keys;
    const sms_parameter *parameters[2];
} sms_key_set;

/* A kind of mapping. */
typedef struct sms_section {
    const char *name;
    sms_key_set set;
    const sms_parameter *borrowed[3]; /* which declare some of its `keys` */
    bool can_sweep;

    /* Where one key, such as `method`, decides the others: its values, and the set for each.
     * `variant` alone gives a set that is not known at compile time. */
    const char *selector;
    const char *const *(*variants)(void);
    sms_key_set (*variant)(long index);
} sms_section;

enum sms_form_kind {
    SMS_FORM_TEXT = 1,
    SMS_FORM_WHOLE = 2,
    SMS_FORM_NUMBER = 4,
    SMS_FORM_FLAG = 8,
    SMS_FORM_LIST = 16, /* of values of the same form */
    SMS_FORM_PAIR = 32, /* of whole numbers */
    SMS_FORM_ANYTHING = 64
};

/* What a key may hold: any one of the things that are set here. */
typedef struct sms_form {
    const char *key, *help;
    unsigned kinds;
    double minimum, maximum;
    const char *const *words;
    const char *const *(*list_words)(void); /* for those that are not known at compile time */
    const char *other_word;
    const char *section;          /* a mapping of that kind */
    const struct sms_form *entry; /* a mapping from names to these */
    const char *within;           /* the section that this holds for; NULL for all the others */
} sms_form;

/* The first is the study itself. Ends with {0}. Each analysis with a key adds one. */
extern const sms_section sms_sections[];

/* Of a key that no parameter declares. It has no key if there is none. */
sms_form sms_form_find(const sms_section *section, const char *key);

#endif
