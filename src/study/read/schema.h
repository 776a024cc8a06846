/* A JSON Schema (draft 7) of study files, for editors. */
#ifndef SMS_STUDY_READ_SCHEMA_H
#define SMS_STUDY_READ_SCHEMA_H

#include "core/arena.h"

/* It requires no key, since an included file may give it, and allows null, which removes one. */
sms_status sms_study_schema(sms_arena *arena, const char **schema);

#endif
