#include "acquire/sampling.h"

#include "core/random.h"

#include <string.h>

static const char *const patterns[] = {"uniform",    "cava", "poisson", "random",
                                       "kt-lattice", "list", "file",    NULL};

#define PARAMETER(member, kind) SMS_PARAMETER(sms_sampling, member, kind)
#define AMOUNT(member, kind, most)                                                                 \
    { PARAMETER(member, kind), SMS_RANGE(1, most) }
#define AMOUNTS                                                                                    \
    AMOUNT(net_acceleration, SMS_REAL, 1000), AMOUNT(inplane_acceleration, SMS_REAL, 1000),        \
        AMOUNT(lines, SMS_INTEGER, 1e6)

const sms_parameter sms_sampling_parameters[] = {
    {PARAMETER(pattern, SMS_CHOICE), .choices = patterns},
    {PARAMETER(centre_lines, SMS_INTEGER), SMS_RANGE(0, 1e6)},
    {PARAMETER(partial_fourier, SMS_REAL), SMS_RANGE(0.55, 1), .automatic = "all lines"},
    {PARAMETER(asymmetric_echo, SMS_REAL), SMS_RANGE(0, 0.45)},
    {0}};

static const sms_parameter uniform_parameters[] = {
    AMOUNTS, {PARAMETER(vary_over_frames, SMS_FLAG), SMS_DEFAULT(false)}, {0}};
static const sms_parameter cava_parameters[] = {
    AMOUNTS,
    {PARAMETER(vary_over_frames, SMS_FLAG), SMS_DEFAULT(true)},
    {PARAMETER(shrink, SMS_REAL), SMS_RANGE(1, 20), .automatic = "2 R^(1/3)"},
    {PARAMETER(exponent, SMS_REAL), SMS_DEFAULT(3), SMS_RANGE(1, 10)},
    {0}};
static const sms_parameter poisson_parameters[] = {
    AMOUNTS,
    {PARAMETER(vary_over_frames, SMS_FLAG), SMS_DEFAULT(true)},
    {PARAMETER(min_distance, SMS_INTEGER), SMS_RANGE(1, 1e6),
     .automatic = "2/3 of the mean distance"},
    {PARAMETER(seed, SMS_INTEGER), SMS_RANGE(0, 1e9)},
    {0}};
static const sms_parameter random_parameters[] = {
    AMOUNTS,
    {PARAMETER(vary_over_frames, SMS_FLAG), SMS_DEFAULT(true)},
    {PARAMETER(seed, SMS_INTEGER), SMS_RANGE(0, 1e9)},
    {0}};
static const sms_parameter lattice_parameters[] = {
    AMOUNT(inplane_acceleration, SMS_REAL, 1000),
    {PARAMETER(step, SMS_INTEGER), SMS_RANGE(1, 1000), .automatic = "by multiband"},
    {0}};
static const sms_parameter no_parameters[] = {{0}};

const sms_parameter *const sms_pattern_parameters[] = {
    uniform_parameters, cava_parameters, poisson_parameters, random_parameters,
    lattice_parameters, no_parameters,   no_parameters};

/* What a pattern has to place: `count` lines among the `outer` ones that are not in the centre. */
typedef struct layout {
    long lines, centre, outer, count;
} layout;

/* The outer lines form a ring that starts just above the centre. */
static long outer_line(layout grid, long position) {
    return (sms_centred_start(grid.lines, grid.centre) + grid.centre +
            sms_wrap(position, grid.outer)) %
           grid.lines;
}

static bool on_lattice(long line, long lines, long step, long offset) {
    return sms_wrap(line - lines / 2 - offset, step) == 0;
}

/* The step of the lattice that the request amounts to, or 0 if it amounts to none. */
static long lattice_step(const sms_sampling *sampling, layout grid, long unaccelerated_lines) {
    double step = sampling->inplane_acceleration;
    if (sampling->net_acceleration > 0 && grid.centre == 0)
        step = sampling->net_acceleration * (double)grid.lines / (double)unaccelerated_lines;
    if (step >= 1 && fabs(step - rint(step)) < 1e-9)
        return lround(step);
    for (long candidate = 1; candidate <= grid.lines; candidate++) {
        long count = 0;
        for (long position = 0; position < grid.outer; position++)
            count += on_lattice(outer_line(grid, position), grid.lines, candidate, 0);
        if (count <= grid.count)
            return count == grid.count ? candidate : 0;
    }
    return 0;
}

static void draw_uniform(layout grid, long step, long offset, uint8_t *row) {
    for (long line = 0; step > 0 && line < grid.lines; line++)
        row[line] |= on_lattice(line, grid.lines, step, offset);
    const double lead = grid.centre ? 0.5 : 0; /* without a centre, start on the centre line */
    for (long i = 0; step == 0 && i < grid.count; i++) {
        const double position = ((double)i + lead) * (double)grid.outer / (double)grid.count;
        row[outer_line(grid, (long)(position + 0.5 - lead) + offset)] = 1;
    }
}

/* Steps by the golden ratio on a shrunk grid, which is then stretched most at its edges. The
 * sequence goes on from `*draws`, so that later frames fill the gaps of earlier ones. */
static void draw_cava(const sms_sampling *sampling, layout grid, long *draws, uint8_t *row) {
    const double lines = (double)grid.lines, golden = (sqrt(5) - 1) / 2;
    const double acceleration = lines / (double)(grid.count + grid.centre);
    const double shrink = sampling->shrink > 0 ? sampling->shrink : 2 * cbrt(acceleration);
    const double shrunk = ceil(lines / shrink);
    for (long placed = 0; placed < grid.count; ++*draws) {
        const double offset = shrunk * (fmod(0.5 + golden * (double)*draws, 1) - 0.5);
        const double stretch =
            (lines - shrunk) / 2 * pow(2 * fabs(offset) / shrunk, sampling->exponent);
        const long line =
            sms_wrap(grid.lines / 2 + lround(offset + copysign(stretch, offset)), grid.lines);
        placed += !row[line];
        row[line] = 1;
    }
}

/* Lines on the ring at least `distance` apart, each such set as likely as any other: choose freely
 * on a shorter ring, and put the gaps back. */
static void draw_spaced(layout grid, long distance, sms_random stream, uint8_t *row) {
    const long slots = grid.outer - grid.count * (distance - 1);
    const long turn = sms_random_index(&stream, grid.outer);
    for (long slot = 0, placed = 0; placed < grid.count; slot++)
        if (slot == 0 || sms_random_index(&stream, slots - slot) < grid.count - placed)
            row[outer_line(grid, turn + slot + placed++ * (distance - 1))] = 1;
}

static sms_status choose_distance(const sms_sampling *sampling, layout grid, long *distance) {
    const long widest = grid.outer / grid.count;
    if (sampling->min_distance > widest)
        return SMS_REFUSE("sampling.min_distance",
                          "%ld lines of %ld cannot all be %ld apart; use %ld at most", grid.count,
                          grid.outer, sampling->min_distance, widest);
    *distance = sampling->min_distance;
    if (*distance == 0 && sampling->pattern == SMS_POISSON)
        *distance = sms_min(widest, lround(2 * (double)grid.outer / (3 * (double)grid.count)));
    *distance = sms_max(*distance, 1);
    return SMS_OK;
}

static sms_status count_lines(const sms_sampling *sampling, long unaccelerated_lines,
                              layout *grid) {
    const char *key = "sampling.lines";
    long total = sampling->lines ? sampling->lines : grid->lines;
    if (sampling->net_acceleration > 0) {
        key = "sampling.net_acceleration";
        total = lround((double)unaccelerated_lines / sampling->net_acceleration);
    } else if (sampling->inplane_acceleration > 0) {
        key = "sampling.inplane_acceleration";
        total = grid->centre + lround((double)grid->outer / sampling->inplane_acceleration);
    }
    if (total > grid->lines)
        return SMS_REFUSE(key,
                          "this asks for %ld lines, and the grid has %ld; acquiring all of them "
                          "is a net acceleration of %g",
                          total, grid->lines, (double)unaccelerated_lines / (double)grid->lines);
    if (total < sms_max(grid->centre, 1))
        return SMS_REFUSE(key, "this leaves %ld lines in all; %s", total,
                          grid->centre ? "centre_lines count too, so lower them or acquire more"
                                       : "lower the acceleration");
    grid->count = total - grid->centre;
    return SMS_OK;
}

static sms_status copy_given(const sms_sampling *sampling, const sms_mask *mask) {
    const sms_mask *given = &sampling->given;
    const char *key = sampling->pattern == SMS_LIST ? "sampling.indices" : "sampling.file";
    if (sampling->pattern == SMS_LIST && given->lines > mask->lines)
        return SMS_REFUSE(key, "line %ld is off the grid; count from 0 to %ld", given->lines - 1,
                          mask->lines - 1);
    if (sampling->pattern == SMS_FILE && given->lines != mask->lines)
        return SMS_REFUSE(key,
                          "the mask is %ld x %ld as [frame, line], and this acquisition has %ld "
                          "lines; make one for its grid",
                          given->frames, given->lines, mask->lines);
    for (long frame = 0; frame < mask->frames; frame++) {
        uint8_t *row = mask->acquired + frame * mask->lines;
        for (long line = 0; line < given->lines; line++)
            row[line] |= sms_mask_row(given, frame % given->frames)[line];
        if (!memchr(row, 1, (size_t)mask->lines))
            return SMS_REFUSE(key, "frame %ld acquires no line; give it at least one", frame);
    }
    return SMS_OK;
}

long sms_usual_lattice_step(long multiband, long period) {
    if (period == 5 && multiband == 3)
        return 3;
    long step = sms_max(1, lround(0.382 * (double)period));
    while (sms_common_factor(step, period) > 1)
        step++;
    return step;
}

static sms_status draw_lattice(const sms_sampling *sampling, layout grid, const sms_mask *mask) {
    const long period = lround(sampling->inplane_acceleration);
    if ((double)period != sampling->inplane_acceleration || period > grid.lines)
        return SMS_REFUSE("sampling.inplane_acceleration",
                          "a k-t lattice takes every nth of its %ld lines; make "
                          "inplane_acceleration a whole number, and at most that",
                          grid.lines);
    if (sms_common_factor(sampling->step, period) > 1)
        return SMS_REFUSE("sampling.step",
                          "a step of %ld shares a factor with the acceleration of %ld, so some "
                          "lines would never be acquired; use one that does not, such as %ld",
                          sampling->step, period, sms_usual_lattice_step(1, period));
    for (long frame = 0; frame < mask->frames; frame++)
        draw_uniform(grid, period, sampling->step * frame, mask->acquired + frame * grid.lines);
    return SMS_OK;
}

sms_status sms_sampling_draw(const sms_sampling *sampling, long unaccelerated_lines, uint64_t seed,
                             const sms_mask *mask) {
    layout grid = {mask->lines, sampling->centre_lines, mask->lines - sampling->centre_lines, 0};
    if (grid.outer < 0)
        return SMS_REFUSE("sampling.centre_lines", "the grid has only %ld lines; ask for fewer",
                          grid.lines);
    for (long frame = 0; frame < mask->frames; frame++)
        memset(mask->acquired + frame * grid.lines + sms_centred_start(grid.lines, grid.centre), 1,
               (size_t)grid.centre);
    if (sampling->pattern == SMS_LIST || sampling->pattern == SMS_FILE)
        return copy_given(sampling, mask);
    if (sampling->pattern == SMS_KT_LATTICE)
        return draw_lattice(sampling, grid, mask);
    SMS_TRY(count_lines(sampling, unaccelerated_lines, &grid));
    if (grid.count == 0)
        return SMS_OK;

    long distance, draws = 0;
    SMS_TRY(choose_distance(sampling, grid, &distance));
    const long step = lattice_step(sampling, grid, unaccelerated_lines);
    const sms_random stream =
        sms_random_branch(sms_random_seeded(seed), patterns[sampling->pattern], sampling->seed);
    for (long frame = 0; frame < mask->frames; frame++) {
        uint8_t *row = mask->acquired + frame * grid.lines;
        if (frame > 0 && !sampling->vary_over_frames)
            memcpy(row, mask->acquired, (size_t)grid.lines);
        else if (sampling->pattern == SMS_UNIFORM)
            draw_uniform(grid, step, frame, row);
        else if (sampling->pattern == SMS_CAVA)
            draw_cava(sampling, grid, &draws, row);
        else
            draw_spaced(grid, distance, sms_random_branch(stream, "frame", frame), row);
    }
    return SMS_OK;
}
