/* The steps from a study's tree to its plan. Each allocates in the study's arena. */
#ifndef SMS_STUDY_SECTIONS_H
#define SMS_STUDY_SECTIONS_H

#include "study/study.h"

typedef struct sms_variant_list {
    sms_acquisition_variant *variants;
    long count;
} sms_variant_list;

sms_status sms_read_dataset(sms_study *study, sms_entry entry, sms_dataset *dataset);
sms_status sms_read_acquisition(sms_study *study, sms_entry entry, sms_variant_list *list);

/* `acquisitions` has a list for each entry of the study's section. */
sms_status sms_read_experiments(sms_study *study, const sms_variant_list *acquisitions);

sms_status sms_plan_tasks(sms_study *study);

/* Lists an array file, and the header that it may have, among the study's inputs. */
sms_status sms_note_input(sms_study *study, const char *path);

#endif
