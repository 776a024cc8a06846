#include "run/schedule/queue.h"

typedef struct subject_line {
    long first, end;   /* within the subject's part of `ready` */
    long next_waiting; /* subject, or -1 */
    bool is_waiting;   /* for a rank to start on it */
} subject_line;

typedef struct seat {
    long subject; /* or -1 */
    bool is_helping;
} seat;

struct sms_queue {
    const sms_study *study;
    long ranks, *ready;
    subject_line *lines;
    seat *seats;
    long first_waiting, last_waiting, count;
};

sms_status sms_queue_create(sms_arena *arena, const sms_study *study, long ranks,
                            sms_queue **queue) {
    sms_queue *self;
    SMS_NEW(arena, self, 1);
    *self = (sms_queue){study, ranks, .first_waiting = -1};
    SMS_NEW(arena, self->ready, study->task_count);
    SMS_NEW(arena, self->lines, study->subject_count);
    SMS_NEW(arena, self->seats, ranks);
    for (long i = 0; i < study->subject_count; i++)
        self->lines[i].first = self->lines[i].end = study->subjects[i].first_task;
    for (long rank = 0; rank < ranks; rank++)
        self->seats[rank].subject = -1;
    *queue = self;
    return SMS_OK;
}

void sms_queue_add(sms_queue *queue, long task) {
    const long subject = queue->study->tasks[task].subject - queue->study->subjects;
    subject_line *line = &queue->lines[subject];
    queue->ready[line->end++] = task;
    queue->count++;
    if (line->is_waiting)
        return;
    line->is_waiting = true;
    line->next_waiting = -1;
    *(queue->first_waiting < 0 ? &queue->first_waiting
                               : &queue->lines[queue->last_waiting].next_waiting) = subject;
    queue->last_waiting = subject;
}

static long tasks_left(const sms_queue *queue, long subject) {
    return subject < 0 ? 0 : queue->lines[subject].end - queue->lines[subject].first;
}

long sms_queue_take(sms_queue *queue, long rank) {
    if (queue->count == 0)
        return -1;
    seat next = queue->seats[rank];
    while (tasks_left(queue, next.subject) == 0 && queue->first_waiting >= 0) {
        next = (seat){queue->first_waiting, false};
        queue->lines[next.subject].is_waiting = false;
        queue->first_waiting = queue->lines[next.subject].next_waiting;
    }
    if (tasks_left(queue, next.subject) == 0) /* every other is in some rank's hands */
        for (const seat *other = queue->seats; other < queue->seats + queue->ranks; other++)
            if (tasks_left(queue, other->subject) > tasks_left(queue, next.subject))
                next = (seat){other->subject, true};
    if (tasks_left(queue, next.subject) == 0)
        return -1;
    queue->seats[rank] = next;
    queue->count--;
    subject_line *line = &queue->lines[next.subject];
    return queue->ready[next.is_helping ? --line->end : line->first++];
}

bool sms_queue_is_empty(const sms_queue *queue) {
    return queue->count == 0;
}
