/* Beside sms_study_run, which the public header declares. */
#ifndef SMS_RUN_RUN_H
#define SMS_RUN_RUN_H

#include "study/study.h"

/* Collective. Reads all of the study's data, shared among the ranks, and refuses what is unfit. */
sms_status sms_study_verify(const sms_study *study);

#endif
