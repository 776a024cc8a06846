/* What the unit tests share. Each test gets a fresh arena and a seeded stream. */
#ifndef SMS_TESTS_SUPPORT_H
#define SMS_TESTS_SUPPORT_H

#include "core/arena.h"
#include "core/random.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

extern sms_arena *const arena;

int set_up(void **state);
int tear_down(void **state);

#define TEST(name) static void name(__attribute__((unused)) void **state)
#define CASE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

/* Unlike cmocka's own, these tell the static analyser that they do not return on failure. */
_Noreturn void give_up(const char *what, const char *file, int line);
#define OK(call) ((call) == SMS_OK ? (void)0 : give_up(sms_error_message(), __FILE__, __LINE__))

/* From `least` to `most`, both included. */
long draw(long least, long most);
double draw_real(double low, double high);

void *zeros(long count, size_t size);
cfloat *noise(long count);

/* a^H b */
cdouble inner(const cfloat *a, const cfloat *b, long count);

/* |actual - expected| / |expected| */
double relative_error(const cfloat *actual, const cdouble *expected, long count);

/* A folder that is removed after the test, and a file written in it. */
const char *in_folder(const char *name);
const char *write_file(const char *name, const void *bytes, size_t size);
const char *write_text(const char *name, const char *text);

#endif
