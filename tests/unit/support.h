/* What every Check suite shares. Each test file defines add_tests() and becomes one program. */
#pragma once

#include "tests/support/random.h"

/* Check has a `fail` of its own. */
#pragma push_macro("fail")
#include <check.h>
#undef fail
#pragma pop_macro("fail")

#include <math.h>
#include <stdint.h>
#include <string.h>

void add_tests(TCase *tests);

#define assert_mentions(text, part)                                                                \
    ck_assert_msg(strstr(text, part) != NULL, "\"%s\" does not mention \"%s\"", text, part)
