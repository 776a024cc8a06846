/* A method's parameters, and the regulariser that it may have. */
#include "study/read/declarations.h"
#include "study/sections.h"
#include "study/yaml/fields.h"

/* The experiment's `iterations` and `tolerance` are those of its outermost solver. */
static sms_status hand_over(const sms_node *experiment, const char *key, sms_recipe *recipe) {
    const sms_parameter *inner = sms_parameter_find(recipe->method->parameters, key);
    const sms_parameter *outer = sms_parameter_find(recipe->regularizer.kind->parameters, key);
    if (!inner || !outer || !sms_node_find(experiment, key) ||
        sms_node_find(sms_node_find(experiment, "regularizer"), key))
        return SMS_OK;
    const sms_parameter alone[] = {*outer, {0}};
    sms_parameter_store(inner, inner->initial, recipe->settings);
    return sms_read_parameters(experiment, alone, &recipe->regularizer);
}

static bool is_iterative(const sms_method *method) {
    return method->start != NULL;
}

const char *const sms_regularizer_keys[] = {"kind", NULL};

static sms_status read_regularizer(const sms_node *experiment, sms_recipe *recipe) {
    const sms_node *node = sms_node_find(experiment, "regularizer"), *name = node;
    long index;
    if (!node)
        return SMS_OK;
    const bool has_settings = node->kind == SMS_MAPPING;
    if (has_settings)
        SMS_TRY(sms_require(node, "kind", "llr", &name));
    if (sms_same_word(name->text, "none") || sms_same_word(name->text, "false"))
        return SMS_OK;
    SMS_TRY(sms_read_word(name, "the regularizer", sms_regularizer_names(), &index));
    if (!is_iterative(recipe->method))
        return SMS_FAIL_AT(
            node->place,
            "%s is not iterative, and takes no regularizer; remove it, or use one of: %s",
            recipe->method->name, sms_method_list(is_iterative).text);
    const sms_regularizer *kind = recipe->regularizer.kind = sms_regularizers[index];
    sms_phrase what = {{0}};
    sms_phrase_add(&what, "the %s regularizer", kind->name);
    if (has_settings)
        SMS_TRY(sms_check_keys(node, what.text, sms_regularizer_keys, kind->parameters, NULL));
    SMS_TRY(
        sms_read_parameters(has_settings ? node : NULL, kind->parameters, &recipe->regularizer));
    SMS_TRY(hand_over(experiment, "iterations", recipe));
    return hand_over(experiment, "tolerance", recipe);
}

sms_status sms_read_method_name(const sms_node *node, sms_recipe *recipe) {
    const sms_node *method;
    const char *name;
    SMS_TRY(sms_require(node, "method", "sense", &method));
    SMS_TRY(sms_read_text(method, "method", &name));
    if (sms_method_find(name, &recipe->method) != SMS_OK)
        return SMS_FAIL_AT(method->place, "%s", sms_error_message());
    return SMS_OK;
}

sms_status sms_read_recipe(sms_arena *arena, const sms_node *node, sms_recipe *recipe) {
    SMS_TRY(sms_recipe_create(arena, recipe->method, recipe));
    SMS_TRY(sms_read_parameters(node, recipe->method->parameters, recipe->settings));
    SMS_TRY(sms_read_parameters(node, sms_recipe_parameters, recipe));
    return read_regularizer(node, recipe);
}
