/* Typed values from nodes. Every refusal gives the place and what would be accepted. */
#ifndef SMS_STUDY_YAML_FIELDS_H
#define SMS_STUDY_YAML_FIELDS_H

#include "core/parameter.h"
#include "study/yaml/node.h"
#include "subject/dataset.h"

/* For false and true in turn. */
extern const char *const sms_flag_words[];

/* `what` names the mapping in messages. */
sms_status sms_expect_mapping(const sms_node *node, const char *what);

/* Refuses any key that is not in `keys` or the parameter lists. Any of the three may be NULL. */
sms_status sms_check_keys(const sms_node *mapping, const char *what, const char *const *keys,
                          const sms_parameter *parameters, const sms_parameter *more_parameters);

/* Sets the defaults, and then what the mapping gives. The mapping may be NULL. */
sms_status sms_read_parameters(const sms_node *mapping, const sms_parameter *parameters,
                               void *owner);

/* Both of the above, for a mapping of nothing but parameters. */
sms_status sms_read_section(const sms_node *mapping, const char *what,
                            const sms_parameter *parameters, void *owner);

/* A key that is true, false, or a mapping of settings, which `section` is then set to. */
sms_status sms_read_switch(const sms_node *owner, const char *key, bool *is_on,
                           const sms_node **section);

/* The value of a key that must be there. `example` is a value to show if it is not. */
sms_status sms_require(const sms_node *mapping, const char *key, const char *example,
                       const sms_node **value);

sms_status sms_read_text(const sms_node *node, const char *key, const char **text);
sms_status sms_read_word(const sms_node *node, const char *key, const char *const *words,
                         long *index);
sms_status sms_read_number(const sms_node *node, const char *key, double minimum, double maximum,
                           double *value);

/* The `file` and `variable` of a mapping that names one array. The latter may be NULL. */
sms_status sms_read_array_name(sms_arena *arena, const sms_node *mapping, const char **path,
                               const char **variable);

/* A list may be written as its one item. */
long sms_item_count(const sms_node *node);
const sms_node *sms_item(const sms_node *node, long index);

/* The list may be NULL. */
bool sms_lists(const sms_node *list, const char *word);

/* One or more distinct whole numbers from 0 to `maximum`. */
sms_status sms_read_indices(sms_arena *arena, const sms_node *node, const char *key, long maximum,
                            sms_selection *selection);

/* Refuses a name that could not be one part of a path, in HDF5 or on disk. */
sms_status sms_check_name(const sms_node *name);

/* The index of the mapping's entry that `name` names. `what` is the kind of entry. */
sms_status sms_read_reference(sms_arena *arena, const sms_node *name, const char *what,
                              const sms_node *mapping, long *index);

#endif
