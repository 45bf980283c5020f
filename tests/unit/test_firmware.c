#include "client/cli/export/firmware.h"
#include "common/memory.h"
#include "tests/unit/support.h"

static const struct {
    struct firmware_code code;
    const char *message;
} refusals[] = {
    {{.order = 5, .k = 65, .n = 183}, "k is 65"},
    {{.order = 3, .k = 0, .n = 37}, "k is 0"},
    {{.order = 3, .k = 1, .n = 3}, "order < n"},
    {{.order = 3, .k = 16, .n = 36}, "too short"},
    {{.order = 3, .k = 16, .n = 36, .lexicographic = true}, "too short"},
    {{.order = 1, .k = 1, .n = 2, .non_enhanced = true}, "too short"},
    {{.order = 3, .k = 16, .n = 37, .prefix = ""}, "prefix"},
    {{.order = 3, .k = 16, .n = 37, .prefix = "2fast"}, "prefix"},
    {{.order = 3, .k = 16, .n = 37, .prefix = "my-code"}, "prefix"},
};

START_TEST(refuses_before_writing)
{
    struct fault fault;
    FILE *out = tmpfile();
    ck_assert(!firmware_write(out, &refusals[_i].code, &fault));
    assert_mentions(fault.message, refusals[_i].message);
    ck_assert_int_eq(ftell(out), 0);
    fclose(out);
}
END_TEST

START_TEST(reports_a_full_disk)
{
    struct fault fault;
    FILE *out = fopen("/dev/full", "w");
    ck_assert(!firmware_write(out, &(struct firmware_code){.order = 3, .k = 16, .n = 37}, &fault));
    ck_assert_int_eq(fault.code, FAULT_STORAGE);
    fclose(out);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, refuses_before_writing, 0, COUNT_OF(refusals));
    tcase_add_test(tests, reports_a_full_disk);
}
