/* Bytes as a result file, JSON or CSV, through everything that prints one. */
#include "client/cli/results/compare.h"

#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static FILE *nowhere;
    struct fault fault;
    struct source *source = source_from_memory("file", bytes, size, &fault);
    struct text *text = source_text(source, &(struct input_options){.kind = INPUT_RESULTS}, &fault);
    json_t *result = result_read((struct input){source, text}, &fault);
    if (!result)
        return 0;
    if (!nowhere)
        nowhere = fopen("/dev/null", "w");
    json_t *comparison = compare_rows(json_object_get(result, "rows"));
    comparison_print(nowhere, comparison);
    json_print(nowhere, comparison);
    result_print_csv(nowhere, result);
    result_print_table(nowhere, result);
    json_decref(comparison);
    json_decref(result);
    return 0;
}
