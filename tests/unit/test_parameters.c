#include "client/lib/rlim.h"
#include "common/memory.h"
#include "common/utf8.h"
#include "proto/address.h"
#include "proto/fields.h"
#include "tests/unit/support.h"

START_TEST(the_table_and_the_schema_agree)
{
    static const ProtobufCType types[] = {[KIND_WHOLE] = PROTOBUF_C_TYPE_UINT64,
                                          [KIND_REAL] = PROTOBUF_C_TYPE_DOUBLE,
                                          [KIND_FLAG] = PROTOBUF_C_TYPE_BOOL,
                                          [KIND_CHOICE] = PROTOBUF_C_TYPE_STRING};
    ck_assert_uint_eq(rlim__parameters__descriptor.n_fields, GROUP_COUNT);
    for (enum parameter_group group = 0; group < GROUP_COUNT; group++) {
        const ProtobufCMessageDescriptor *descriptor = group_field(group)->descriptor;
        ck_assert_str_eq(group_field(group)->name, group_names[group]);
        ck_assert_uint_eq(descriptor->n_fields, group_starts[group + 1] - group_starts[group]);
        for (enum parameter_id id = group_starts[group]; id < group_starts[group + 1]; id++) {
            ck_assert_str_eq(parameter_field(group, id)->name, parameter_table[id].name);
            ck_assert_int_eq(parameter_field(group, id)->type, types[parameter_table[id].kind]);
            ck_assert_int_eq(parameter_group_of(id), group);
        }
    }
}

#define SAME_CODE(name)                                                                            \
    ck_assert((int)FAULT_##name == RLIM_##name &&                                                  \
              (int)FAULT_##name == RLIM__ERROR_CODE__ERROR_##name)

START_TEST(error_codes_are_the_same_everywhere)
{
    SAME_CODE(INVALID);
    SAME_CODE(LIMIT);
    SAME_CODE(UNSUPPORTED);
    SAME_CODE(MALFORMED);
    SAME_CODE(NOT_FOUND);
    SAME_CODE(BUSY);
    SAME_CODE(NO_MEMORY);
    SAME_CODE(CANCELLED);
    SAME_CODE(STORAGE);
    SAME_CODE(UNAUTHENTICATED);
    SAME_CODE(CONFLICT);
}

START_TEST(numbers_read_back_exactly)
{
    uint64_t seed = 1, whole;
    char text[NUMBER_TEXT_BYTES];
    double read;
    for (int trial = 0; trial < 2000; trial++) {
        double value = ldexp(random_normal(&seed), (int)(random_bits(&seed) % 2000) - 1000);
        ck_assert(parse_real(format_real(value, text), &read) && read == value);
    }
    ck_assert_str_eq(format_real(0.2, text), "0.2");
    ck_assert(parse_whole("2_217_600", &whole) && whole == 2217600);
    ck_assert(parse_whole("1e9", &whole) && whole == 1000000000);
    static const char *const bad[] = {"", "nan", "inf", "0x10", "1,5", " 1", "1e999", "--1"};
    for (size_t index = 0; index < COUNT_OF(bad); index++)
        ck_assert(!parse_real(bad[index], &read) && !parse_whole(bad[index], &whole));
    ck_assert(!parse_whole("-1", &whole) && !parse_whole("1.5", &whole) &&
              !parse_whole("18446744073709551616", &whole));
}

START_TEST(messages_are_one_line_of_valid_text)
{
    struct fault fault;
    char long_text[2 * FAULT_MESSAGE_BYTES + 1] = "";
    fault_set(&fault, FAULT_INVALID, "%s", "a\nb\033[2J \xC0\x80 \xED\xA0\x80 \xC2\x9B µ");
    ck_assert_str_eq(fault.message, "a?b?[2J ?? ??? ?? µ");
    for (size_t at = 0; at < sizeof long_text - 1; at++)
        long_text[at] = "µ"[at % 2];
    fault_set(&fault, FAULT_INVALID, "%s", long_text);
    ck_assert(utf8_is_printable(fault.message, strlen(fault.message)));
}

START_TEST(addresses_are_read_and_classed)
{
    static const struct {
        const char *typed, *meant;
        bool local;
    } cases[] = {{"127.0.0.2", "127.0.0.2:7546", true}, {"[::1]:80", "[::1]:80", true},
                 {"unix:a.sock", "unix:a.sock", true},  {"/run/a", "unix:/run/a", true},
                 {"0.0.0.0:1", "0.0.0.0:1", false},     {"[::]", "[::]:7546", false}};
    static const char *const bad[] = {
        "", ":80", "::1", "[::1", "127.0.0.1:65536", "127.0.0.1:x", "unix:"};
    struct endpoint endpoints[MOST_ENDPOINTS];
    struct fault fault;
    char text[ENDPOINT_TEXT_BYTES];
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        ck_assert_uint_eq(address_resolve(cases[index].typed, endpoints, &fault), 1);
        ck_assert_str_eq(endpoint_format(endpoints, text), cases[index].meant);
        ck_assert_int_eq(endpoint_is_local(endpoints), cases[index].local);
    }
    for (size_t index = 0; index < COUNT_OF(bad); index++)
        ck_assert(address_resolve(bad[index], endpoints, &fault) == 0 &&
                  fault.code == FAULT_INVALID);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_table_and_the_schema_agree);
    tcase_add_test(tests, error_codes_are_the_same_everywhere);
    tcase_add_test(tests, numbers_read_back_exactly);
    tcase_add_test(tests, messages_are_one_line_of_valid_text);
    tcase_add_test(tests, addresses_are_read_and_classed);
}
