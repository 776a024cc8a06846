/* What the libFuzzer targets share. Each runs in a scratch folder of its own. */
#ifndef SMS_FUZZ_SUPPORT_H
#define SMS_FUZZ_SUPPORT_H

#include "core/arena.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Each target defines this. A failure is fine, and a crash or a failure without a message is not.
 */
sms_status fuzz_parse(sms_arena *arena, const uint8_t *data, size_t size);

/* Writes the bytes to a file of this name, and returns the name. */
const char *fuzz_file(const char *name, const void *data, size_t size);

#endif
