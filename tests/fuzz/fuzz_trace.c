/* Three bytes of pilot and settings, then a file of samples, through the reader and the detector.
 */
#include "client/cli/input/source.h"
#include "daemon/trace/trace.h"
#include "reader/values.h"

#include <math.h>
#include <stdlib.h>

enum { HEAD_BYTES = 3, MOST_SYMBOLS = 600 };

static bool take_symbol(void *count, const struct trace_symbol *symbol, struct fault *fault)
{
    if (!(symbol->margin >= 0) || isnan(symbol->start_s))
        abort();
    return ++*(size_t *)count < MOST_SYMBOLS || fail(fault, FAULT_LIMIT, "enough");
}

static bool work_off(struct trace *trace, size_t *symbols, struct fault *fault)
{
    enum step_result result;
    do
        result = trace_step(trace, take_symbol, symbols, fault);
    while (result == STEP_MORE);
    return result == STEP_DONE;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (size < HEAD_BYTES)
        return 0;
    struct fault fault;
    struct trace_spec spec = {1, bytes, 16, bytes[2] & 4 ? 40 : 0, .min_zeros = bytes[2] & 3};
    struct input_options options = {.kind = INPUT_SAMPLES, .sample_rate_hz = bytes[2] & 8 ? 4 : 0};
    struct source *source =
        source_from_memory("file", bytes + HEAD_BYTES, size - HEAD_BYTES, &fault);
    struct value_reader *reader = value_reader_open(source_text(source, &options, &fault), &fault);
    struct trace *trace = trace_create(&spec, &fault);
    struct value sample;
    size_t symbols = 0;
    bool going = reader && trace;
    while (going && value_reader_next(reader, &sample, &fault) == READ_VALUE)
        going = trace_put(trace, sample.time_s, sample.value, &fault) &&
                work_off(trace, &symbols, &fault);
    if (going && trace_end(trace, &fault) && work_off(trace, &symbols, &fault) && spec.symbols &&
        symbols != spec.symbols)
        abort();
    trace_destroy(trace);
    value_reader_close(reader);
    source_close(source);
    return 0;
}
