/* Sweeps over ranges, such as {sweep: {from: 3, to: 8}}. */
#ifndef SMS_STUDY_YAML_RANGES_H
#define SMS_STUDY_YAML_RANGES_H

#include "core/parameter.h"
#include "study/yaml/node.h"

/* Of a range, for the schema. The lists of words end with NULL. */
extern const char *const sms_range_keys[], *const sms_range_scales[];
extern const sms_parameter sms_range_parameters[];

/* The tree with each range written out as a list. */
sms_status sms_ranges_expand(sms_arena *arena, const sms_node *node, const sms_node **result);

#endif
