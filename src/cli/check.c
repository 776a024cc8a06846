#include "cli/command.h"
#include "core/log.h"
#include "run/run.h"
#include "run/world.h"

#include <stdio.h>
#include <unistd.h>

static const char *plural(long count) {
    return count == 1 ? "" : "s";
}

sms_status sms_check_study(const sms_study *study) {
    SMS_TRY(sms_study_verify(study));
    if (sms_world_rank() > 0)
        return SMS_OK;
    printf("%s: %ld task%s (%ld subject%s, %ld point%s); memory: about %s a rank\n", study->name,
           study->tasks_to_run, plural(study->tasks_to_run), study->subject_count,
           plural(study->subject_count), study->point_count, plural(study->point_count),
           sms_phrase_bytes(study->task_bytes).text);
    const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (study->task_bytes > memory)
        sms_warn("this machine has only %s", sms_phrase_bytes(memory).text);
    return SMS_OK;
}

static sms_status check(sms_arena *arena, const sms_arguments *arguments) {
    const sms_study *study;
    SMS_TRY(sms_open_named_study(arena, arguments, &study));
    return sms_check_study(study);
}

const sms_command sms_check_command = {
    .name = "check",
    .usage = "STUDY [--set key.path=value]...",
    .summary = "Validates a study and its data files, and prints its tasks and memory.",
    .details = "  --set key.path=value  overrides a value of the study; null removes it\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = SMS_OPTION_SET,
    .run = check};
