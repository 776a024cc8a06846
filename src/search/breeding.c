#include "search/breeding.h"

#include "acquire/patterns/pattern.h"

#include <string.h>

enum {
    OWN_SEED,
    UNIFORM_SEED,
    CAVA_SEED,
    FIXED_SEEDS
};

bool sms_line_is_free(const sms_design_space *space, long line) {
    const long lines = space->protocol->encoding.lines;
    const long centre = sms_centred_start(lines, space->centre_lines);
    return line >= 0 && line < lines && (line < centre || line >= centre + space->centre_lines);
}

long sms_draw_line(const sms_design_space *space, const sms_design *design, bool acquired,
                   long around, long reach, sms_random *stream) {
    const long last = sms_min(around + reach, space->protocol->encoding.lines - 1);
    long count = 0;
    for (long line = sms_max(0, around - reach); line <= last; line++)
        count += sms_line_is_free(space, line) && design->acquired[line] == acquired;
    long skipped = count > 0 ? sms_random_index(stream, count) : 0;
    for (long line = sms_max(0, around - reach); line <= last; line++)
        if (sms_line_is_free(space, line) && design->acquired[line] == acquired && skipped-- == 0)
            return line;
    return -1;
}

static long draw_scale(sms_random *stream, long most) {
    return (long)exp(sms_random_uniform(stream, 0, log((double)most + 1)));
}

void sms_design_move_slice(const sms_design_space *space, long band, sms_random *stream,
                           sms_design *design) {
    const long lines = space->protocol->encoding.lines;
    const long step = draw_scale(stream, lines / 2) * (sms_random_index(stream, 2) ? 1 : -1);
    design->moves[band] = sms_wrap(design->moves[band] + step + lines / 2, lines) - lines / 2;
}

static long count_lines(const sms_protocol *protocol, const uint8_t *acquired) {
    return sms_mask_count(&(sms_mask){1, protocol->encoding.lines, (uint8_t *)acquired});
}

sms_status sms_design_seed(const sms_design_space *space, long index, sms_random *stream,
                           sms_design *design) {
    static const sms_pattern *const drawn[] = {&sms_cava, &sms_poisson, &sms_random_lines};
    const sms_protocol *protocol = space->protocol;
    const sms_mask mask = {1, protocol->encoding.lines, design->acquired};
    if (index == OWN_SEED) {
        memcpy(design->acquired, protocol->mask.acquired, (size_t)mask.lines);
        return SMS_OK;
    }
    sms_cava_settings cava;
    sms_parameters_set_defaults(sms_cava.parameters, &cava);
    cava.amount.lines = count_lines(protocol, protocol->mask.acquired);
    sms_spaced_settings spaced = {cava.amount};
    sms_sampling sampling = {index == UNIFORM_SEED ? &sms_uniform : &sms_cava, &cava,
                             space->centre_lines};
    if (index >= FIXED_SEEDS) {
        sampling.pattern = drawn[index % SMS_COUNT(drawn)];
        sampling.settings = sampling.pattern == &sms_cava ? (const void *)&cava : &spaced;
        cava.shrink = exp(sms_random_uniform(stream, 0, log(5)));
        cava.exponent = sms_random_uniform(stream, 1.5, 4);
        spaced.seed = sms_random_index(stream, 1000000000);
        const bool moves = space->chooses_shifts && sms_random_index(stream, 2);
        for (long band = 1; moves && band < protocol->encoding.multiband; band++)
            sms_design_move_slice(space, band, stream, design);
    }
    return sms_sampling_draw(&sampling, (sms_line_grid){mask.lines}, &mask);
}

/* A stretch of k-space comes from the father. Lines near its ends then make up the number. */
static void cross(const sms_design_space *space, const sms_design *father, sms_random *stream,
                  sms_design *child) {
    const long lines = space->protocol->encoding.lines;
    const long ends[] = {sms_random_index(stream, lines), sms_random_index(stream, lines)};
    long surplus = 0;
    for (long line = sms_min(ends[0], ends[1]); line <= sms_max(ends[0], ends[1]); line++) {
        surplus += father->acquired[line] - child->acquired[line];
        child->acquired[line] = father->acquired[line];
    }
    for (long reach = 4; surplus != 0; reach = sms_min(reach + reach / 2, lines)) {
        const long end = ends[sms_random_index(stream, 2)];
        const long line = sms_draw_line(space, child, surplus > 0, end, reach, stream);
        if (line < 0)
            continue;
        child->acquired[line] = surplus < 0;
        surplus += surplus < 0 ? 1 : -1;
    }
    for (long band = 1; band < space->protocol->encoding.multiband; band++)
        if (sms_random_index(stream, 2))
            child->moves[band] = father->moves[band];
}

static void move_line(const sms_design_space *space, sms_random *stream, sms_design *child) {
    const long lines = space->protocol->encoding.lines;
    const long from = sms_draw_line(space, child, true, 0, lines, stream);
    const long reach = sms_random_index(stream, 4) ? 1 + sms_random_index(stream, 3) : lines;
    const long to = from < 0 ? -1 : sms_draw_line(space, child, false, from, reach, stream);
    if (to < 0)
        return;
    child->acquired[from] = 0;
    child->acquired[to] = 1;
}

void sms_design_breed(const sms_design_space *space, const sms_design *mother,
                      const sms_design *father, sms_random *stream, sms_design *child) {
    const long multiband = space->protocol->encoding.multiband;
    memcpy(child, mother, (size_t)sms_design_bytes(space->protocol));
    if (sms_random_uniform(stream, 0, 1) < 0.8)
        cross(space, father, stream, child);
    for (long moves = sms_random_index(stream, 4); moves > 0; moves--)
        move_line(space, stream, child);
    if (space->chooses_shifts && multiband > 1 && sms_random_index(stream, 4) == 0)
        sms_design_move_slice(space, 1 + sms_random_index(stream, multiband - 1), stream, child);
}
