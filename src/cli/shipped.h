/* The studies and configs that come with the program. They are found from where it lies, so an
 * installation can be moved. */
#ifndef SMS_CLI_SHIPPED_H
#define SMS_CLI_SHIPPED_H

#include "core/arena.h"

/* The absolute path of the running program. */
sms_status sms_own_path(sms_arena *arena, const char **path);

/* The path of one, such as "studies/demo.yaml". It may not exist. */
sms_status sms_shipped_path(sms_arena *arena, const char *relative, const char **path);

/* The file of this name, or else the shipped study, such as "demo". With neither, the name comes
 * back as it is, for its reader to complain about. */
sms_status sms_find_study(sms_arena *arena, const char *name, const char **path);

#endif
