/* What a command declares, and the arguments that it is given. */
#ifndef SMS_CLI_COMMAND_H
#define SMS_CLI_COMMAND_H

#include "study/study.h"

enum sms_option {
    SMS_OPTION_OUTPUT = 1,
    SMS_OPTION_SET = 2,
    SMS_OPTION_RANKS = 4,
    SMS_OPTION_DRY_RUN = 8,
    SMS_OPTION_CSV = 16,
    SMS_OPTION_MEMORY = 32,
    SMS_OPTION_VARIABLE = 64,
    SMS_OPTION_AXES = 128,
    SMS_OPTION_PREVIEW = 256
};

typedef struct sms_arguments {
    const char *operands[3];
    long operand_count;
    const char *output, *variable, *axes, *preview;
    const char **overrides;
    long override_count;
    long ranks;    /* 0 if not given */
    double memory; /* in bytes, likewise */
    bool dry_run, csv, help;
} sms_arguments;

typedef struct sms_command {
    const char *name, *usage, *summary;
    const char *details; /* for its own --help */
    long least_operands, most_operands;
    unsigned options;
    sms_status (*run)(sms_arena *arena, const sms_arguments *arguments);
} sms_command;

extern const sms_command sms_run_command, sms_check_command, sms_table_command, sms_export_command,
    sms_info_command, sms_methods_command;

/* Parses the words after the command's name. */
sms_status sms_parse_arguments(sms_arena *arena, const sms_command *command, char *const *words,
                               long count, sms_arguments *arguments);

/* Collective. Opens the study that the arguments name, until the arena is released. */
sms_status sms_open_named_study(sms_arena *arena, const sms_arguments *arguments,
                                const sms_study **study);

/* Collective. Refuses a study with a task that one rank has no memory for. */
sms_status sms_check_memory(const sms_study *study, const sms_arguments *arguments);

/* Verifies the study's data, and prints its size. */
sms_status sms_check_study(const sms_study *study);

/* Replaces this process by mpirun, with the same arguments. Returns only on failure. */
sms_status sms_launch(sms_arena *arena, const sms_arguments *arguments);

#endif
