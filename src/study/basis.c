#include "study/basis.h"

#include "core/memo.h"
#include "study/read/declarations.h"
#include "study/sections.h"

#include <string.h>

enum {
    LONGEST_PART = 100
};

/* A long text is cut, and ends with a checksum that still tells it from others. */
static void add_short(sms_phrase *phrase, const sms_text *text) {
    const char *whole = text->data ? text->data : "";
    int length = (int)sms_min((long)strlen(whole), LONGEST_PART);
    while (length > 0 && (whole[length] & 0xC0) == 0x80) /* within a character */
        length--;
    sms_phrase_add(phrase, "%.*s", length, whole);
    if (whole[length])
        sms_phrase_add(phrase, "... (%08x)", (unsigned)sms_key_named(whole).low);
}

/* As in "; frames 0, 2-5", or nothing if all are chosen. */
static void add_indices(sms_phrase *phrase, const char *word, const bool *chosen, long count) {
    if (!chosen || !memchr(chosen, false, (size_t)count))
        return;
    sms_arena scratch = {0};
    sms_text list = {&scratch};
    for (long i = 0; i < count; i++) {
        const bool follows = i > 0 && chosen[i - 1], goes_on = i + 1 < count && chosen[i + 1];
        if (chosen[i] && !(follows && goes_on))
            sms_text_add(&list, "%s%ld",
                         !list.length                        ? ""
                         : follows && i > 1 && chosen[i - 2] ? "-"
                                                             : ", ",
                         i);
    }
    sms_phrase_add(phrase, "; %s %s", word, list.length ? "" : "none");
    add_short(phrase, &list);
    sms_arena_free(&scratch);
}

static void add_curve_regions(sms_phrase *phrase, const sms_curve_request *curves) {
    sms_arena scratch = {0};
    sms_text list = {&scratch};
    for (long i = 0; i < curves->count; i++)
        sms_text_add(&list, "%s%s", i ? " and " : "", curves->region_names[i]);
    add_short(phrase, &list);
    sms_arena_free(&scratch);
}

static sms_phrase pixels_of(const sms_task *task, sms_score_kind kind) {
    const sms_point *point = task->point;
    const sms_dataset *dataset = task->subject->dataset;
    const bool has_myocardium = !dataset->files || dataset->myocardium_files;
    sms_phrase pixels = {{0}};
    if (kind == SMS_CURVE_SCORES && point->curves)
        add_curve_regions(&pixels, point->curves);
    else if (kind == SMS_VELOCITY_SCORES || (kind == SMS_T1_SCORES && has_myocardium))
        sms_phrase_add(&pixels, "myocardium");
    else
        sms_phrase_add(&pixels, "%s",
                       kind == SMS_NOISE_SCORES && point->noise ? point->noise->region_name
                                                                : point->region_name);
    return pixels;
}

static void add_suppression(sms_phrase *phrase, const sms_suppression *settings) {
    long count = 0;
    for (const sms_parameter *one = sms_suppression_parameters; one->name; one++) {
        const sms_phrase value = sms_parameter_value(one, settings);
        double number;
        if (!sms_parse_number(value.text, &number) || number != one->initial[0])
            sms_phrase_add(phrase, "%s%s %s", count++ ? ", " : " (", one->name, value.text);
    }
    sms_phrase_add(phrase, "%s", count ? ")" : "");
}

static void add_recipe(sms_phrase *phrase, const sms_planned_subject *subject) {
    const sms_node *node = sms_node_find(subject->node, "reference");
    sms_arena scratch = {0};
    sms_text json = {&scratch};
    sms_phrase_add(phrase, " by %s%s", subject->reference->method->name,
                   node->count > 1 ? " " : "");
    if (node->count > 1)
        sms_json_add_node(&json, node);
    add_short(phrase, &json);
    sms_arena_free(&scratch);
}

static sms_phrase reference_of(const sms_task *task) {
    const sms_suppression *suppression = task->point->acquisition->acquisition.suppression;
    const bool is_noise_free = task->setup->protocol->noise == SMS_PROSPECTIVE;
    sms_phrase text = {{0}};
    if (!sms_task_has_reference(task)) {
        sms_phrase_add(&text, "no reference");
    } else if (!suppression && !is_noise_free && !task->subject->reference) {
        sms_phrase_add(&text, SMS_OWN_DATA);
    } else {
        sms_phrase_add(&text, "a %s%sreference", is_noise_free ? "noise-free " : "",
                       suppression ? "suppressed " : "");
        if (suppression)
            add_suppression(&text, suppression);
        if (task->subject->reference)
            add_recipe(&text, task->subject);
    }
    return text;
}

/* The reference's velocities are corrected as the result's are. */
static sms_phrase correction_of(const sms_point *point) {
    const sms_parameter *model = sms_parameter_find(sms_velocity_parameters, "eddy_correction");
    sms_phrase text = {{0}};
    if (point->velocity && point->velocity->eddy_correction != (int)model->initial[0])
        sms_phrase_add(&text, "; eddy_correction %s",
                       model->choices[point->velocity->eddy_correction]);
    return text;
}

sms_basis sms_basis_of(const sms_task *task, sms_score_kind kind, sms_cover cover) {
    const sms_protocol *protocol = task->setup->protocol;
    sms_basis basis = {pixels_of(task, kind), reference_of(task)};
    bool slices[SMS_MAX_SLICES] = {0};
    for (long i = 0; i < protocol->group_count * protocol->encoding.multiband; i++)
        slices[protocol->groups[i]] = sms_covers_slice(cover, protocol->groups[i]);
    add_indices(&basis.region, "slices", slices, protocol->shape.slices);
    if (kind == SMS_IMAGE_SCORES)
        add_indices(&basis.region, "frames", cover.frames, protocol->shape.frames);
    if (kind == SMS_VELOCITY_SCORES)
        sms_phrase_add(&basis.against, "%s", correction_of(task->point).text);
    return basis;
}

bool sms_same_basis(const sms_basis *a, const sms_basis *b) {
    return !strcmp(a->region.text, b->region.text) && !strcmp(a->against.text, b->against.text);
}

/* What a kind's own keys add to the basis of the point's images. False if it has no such scores. */
static bool own_part(const sms_point *point, sms_score_kind kind, sms_phrase *part) {
    *part = kind == SMS_VELOCITY_SCORES ? correction_of(point) : (sms_phrase){{0}};
    if (kind == SMS_NOISE_SCORES && point->noise) {
        if (strcmp(point->noise->region_name, point->region_name) != 0)
            sms_phrase_add(part, "; g-factor in %s", point->noise->region_name);
        return true;
    }
    if (kind == SMS_CURVE_SCORES && point->curves) {
        sms_phrase_add(part, "; curves in ");
        add_curve_regions(part, point->curves);
        return true;
    }
    return kind == SMS_VELOCITY_SCORES && point->velocity;
}

void sms_find_mixed_scores(sms_study *study) {
    for (sms_score_kind kind = SMS_NOISE_SCORES; kind < SMS_SCORE_KINDS; kind++) {
        sms_phrase first = {{0}}, part;
        for (long i = 0, found = 0; i < study->point_count; i++)
            if (own_part(&study->points[i], kind, &part)) {
                first = found++ ? first : part;
                study->mixed_scores |= (unsigned)(strcmp(first.text, part.text) != 0) << kind;
            }
    }
}

sms_basis sms_joint_basis(const sms_study *study, const sms_task *task) {
    sms_basis basis = sms_basis_of(task, SMS_IMAGE_SCORES, sms_compared_cover(task));
    sms_phrase part;
    for (sms_score_kind kind = SMS_NOISE_SCORES; kind < SMS_SCORE_KINDS; kind++)
        if (study->mixed_scores >> kind & 1 && own_part(task->point, kind, &part))
            sms_phrase_add(kind == SMS_VELOCITY_SCORES ? &basis.against : &basis.region, "%s",
                           part.text);
    return basis;
}

/* The rest of a text whose first part is the usual one; or NULL. */
static const char *after(const char *text, const char *usual) {
    const size_t length = strlen(usual);
    return !strncmp(text, usual, length) && strchr(";", text[length]) ? text + length : NULL;
}

sms_phrase sms_basis_in_words(const sms_basis *basis) {
    const char *region = after(basis->region.text, SMS_WHOLE_FOV),
               *against = after(basis->against.text, SMS_OWN_DATA);
    sms_phrase parts = {{0}}, words = {{0}};
    sms_phrase_add(&parts, "%s%s%s%s", region ? "" : "; region ",
                   region ? region : basis->region.text, against ? "" : "; ",
                   against ? against : basis->against.text);
    sms_phrase_add(&words, "%s", *parts.text ? parts.text + 2 : "");
    return words;
}

bool sms_points_share_reference(const sms_point *a, const sms_point *b) {
    const sms_acquisition *pair[] = {&a->acquisition->acquisition, &b->acquisition->acquisition};
    sms_phrase settings[2] = {{{0}}};
    for (long i = 0; i < 2; i++)
        if (pair[i]->suppression)
            add_suppression(&settings[i], pair[i]->suppression);
    return pair[0]->noise == pair[1]->noise && !pair[0]->suppression == !pair[1]->suppression &&
           !strcmp(settings[0].text, settings[1].text);
}

/* The default groups hold all slices, and so may a list that has no gap. */
static bool has_same_slices(sms_selection a, sms_selection b) {
    bool listed[2][SMS_MAX_SLICES] = {{0}};
    const long count = sms_max(a.count, b.count);
    for (long i = 0; i < count; i++)
        listed[0][sms_selected(a, a.count ? i % a.count : i)] =
            listed[1][sms_selected(b, b.count ? i % b.count : i)] = true;
    return memcmp(listed[0], listed[1], sizeof *listed) == 0;
}

bool sms_points_score_alike(const sms_point *a, const sms_point *b) {
    return !strcmp(a->region_name, b->region_name) && sms_points_share_reference(a, b) &&
           has_same_slices(a->acquisition->acquisition.groups, b->acquisition->acquisition.groups);
}
