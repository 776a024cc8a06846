/* BART's pair of files: dimensions in NAME.hdr, column-major complex floats in NAME.cfl. */
#ifndef SMS_FORMATS_BART_H
#define SMS_FORMATS_BART_H

#include "formats/array.h"

/* Whether the path names such a pair, with either extension or none. */
bool sms_bart_recognise(sms_arena *arena, const char *path);

/* Completes an array that has its path. */
sms_status sms_bart_open(sms_arena *arena, sms_array *array);

/* The path of the pair's file with this extension. */
sms_status sms_bart_path(sms_arena *arena, const char *path, const char *extension,
                         const char **result);

#endif
