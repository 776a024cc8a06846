#include "formats/ismrmrd/mrd_header.h"

#include "core/text.h"

#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>

static const char *const trajectories[] = {"cartesian", "epi",   "radial", "goldenangle",
                                           "spiral",    "other", NULL};

static const xmlNode *next_named(const xmlNode *node, const char *name) {
    while (node && (node->type != XML_ELEMENT_NODE || strcmp((const char *)node->name, name) != 0))
        node = node->next;
    return node;
}

static const xmlNode *child(const xmlNode *node, const char *name) {
    return node ? next_named(node->children, name) : NULL;
}

/* The first word of an element's own text. Entities are never expanded. */
static sms_phrase word_in(const xmlNode *node) {
    const char *spaces = " \t\r\n";
    sms_phrase word = {{0}};
    for (node = node ? node->children : NULL; node && !word.text[0]; node = node->next)
        if ((node->type == XML_TEXT_NODE || node->type == XML_CDATA_SECTION_NODE) &&
            node->content) {
            const char *text = (const char *)node->content;
            text += strspn(text, spaces);
            sms_phrase_add(&word, "%.*s", (int)strcspn(text, spaces), text);
        }
    return word;
}

static sms_status read_number(const xmlNode *parent, const char *name, double *value) {
    const xmlNode *node = child(parent, name);
    const sms_phrase word = word_in(node);
    char *end;
    *value = strtod(word.text, &end);
    if (*end || !(*value >= 0 && *value <= 1e9))
        return SMS_FAIL(SMS_BAD_INPUT,
                        "line %d of its XML header has a <%s> that is not a number from 0 to 1e9; "
                        "convert the scan again",
                        node ? node->line : 0, name);
    return SMS_OK;
}

static sms_status read_space(const xmlNode *encoding, sms_mrd_space *space) {
    static const char *const axes[] = {"x", "y", "z"};
    const xmlNode *encoded = child(encoding, "encodedSpace");
    double value;
    for (long axis = 0; axis < SMS_COUNT(axes); axis++) {
        SMS_TRY(read_number(child(encoded, "matrixSize"), axes[axis], &value));
        space->matrix[axis] = lround(value);
        SMS_TRY(read_number(child(encoded, "fieldOfView_mm"), axes[axis], &space->fov[axis]));
        SMS_TRY(read_number(child(child(encoding, "reconSpace"), "fieldOfView_mm"), axes[axis],
                            &space->recon_fov[axis]));
    }
    SMS_TRY(read_number(child(child(encoding, "encodingLimits"), "kspace_encoding_step_1"),
                        "center", &value));
    space->centre_line = lround(value);
    const sms_phrase trajectory = word_in(child(encoding, "trajectory"));
    const long known = trajectory.text[0] ? sms_find_word(trajectory.text, trajectories) : 0;
    space->trajectory = known < 0 ? "other" : trajectories[known];
    const sms_phrase mode = word_in(child(child(encoding, "parallelImaging"), "calibrationMode"));
    space->has_separate_calibration =
        sms_same_word(mode.text, "separate") || sms_same_word(mode.text, "external");
    return SMS_OK;
}

static bool has_pilot_tone(const xmlNode *root) {
    const char *name = "userParameterLong";
    for (const xmlNode *node = child(child(root, "userParameters"), name); node;
         node = next_named(node->next, name))
        if (strcmp(word_in(child(node, "name")).text, "PilotTone") == 0)
            return strcmp(word_in(child(node, "value")).text, "1") == 0;
    return false;
}

static void free_document(void *document) {
    xmlFreeDoc(document);
}

/* libxml2 would print the text around a fault, which may name the patient. */
static void ignore_error(void *context, const char *format, ...) {
    (void)context, (void)format;
}

sms_status sms_mrd_header_parse(sms_arena *arena, const char *xml, sms_mrd_header *header) {
    const sms_mark mark = sms_arena_mark(arena);
    *header = (sms_mrd_header){0};
    xmlSetGenericErrorFunc(NULL, ignore_error);
    /* Converters copy names in any encoding. Latin-1 accepts them all, and numbers are ASCII. */
    xml += strcspn(xml, "<");
    xmlDoc *document = xmlReadMemory(xml, (int)strlen(xml), NULL, "ISO-8859-1",
                                     XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING |
                                         XML_PARSE_IGNORE_ENC);
    if (!document)
        return SMS_FAIL(SMS_BAD_INPUT, "its header is not well-formed XML; convert the scan again");
    SMS_TRY(sms_arena_defer(arena, free_document, document));
    const xmlNode *root = xmlDocGetRootElement(document);
    for (const xmlNode *node = child(root, "encoding");
         node && header->space_count < SMS_MRD_SPACES; node = next_named(node->next, "encoding"))
        SMS_TRY(read_space(node, &header->spaces[header->space_count++]));
    if (header->space_count == 0)
        return SMS_FAIL(SMS_BAD_INPUT, "its XML header has no <encoding>; convert the scan again");
    SMS_TRY(read_number(child(root, "acquisitionSystemInformation"),
                        "relativeReceiverNoiseBandwidth", &header->noise_bandwidth));
    header->has_pilot_tone = has_pilot_tone(root);
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_mrd_space_check(const sms_mrd_space *space) {
    if (strcmp(space->trajectory, "cartesian") != 0)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "its trajectory is '%s', and smslab does not read non-Cartesian or EPI "
                        "data; regrid it, and save the k-space as an array",
                        space->trajectory);
    if (space->matrix[2] > 1)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "it is a 3D scan of %ld partitions, and smslab reads 2D slices; transform "
                        "it along the partitions, and save the k-space as an array",
                        space->matrix[2]);
    return SMS_OK;
}

double sms_mrd_oversampling(const sms_mrd_space *space, long axis) {
    const double encoded = space->fov[axis], kept = space->recon_fov[axis];
    return kept > 0 && encoded > kept ? encoded / kept : 1;
}
