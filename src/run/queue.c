#include "run/queue.h"

sms_status sms_queue_create(sms_arena *arena, const sms_study *study, long ranks,
                            sms_queue *queue) {
    *queue = (sms_queue){.study = study, .ranks = ranks};
    SMS_NEW(arena, queue->taken, study->subject_count);
    SMS_NEW(arena, queue->subject_of, ranks);
    for (long rank = 0; rank < ranks; rank++)
        queue->subject_of[rank] = -1;
    return SMS_OK;
}

static long tasks_left(const sms_queue *queue, long subject) {
    return subject < 0 ? 0 : queue->study->subjects[subject].task_count - queue->taken[subject];
}

long sms_queue_take(sms_queue *queue, long rank) {
    long subject = queue->subject_of[rank];
    while (tasks_left(queue, subject) == 0 && queue->next_subject < queue->study->subject_count)
        subject = queue->next_subject++;
    if (tasks_left(queue, subject) == 0) /* every unfinished subject is in some rank's hands */
        for (long other = 0; other < queue->ranks; other++)
            if (tasks_left(queue, queue->subject_of[other]) > tasks_left(queue, subject))
                subject = queue->subject_of[other];
    if (tasks_left(queue, subject) == 0)
        return -1;
    queue->subject_of[rank] = subject;
    return queue->study->subjects[subject].first_task + queue->taken[subject]++;
}
