/* The keys that ask for more than a reconstruction: gfactor, leakage, t1, velocity, region, and an
 * optimisation's own. */
#include "analyses/velocity/phase_difference.h"
#include "core/log.h"
#include "study/basis.h"
#include "study/read/declarations.h"
#include "study/sections.h"
#include "study/yaml/fields.h"

enum {
    MOST_REPLICAS = 100000000
};

static const char *const map_sources[] = {"auto", "espirit", "given", NULL};

const sms_parameter sms_gfactor_parameters[] = {
    {SMS_PARAMETER(sms_noise_request, replicas, SMS_INTEGER), SMS_RANGE(0, MOST_REPLICAS)},
    {SMS_PARAMETER(sms_noise_request, frame, SMS_INTEGER), SMS_RANGE(0, SMS_MAX_FRAMES)},
    {SMS_PARAMETER(sms_noise_request, maps, SMS_CHOICE), .choices = map_sources},
    {0}};
const sms_parameter sms_leakage_parameters[] = {
    {SMS_PARAMETER(sms_leakage_request, frame, SMS_INTEGER), SMS_RANGE(0, SMS_MAX_FRAMES)}, {0}};

static const char *const eddy_models[] = {"none", "constant", "linear", "quadratic", NULL};
const sms_parameter sms_velocity_parameters[] = {
    {SMS_PARAMETER(sms_velocity_request, eddy_correction, SMS_CHOICE), SMS_DEFAULT(SMS_EDDY_LINEAR),
     .choices = eddy_models},
    {SMS_PARAMETER(sms_velocity_request, peak_frame, SMS_INTEGER), SMS_DEFAULT(-1),
     SMS_RANGE(0, SMS_MAX_FRAMES), .automatic = "the reference's"},
    {0}};

static bool has_exact_noise(const sms_method *method) {
    return method->exact_noise != NULL;
}

static bool is_linear_alone(const sms_method *method) {
    return method->traits & SMS_IS_LINEAR;
}

static sms_status check_noise(const sms_node *node, const sms_point *point) {
    const sms_method *method = point->recipe.method;
    const bool is_linear = sms_recipe_is_linear(&point->recipe);
    const sms_phrase name = sms_recipe_name(&point->recipe);
    if (point->noise->replicas == 0 && !(method->exact_noise && is_linear))
        return SMS_FAIL_AT(
            node->place,
            "%s has no exact g-factor; use 'gfactor: {replicas: 256}'%s, or one of: %s", name.text,
            is_linear ? "" : ", which maps its noise amplification",
            sms_method_list(has_exact_noise).text);
    if (point->noise->replicas == 1)
        return SMS_FAIL_AT(node->place, "one replica has no spread; use at least 2, such as 256");
    if (point->noise->maps != SMS_COMBINE_AUTO && method->maps)
        return SMS_FAIL_AT(node->place,
                           "%s combines coils with its own maps; set 'maps' beside "
                           "'acquisition' instead",
                           method->name);
    if (!is_linear)
        sms_warn("%s is not linear, and so has no g-factor; its replicas go to the table and array "
                 "'noise_amplification'",
                 name.text);
    return SMS_OK;
}

const char *const sms_gfactor_keys[] = {"region", NULL};

static sms_status read_noise(sms_study *study, const sms_node *owner, sms_point *point) {
    const sms_node *node = sms_node_find(owner, "gfactor");
    if (!point->optimization && (!node || sms_same_word(node->text, "false")))
        return SMS_OK;
    sms_noise_request *request;
    SMS_NEW(&study->arena, request, 1);
    point->noise = request;
    if (node && node->kind == SMS_MAPPING) {
        SMS_TRY(sms_check_keys(node, "gfactor", point->optimization ? NULL : sms_gfactor_keys,
                               sms_gfactor_parameters, NULL));
        SMS_TRY(sms_read_parameters(node, sms_gfactor_parameters, request));
    } else if (node && !sms_same_word(node->text, "exact")) {
        return SMS_FAIL_AT(node->place, "write 'gfactor: exact', or 'gfactor: {replicas: 256}'");
    }
    request->region_name = point->region_name;
    if (point->region)
        request->region = *point->region;
    SMS_TRY(sms_read_region(study, sms_node_find(node, "region"), &request->region,
                            &request->region_name));
    return node ? check_noise(node, point) : SMS_OK;
}

static sms_status read_leakage(sms_arena *arena, const sms_node *owner, sms_point *point) {
    const sms_node *node = sms_node_find(owner, "leakage"), *section;
    bool is_wanted;
    SMS_TRY(sms_read_switch(owner, "leakage", &is_wanted, &section));
    if (!is_wanted || !node)
        return SMS_OK;
    const bool can_be_linear = is_linear_alone(point->recipe.method);
    if (!sms_recipe_is_linear(&point->recipe))
        return SMS_FAIL_AT(node->place,
                           "%s is not linear, so one slice alone does not show its leakage; "
                           "compare its ser_db instead, or %s%s",
                           sms_recipe_name(&point->recipe).text,
                           can_be_linear ? "remove the regularizer or POCS" : "use one of: ",
                           can_be_linear ? "" : sms_method_list(is_linear_alone).text);
    sms_leakage_request *request;
    SMS_NEW(arena, request, 1);
    point->leakage = request;
    return sms_read_section(section, "leakage", sms_leakage_parameters, request);
}

const char *const sms_velocity_keys[] = {"against", NULL};

static sms_status read_velocity(sms_arena *arena, const sms_node *owner, sms_point *point) {
    const sms_node *section;
    bool is_wanted;
    SMS_TRY(sms_read_switch(owner, "velocity", &is_wanted, &section));
    if (!is_wanted)
        return SMS_OK;
    sms_velocity_request *request;
    SMS_NEW(arena, request, 1);
    request->against = sms_node_find(section, "against");
    point->velocity = request;
    if (section)
        SMS_TRY(
            sms_check_keys(section, "velocity", sms_velocity_keys, sms_velocity_parameters, NULL));
    return sms_read_parameters(section, sms_velocity_parameters, request);
}

sms_status sms_read_analyses(sms_study *study, const sms_node *node, sms_point *point) {
    static const sms_parameter t1_flag[] = {{.name = "t1", .type = SMS_FLAG}, {0}};
    SMS_TRY(sms_read_parameters(node, t1_flag, &point->maps_t1));
    const sms_optimization *optimization = point->optimization;
    point->region_name = SMS_WHOLE_FOV;
    if (sms_node_find(node, "region")) {
        sms_image_region *region;
        SMS_NEW(&study->arena, region, 1);
        point->region = region;
        SMS_TRY(sms_read_region(study, sms_node_find(node, "region"), region, &point->region_name));
    }
    SMS_TRY(read_noise(study, node, point));
    SMS_TRY(sms_read_curves(study, node, point));
    SMS_TRY(read_velocity(&study->arena, node, point));
    if (optimization && optimization->settings.algorithm == SMS_EXCHANGE && point->noise->replicas)
        return SMS_FAIL_AT(sms_node_nearest(node, "gfactor")->place,
                           "exchanges update the exact g-factor; use 'gfactor: exact', or "
                           "'algorithm: genetic'");
    return read_leakage(&study->arena, node, point);
}

sms_status sms_read_optimization(sms_study *study, const sms_node *node, sms_point *point) {
    const sms_node *subjects = sms_node_find(node, "subjects");
    sms_optimization *optimization;
    SMS_NEW(&study->arena, optimization, 1);
    point->optimization = optimization;
    SMS_TRY(sms_read_parameters(node, sms_search_parameters, &optimization->settings));
    if (sms_search_settle(&optimization->settings) != SMS_OK)
        return SMS_FAIL_AT(sms_node_nearest(node, sms_error_key())->place, "%s",
                           sms_error_message());
    optimization->is_joint = subjects && !sms_same_word(subjects->text, "each");
    if (!optimization->is_joint || sms_same_word(subjects->text, "all"))
        return SMS_OK;
    if (subjects->kind != SMS_SEQUENCE)
        return SMS_FAIL_AT(subjects->place, "subjects is 'each', 'all', or a list such as [0, 1]");
    return sms_read_indices(&study->arena, subjects, "subjects", SMS_MAX_SUBJECTS,
                            &optimization->subjects);
}
