#include "data/mrd_layout.h"

#include "core/log.h"

#include <stdlib.h>
#include <string.h>

enum {
    COUNTER_VALUES = 1 << 16,
    MOST_DRIFT = 5 /* mm, that a slice may follow the breathing without a warning */
};

/* From slowest to fastest within a frame or an encoding. */
typedef enum counter {
    SLICE,
    REPETITION,
    PHASE,
    AVERAGE,
    SET,
    CONTRAST,
    COUNTERS
} counter;

static const char *const counter_names[] = {"slice",   "repetition", "phase",
                                            "average", "set",        "contrast"};

typedef enum role {
    SKIPPED,
    IMAGING,
    CALIBRATING
} role;

typedef struct sorter {
    const sms_mrd_header *header;
    const sms_mrd_head *heads;
    long count;
    role *roles;
    counter extra; /* of frames; or COUNTERS */
    /* The values that each counter takes, numbered from 0 without gaps. */
    int32_t *ranks[COUNTERS];
    long lengths[COUNTERS];
} sorter;

static long value_of(const sms_mrd_head *head, counter which) {
    const sms_mrd_counters *idx = &head->idx;
    const uint16_t values[] = {idx->slice,   idx->repetition, idx->phase,
                               idx->average, idx->set,        idx->contrast};
    return values[which];
}

static bool counts_frames(const sorter *self, counter which) {
    return which == REPETITION || which == PHASE || which == self->extra;
}

static bool counts_encodings(const sorter *self, counter which) {
    return which >= SET && which != self->extra;
}

static sms_status assign_roles(const sorter *self, sms_steps *steps) {
    long skipped = 0;
    for (long i = 0; i < self->count; i++) {
        const sms_mrd_head *head = &self->heads[i];
        if (sms_mrd_has(head, SMS_MRD_NOISE))
            continue;
        if (sms_mrd_has_any(head, SMS_MRD_NAVIGATOR, SMS_MRD_PHASE_CORRECTION) ||
            sms_mrd_has_any(head, SMS_MRD_FIRST_FEEDBACK, SMS_MRD_LAST_FEEDBACK)) {
            skipped++;
            continue;
        }
        if (sms_mrd_has_any(head, SMS_MRD_FIRST_COMPRESSION, SMS_MRD_LAST_COMPRESSION))
            return SMS_FAIL(SMS_BAD_INPUT,
                            "acquisition %ld is compressed; convert the scan without compression",
                            i);
        self->roles[i] = sms_mrd_has(head, SMS_MRD_CALIBRATION) &&
                                 !sms_mrd_has(head, SMS_MRD_CALIBRATION_AND_IMAGING)
                             ? CALIBRATING
                             : IMAGING;
    }
    if (skipped > 0)
        sms_steps_add(steps, "skipped", "%ld navigator, correction or dummy acquisitions", skipped);
    return SMS_OK;
}

static sms_status check_alike(const sorter *self, const sms_mrd_layout *layout) {
    const sms_mrd_head *first = &self->heads[layout->lines[0].acquisition];
    for (long i = 0; i < layout->line_count; i++) {
        const long index = layout->lines[i].acquisition;
        const sms_mrd_head *head = &self->heads[index];
        if (head->idx.kspace_encode_step_2 != first->idx.kspace_encode_step_2)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "it is a 3D scan, as kspace_encode_step_2 varies, and smslab reads 2D "
                            "slices; transform it along the partitions, and save it as an array");
        if (head->active_channels != first->active_channels ||
            head->encoding_space_ref != first->encoding_space_ref)
            return SMS_FAIL(SMS_BAD_INPUT,
                            "acquisition %ld has %d channels in encoding space %d, and the first "
                            "has %d in space %d; convert one measurement at a time",
                            index, head->active_channels, head->encoding_space_ref,
                            first->active_channels, first->encoding_space_ref);
    }
    return SMS_OK;
}

static void rank_counters(sorter *self, const sms_mrd_layout *layout) {
    for (counter which = SLICE; which < COUNTERS; which++) {
        int32_t *ranks = self->ranks[which];
        memset(ranks, 0, COUNTER_VALUES * sizeof *ranks);
        for (long i = 0; i < layout->line_count; i++)
            ranks[value_of(&self->heads[layout->lines[i].acquisition], which)] = 1;
        self->lengths[which] = 0;
        for (long value = 0; value < COUNTER_VALUES; value++)
            ranks[value] = ranks[value] ? (int32_t)self->lengths[which]++ : -1;
    }
}

static void order_slices(const sorter *self, const sms_mrd_layout *layout, sms_steps *steps) {
    const long count = self->lengths[SLICE];
    const sms_mrd_head *slices[SMS_MAX_SLICES];
    long order[SMS_MAX_SLICES];
    for (long slice = 0; slice < count; slice++)
        slices[slice] = self->heads;
    for (long i = layout->line_count - 1; i >= 0; i--) {
        const sms_mrd_head *head = &self->heads[layout->lines[i].acquisition];
        slices[self->ranks[SLICE][head->idx.slice]] = head;
    }
    for (long i = 0; steps && i < layout->line_count; i++) {
        const sms_mrd_head *head = &self->heads[layout->lines[i].acquisition],
                           *first = slices[self->ranks[SLICE][head->idx.slice]];
        const double drift = fabs(sms_mrd_depth(head, first) - sms_mrd_depth(first, first));
        if (drift > MOST_DRIFT) {
            sms_warn("acquisitions with slice counter %d lie %.0f mm apart; check that the "
                     "converter kept the slices apart",
                     head->idx.slice, drift);
            break;
        }
    }
    if (count < 2)
        return;
    if (!sms_mrd_order_by_depth(slices, count, order)) {
        sms_steps_add(steps, "slice order", "by their counter, as their positions form no stack");
        return;
    }
    sms_phrase list = {{0}};
    for (long place = 0; place < count; place++) {
        self->ranks[SLICE][slices[order[place]]->idx.slice] = (int32_t)place;
        sms_phrase_add(&list, "%s%d", place ? ", " : "", slices[order[place]]->idx.slice);
    }
    sms_steps_add(steps, "slice order", "by position, which gives the counters %s", list.text);
}

static sms_status measure(const sorter *self, sms_mrd_layout *layout) {
    double frames = 1, encodings = 1;
    for (counter which = REPETITION; which < COUNTERS && !layout->is_calibration; which++) {
        frames *= counts_frames(self, which) ? (double)self->lengths[which] : 1;
        encodings *= counts_encodings(self, which) ? (double)self->lengths[which] : 1;
    }
    const long slices = self->lengths[SLICE];
    const long coils = self->heads[layout->lines[0].acquisition].active_channels;
    if (slices > SMS_MAX_SLICES || frames > SMS_MAX_FRAMES || encodings > SMS_MAX_ENCODINGS ||
        coils < 1 || coils > SMS_MAX_COILS)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "it has %ld slices, %.0f frames, %.0f encodings and %ld coils, and the "
                        "limits are %d, %d, %d and %d; split the scan%s",
                        slices, frames, encodings, coils, SMS_MAX_SLICES, SMS_MAX_FRAMES,
                        SMS_MAX_ENCODINGS, SMS_MAX_COILS,
                        encodings > SMS_MAX_ENCODINGS ? ", or set 'frames_from'" : "");
    if ((double)slices * frames * encodings > (double)layout->line_count)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "its counters make %.0f images out of %ld lines; convert the scan again",
                        (double)slices * frames * encodings, layout->line_count);
    layout->shape = (sms_shape){slices, (long)frames, coils, .encodings = (long)encodings};
    return SMS_OK;
}

static long plane_of(const sorter *self, const sms_mrd_layout *layout, const sms_mrd_head *head) {
    sms_plane_id id = {self->ranks[SLICE][head->idx.slice]};
    for (counter which = REPETITION; which < COUNTERS; which++) {
        const long rank = self->ranks[which][value_of(head, which)];
        if (counts_frames(self, which))
            id.frame = id.frame * self->lengths[which] + rank;
        else if (counts_encodings(self, which))
            id.encoding = id.encoding * self->lengths[which] + rank;
    }
    return sms_plane_index(layout->shape, id);
}

static int compare_lines(const void *first, const void *second) {
    const sms_mrd_line *a = first, *b = second;
    const long gap = a->plane != b->plane ? a->plane - b->plane
                     : a->line != b->line ? a->line - b->line
                                          : a->acquisition - b->acquisition;
    return (gap > 0) - (gap < 0);
}

static bool repeats_line(const sms_mrd_line *lines, long index) {
    return index > 0 && lines[index].plane == lines[index - 1].plane &&
           lines[index].line == lines[index - 1].line;
}

long sms_mrd_plane_lines(const sms_mrd_layout *layout, sms_plane_id id,
                         const sms_mrd_line **lines) {
    const long plane = sms_plane_index(layout->shape, id);
    long low = 0, count = 0;
    for (long high = layout->line_count; low < high;) {
        const long middle = (low + high) / 2;
        if (layout->lines[middle].plane < plane)
            low = middle + 1;
        else
            high = middle;
    }
    *lines = layout->lines + low;
    while (low + count < layout->line_count && (*lines)[count].plane == plane)
        count++;
    return count;
}

/* A frame of an undersampled series may have a few lines less than the first by design. */
static bool is_incomplete(const sorter *self, const sms_mrd_layout *layout, long frame) {
    for (long i = 0; i < layout->shape.slices * layout->shape.encodings; i++) {
        long distinct[2] = {0}, span = 0;
        for (long turn = 0; turn < 2; turn++) {
            const sms_mrd_line *lines;
            const sms_plane_id id = {i / layout->shape.encodings, turn * frame,
                                     i % layout->shape.encodings};
            const long count = sms_mrd_plane_lines(layout, id, &lines);
            for (long j = 0; j < count; j++)
                distinct[turn] +=
                    !repeats_line(lines, j) && self->roles[lines[j].acquisition] != CALIBRATING;
            span = turn == 0 && count > 0 ? lines[count - 1].line - lines[0].line + 1 : span;
        }
        if (distinct[1] < (span == distinct[0] ? span : distinct[0] * 4 / 5))
            return true;
    }
    return false;
}

/* Many incomplete frames are no ragged end: they stay, and are refused or taken as undersampled. */
static void drop_incomplete_frames(const sorter *self, sms_mrd_layout *layout, sms_steps *steps) {
    const sms_shape whole = layout->shape;
    long dropped = 0, kept = 0;
    while (dropped + 1 < whole.frames && is_incomplete(self, layout, whole.frames - 1 - dropped))
        dropped++;
    if (dropped == 0 || dropped > sms_max(1, whole.frames / 4))
        return;
    layout->shape.frames -= dropped;
    for (long i = 0; i < layout->line_count; i++) {
        sms_mrd_line line = layout->lines[i];
        const sms_plane_id id = sms_plane_at(whole, line.plane);
        line.plane = sms_plane_index(layout->shape, id);
        if (id.frame < layout->shape.frames)
            layout->lines[kept++] = line;
    }
    layout->line_count = kept;
    sms_steps_add(steps, "incomplete frames", "dropped the last %ld of %ld", dropped, whole.frames);
}

/* Averaging lines of different contrasts would spoil a calibration scan, so it keeps the first. */
static void keep_first_calibration(const sorter *self, sms_mrd_layout *layout) {
    const sms_mrd_head *firsts[SMS_MAX_SLICES] = {0};
    long kept = 0;
    for (long i = layout->line_count - 1; i >= 0; i--) {
        const long index = layout->lines[i].acquisition;
        if (self->roles[index] == CALIBRATING)
            firsts[self->ranks[SLICE][self->heads[index].idx.slice]] = &self->heads[index];
    }
    for (long i = 0; i < layout->line_count; i++) {
        const sms_mrd_head *head = &self->heads[layout->lines[i].acquisition];
        const long slice = layout->lines[i].plane = self->ranks[SLICE][head->idx.slice];
        firsts[slice] = firsts[slice] ? firsts[slice] : head;
        bool is_alike = true;
        for (counter which = REPETITION; which < COUNTERS; which++)
            is_alike &= which == AVERAGE || value_of(head, which) == value_of(firsts[slice], which);
        if (is_alike)
            layout->lines[kept++] = layout->lines[i];
    }
    layout->line_count = kept;
}

/* Takes the acquisitions whose role is from `first` to `last`. */
static sms_status gather(sorter *self, role first, role last, sms_steps *steps,
                         sms_mrd_layout *layout) {
    layout->line_count = 0;
    for (long i = 0; i < self->count; i++)
        if (self->roles[i] >= first && self->roles[i] <= last)
            layout->lines[layout->line_count++] =
                (sms_mrd_line){0, self->heads[i].idx.kspace_encode_step_1, i};
    if (layout->line_count == 0)
        return SMS_OK;
    const long space = self->heads[layout->lines[0].acquisition].encoding_space_ref;
    layout->space = &self->header->spaces[space < self->header->space_count ? space : 0];
    SMS_TRY(sms_mrd_space_check(layout->space));
    SMS_TRY(check_alike(self, layout));
    rank_counters(self, layout);
    SMS_TRY(measure(self, layout));
    order_slices(self, layout, steps);
    if (layout->is_calibration)
        keep_first_calibration(self, layout);
    for (long i = 0; !layout->is_calibration && i < layout->line_count; i++)
        layout->lines[i].plane = plane_of(self, layout, &self->heads[layout->lines[i].acquisition]);
    qsort(layout->lines, (size_t)layout->line_count, sizeof *layout->lines, compare_lines);
    return SMS_OK;
}

/* Lines that only calibrate are embedded if they fill gaps between the lines of the images. */
static bool calibrates_separately(const sorter *self, const sms_mrd_layout *imaging) {
    const sms_mrd_head *first = &self->heads[imaging->lines[0].acquisition];
    if (imaging->space->has_separate_calibration)
        return true;
    for (long i = 0; i < self->count; i++) {
        const sms_mrd_head *head = &self->heads[i];
        if (self->roles[i] != CALIBRATING)
            continue;
        bool is_apart = head->encoding_space_ref != first->encoding_space_ref ||
                        head->number_of_samples != first->number_of_samples ||
                        head->active_channels != first->active_channels;
        for (counter which = SLICE; which < COUNTERS; which++)
            is_apart |= self->ranks[which][value_of(head, which)] < 0;
        if (is_apart)
            return true;
        const sms_mrd_line *lines;
        const long count = sms_mrd_plane_lines(
            imaging, sms_plane_at(imaging->shape, plane_of(self, imaging, head)), &lines);
        for (long j = 0; j < count; j++)
            if (lines[j].line == head->idx.kspace_encode_step_1)
                return true;
    }
    return false;
}

/* Embedded in one encoding alone, they would give it a mask of its own. */
static bool calibrates_in_one_encoding(const sorter *self, const sms_mrd_layout *imaging) {
    long encoding = -1;
    for (long i = 0; i < self->count; i++) {
        if (self->roles[i] != CALIBRATING)
            continue;
        const long own = plane_of(self, imaging, &self->heads[i]) % imaging->shape.encodings;
        if (encoding >= 0 && own != encoding)
            return false;
        encoding = own;
    }
    return encoding >= 0 && imaging->shape.encodings > 1;
}

static void describe_counters(const sorter *self, sms_steps *steps) {
    sms_phrase axes[2] = {{{0}}};
    for (counter which = REPETITION; which < COUNTERS; which++) {
        sms_phrase *axis = &axes[counts_encodings(self, which)];
        if (self->lengths[which] > 1 && (which != AVERAGE || self->extra == AVERAGE))
            sms_phrase_add(axis, "%s%ld of '%s'", axis->text[0] ? ", each with " : "",
                           self->lengths[which], counter_names[which]);
    }
    if (axes[0].text[0])
        sms_steps_add(steps, "frames", "%s", axes[0].text);
    if (axes[1].text[0])
        sms_steps_add(steps, "encodings", "%s; 'frames_from' makes frames of them", axes[1].text);
}

static void count_averages(const sorter *self, sms_mrd_layout *layout, sms_steps *steps) {
    long repeats = 0, unexplained = 0;
    for (long i = 1; i < layout->line_count; i++)
        if (repeats_line(layout->lines, i)) {
            repeats++;
            unexplained += self->heads[layout->lines[i].acquisition].idx.average ==
                           self->heads[layout->lines[i - 1].acquisition].idx.average;
        }
    layout->averages = (double)layout->line_count / (double)(layout->line_count - repeats);
    if (repeats > 0)
        sms_steps_add(steps, "averages", "took the mean of %.3g acquisitions for each line",
                      layout->averages);
    if (unexplained > 0 && steps)
        sms_warn("%ld acquisitions repeat a line with the same counters, and are averaged; check "
                 "that the converter kept the scan's slices and frames apart",
                 unexplained);
}

sms_status sms_mrd_lay_out(sms_arena *arena, const sms_mrd_header *header,
                           const sms_mrd_head *heads, long count, sms_frame_counter frames_from,
                           sms_steps *steps, sms_mrd_layout *imaging, sms_mrd_layout *calibration) {
    static const counter extras[] = {COUNTERS, SET, CONTRAST, AVERAGE};
    sorter self = {header, heads, count, .extra = extras[frames_from]};
    *imaging = (sms_mrd_layout){.averages = 1};
    *calibration = (sms_mrd_layout){.averages = 1, .is_calibration = true};
    SMS_NEW(arena, imaging->lines, count);
    SMS_NEW(arena, calibration->lines, count);
    const sms_mark mark = sms_arena_mark(arena);
    SMS_NEW(arena, self.roles, count);
    for (counter which = SLICE; which < COUNTERS; which++)
        SMS_NEW(arena, self.ranks[which], COUNTER_VALUES);
    SMS_TRY(assign_roles(&self, steps));
    SMS_TRY(gather(&self, IMAGING, IMAGING, steps, imaging));
    const long imaging_lines = imaging->line_count;
    const bool is_separate = imaging_lines == 0 || calibrates_separately(&self, imaging);
    const bool is_shared = !is_separate && calibrates_in_one_encoding(&self, imaging);
    if (!is_separate && !is_shared)
        SMS_TRY(gather(&self, IMAGING, CALIBRATING, steps, imaging));
    if (imaging->line_count > imaging_lines)
        sms_steps_add(steps, "calibration lines", "%ld are embedded, and count as acquired",
                      imaging->line_count - imaging_lines);
    if (imaging_lines > 0) {
        describe_counters(&self, steps);
        drop_incomplete_frames(&self, imaging, steps);
        count_averages(&self, imaging, steps);
    }
    if (is_separate || is_shared)
        SMS_TRY(gather(&self, is_shared ? IMAGING : CALIBRATING, CALIBRATING, NULL, calibration));
    calibration->may_count_own_lines = is_separate;
    if (calibration->line_count > 0)
        sms_steps_add(steps, "calibration lines", "%ld are a separate scan of %ld slice%s",
                      calibration->line_count, calibration->shape.slices,
                      calibration->shape.slices == 1 ? "" : "s");
    sms_arena_release(arena, mark);
    return SMS_OK;
}
