#include "client/lib/rlim.h"
#include "common/memory.h"
#include "common/utf8.h"
#include "proto/address.h"
#include "proto/fields.h"
#include "proto/wire.h"
#include "tests/unit/support.h"

START_TEST(the_table_and_the_schema_agree)
{
    static const ProtobufCType types[] = {[KIND_WHOLE] = PROTOBUF_C_TYPE_UINT64,
                                          [KIND_REAL] = PROTOBUF_C_TYPE_DOUBLE,
                                          [KIND_FLAG] = PROTOBUF_C_TYPE_BOOL,
                                          [KIND_CHOICE] = PROTOBUF_C_TYPE_STRING,
                                          [KIND_FILE] = PROTOBUF_C_TYPE_STRING};
    ck_assert_uint_eq(rlim__parameters__descriptor.n_fields,
                      GROUP_COUNT + 3); /* attachments, input, quantities */
    for (enum parameter_group group = 0; group < GROUP_COUNT; group++) {
        ck_assert_msg(group_field(group), "rlim.proto lacks the group %s", group_names[group]);
        const ProtobufCMessage empty = {.descriptor = group_field(group)->descriptor};
        for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
            if (parameter_table[id].group != group)
                continue;
            const ProtobufCFieldDescriptor *field = parameter_field(&empty, id);
            ck_assert_msg(field, "rlim.proto lacks %s", parameter_table[id].name);
            ck_assert_int_eq(field->type, types[parameter_table[id].kind]);
        }
        for (unsigned index = 0; index < empty.descriptor->n_fields; index++) {
            const char *name = empty.descriptor->fields[index].name;
            enum parameter_id id = parameter_find(name);
            ck_assert_msg(id < PARAMETER_COUNT && parameter_table[id].group == group,
                          "the table lacks %s in the group %s", name, group_names[group]);
        }
    }
}

START_TEST(a_later_item_of_a_list_overrides_an_earlier_one)
{
    parameter_list list = PARAMETERS(ALL_OF(GROUP_CODE), BUT(P_K), BUT(P_N), P_N, P_SLOT);
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
        ck_assert_int_eq(list_has(list, id),
                         id == P_SLOT || (parameter_table[id].group == GROUP_CODE && id != P_K));
        ck_assert(list_has(PARAMETERS(EVERY_PARAMETER), id) && !list_has(NULL, id));
    }
    ck_assert(!list_has(list, parameter_find("unknown")));
}

#define SAME_NUMBER(message, field, number)                                                        \
    ck_assert_uint_eq(                                                                             \
        protobuf_c_message_descriptor_get_field_by_name(&rlim__##message##__descriptor, field)     \
            ->id,                                                                                  \
        number)

START_TEST(named_field_numbers_are_those_of_the_schema)
{
    SAME_NUMBER(request, "id", FIELD_ID);
    SAME_NUMBER(response, "id", FIELD_ID);
    SAME_NUMBER(encode_request, "parameters", FIELD_PARAMETERS);
    SAME_NUMBER(encode_request, "messages", FIELD_PAYLOAD);
    SAME_NUMBER(encode_request, "previous_symbol", FIELD_PREVIOUS_SYMBOL);
    SAME_NUMBER(encode_reply, "parameters", FIELD_PARAMETERS);
    SAME_NUMBER(encode_reply, "codewords", FIELD_PAYLOAD);
    SAME_NUMBER(decode_request, "parameters", FIELD_PARAMETERS);
    SAME_NUMBER(decode_request, "symbols", FIELD_PAYLOAD);
    SAME_NUMBER(decode_request, "report", FIELD_REPORT);
    SAME_NUMBER(decode_reply, "parameters", FIELD_PARAMETERS);
    SAME_NUMBER(decode_reply, "messages", FIELD_PAYLOAD);
    SAME_NUMBER(bits, "data", FIELD_BITS_DATA);
    SAME_NUMBER(bits, "count", FIELD_BITS_COUNT);
}

START_TEST(varints_read_back_and_are_refused_when_cut_or_too_long)
{
    uint64_t seed = 2, read;
    uint8_t bytes[11];
    for (int trial = 0; trial < 640; trial++) {
        uint64_t value = random_bits(&seed) >> trial % 64;
        const uint8_t *end = wire_put_number(bytes, NUMBER_TAG(FIELD_ID), value);
        ck_assert_uint_eq(end - bytes, wire_number_size(value));
        ck_assert(wire_take_request_id(&(struct wire){bytes, end}, &read) && read == value);
        ck_assert(!wire_take_request_id(&(struct wire){bytes, end - 1}, &read));
    }
    wire_put_number(bytes, NUMBER_TAG(FIELD_ID), UINT64_MAX)[-1] = 2;
    ck_assert(!wire_take_request_id(&(struct wire){bytes, bytes + sizeof bytes}, &read));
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
    SAME_CODE(FORBIDDEN);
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
    tcase_add_test(tests, a_later_item_of_a_list_overrides_an_earlier_one);
    tcase_add_test(tests, named_field_numbers_are_those_of_the_schema);
    tcase_add_test(tests, varints_read_back_and_are_refused_when_cut_or_too_long);
    tcase_add_test(tests, error_codes_are_the_same_everywhere);
    tcase_add_test(tests, numbers_read_back_exactly);
    tcase_add_test(tests, messages_are_one_line_of_valid_text);
    tcase_add_test(tests, addresses_are_read_and_classed);
}
