#include "cli/command.h"
#include "core/log.h"
#include "report/table.h"
#include "run/world.h"

static sms_status list_tasks(const sms_study *study) {
    SMS_TRY(sms_check_study(study));
    for (long i = 0; sms_world_rank() == 0 && i < study->task_count; i++) {
        const sms_task *task = &study->tasks[i];
        printf("%s/%ld/%s/%ld  %s on %s  %s%s\n", task->subject->dataset->name,
               task->subject->index, task->point->experiment, task->point->index,
               sms_recipe_name(&task->point->recipe).text, task->point->acquisition->name,
               task->point->parameters,
               !task->point->tuning ? ""
               : task->decides      ? "  (tuning)"
                                    : "  (if chosen)");
    }
    return SMS_OK;
}

static sms_status print_summary(sms_arena *arena, const char *directory) {
    static const char *const names[] = {"summary",       "gfactor_summary",  "t1_summary",
                                        "curve_summary", "velocity_summary", "velocity_pooled"};
    sms_log("wrote %s/results.h5", directory);
    for (long i = 0, printed = 0; i < SMS_COUNT(names); i++) {
        sms_stored_table summary;
        SMS_TRY(sms_table_read(arena, directory, names[i], &summary));
        if (summary.rows == 0)
            continue;
        if (printed++ > 0)
            putchar('\n');
        SMS_TRY(sms_table_print(arena, &summary, stdout));
    }
    return SMS_OK;
}

static sms_status run(sms_arena *arena, const sms_arguments *arguments) {
    const sms_study *study;
    sms_world_start();
    sms_log_mute(sms_world_rank() > 0);
    if (arguments->ranks > 1 && !arguments->dry_run && !sms_world_has_mpi())
        return sms_launch(arena, arguments);
    if (arguments->ranks > 0 && sms_world_has_mpi() && arguments->ranks != sms_world_size())
        return SMS_FAIL(SMS_BAD_INPUT, "-n is %ld, and the launcher started %d ranks; remove -n",
                        arguments->ranks, sms_world_size());
    SMS_TRY(sms_open_named_study(arena, arguments, &study));
    SMS_TRY(sms_check_memory(study, arguments));
    if (arguments->dry_run)
        return list_tasks(study);

    const char *directory = arguments->output;
    if (!directory)
        SMS_TRY(sms_format(arena, &directory, "results/%s", study->name));
    const sms_status status = sms_study_run(study, directory);
    if ((status == SMS_OK || status == SMS_TASKS_FAILED) && sms_world_rank() == 0)
        SMS_TRY(print_summary(arena, directory));
    return status;
}

const sms_command sms_run_command = {
    .name = "run",
    .usage = "STUDY [-o DIR] [--set key.path=value]... [-n RANKS] [--memory GIB] [--dry-run]",
    .summary = "Runs a study, writes DIR/results.h5, and prints its summary.",
    .details = "  -o, --output DIR      where to write; results/<name> by default\n"
               "  --set key.path=value  overrides a value of the study; null removes it\n"
               "  -n, --ranks RANKS     starts that many ranks; or use mpirun or srun yourself\n"
               "  --memory GIB          what a rank may use; by default, all that the machine has\n"
               "  --dry-run             checks the study and lists its tasks\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = SMS_OPTION_OUTPUT | SMS_OPTION_SET | SMS_OPTION_RANKS | SMS_OPTION_DRY_RUN |
               SMS_OPTION_MEMORY,
    .run = run};
