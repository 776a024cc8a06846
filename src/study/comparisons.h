/* The sets of points that a study asks to have tested against each other. */
#ifndef SMS_STUDY_COMPARISONS_H
#define SMS_STUDY_COMPARISONS_H

#include "study/study.h"

enum {
    SMS_MOST_COMPARED = 32
};

typedef struct sms_comparison {
    const char *name;
    const bool *includes; /* for each of the study's points; NULL for all */
} sms_comparison;

/* A study that names none has one, of all its points. */
sms_status sms_read_comparisons(sms_arena *arena, const sms_study *study,
                                sms_comparison **comparisons, long *count);

#endif
