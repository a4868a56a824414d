/* cmocka, with the headers that must come before it. */
#ifndef HADAL_TESTS_TEST_H
#define HADAL_TESTS_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#endif
