#include "tests/unit/trace_support.h"

#include "common/packed_bits.h"
#include "tests/unit/support.h"

bool tally_symbol(void *context, const struct trace_symbol *symbol, struct fault *fault)
{
    struct reading *outcome = context;
    size_t index = outcome->symbols++;
    bool bounded = symbol->margin >= 0 && symbol->margin <= (symbol->gap ? 0 : TRACE_MAX_MARGIN);
    bool ordered =
        isfinite(symbol->start_s) && (index == 0 || symbol->start_s > outcome->last_start_s);
    if (!bounded || !ordered) {
        fault_set(fault, FAULT_PROTOCOL, "symbol %zu starts at %g with margin %g", index,
                  symbol->start_s, symbol->margin);
        return false;
    }
    outcome->last_start_s = symbol->start_s;
    outcome->gaps += symbol->gap;
    const struct recording *recording = outcome->recording;
    if (!recording || index >= recording->testbed.symbols)
        return true;
    bool wrong = symbol->one != packed_get(recording->bits, index) && !symbol->gap;
    outcome->errors += wrong;
    *(wrong ? &outcome->wrong_margins : &outcome->right_margins) += symbol->margin;
    if (index >= 2 * recording->testbed.pilot_symbols)
        outcome->longest_delay_s = fmax(outcome->longest_delay_s, outcome->now_s - symbol->start_s);
    if (symbol->one && index >= recording->testbed.pilot_symbols) {
        outcome->short_runs += index - outcome->last_one <= SPARSE_MIN_ZEROS;
        outcome->last_one = index;
    }
    return true;
}

struct trace_spec spec_for(const struct recording *recording)
{
    return (struct trace_spec){.slot_s = 1,
                               .pilot = recording->bits,
                               .pilot_symbols = recording->testbed.pilot_symbols,
                               .symbols = recording->testbed.symbols};
}

static bool work_off(struct trace *trace, trace_sink sink, void *context, struct fault *fault)
{
    enum step_result result;
    do
        result = trace_step(trace, sink, context, fault);
    while (result == STEP_MORE);
    return result == STEP_DONE;
}

bool push_sample(struct trace *trace, double time_s, double value, trace_sink sink, void *context,
                 struct fault *fault)
{
    return trace_put(trace, time_s, value, fault) && work_off(trace, sink, context, fault);
}

bool finish_trace(struct trace *trace, trace_sink sink, void *context, struct fault *fault)
{
    return trace_end(trace, fault) && work_off(trace, sink, context, fault);
}

struct reading detect(const struct recording *recording, struct trace_spec spec)
{
    struct reading outcome = {.recording = recording};
    struct trace *trace = trace_create(&spec, &outcome.fault);
    ck_assert_msg(trace != NULL, "%s", outcome.fault.message);
    bool going = true;
    for (size_t index = 0; going && index < recording->samples; index++) {
        outcome.now_s = recording->times[index];
        going = push_sample(trace, outcome.now_s, recording->values[index], tally_symbol, &outcome,
                            &outcome.fault);
    }
    outcome.finished = going && finish_trace(trace, tally_symbol, &outcome, &outcome.fault);
    outcome.fit = trace_fit(trace);
    if (outcome.fit.locked)
        outcome.profile = trace_profile(trace);
    trace_destroy(trace);
    return outcome;
}

struct reading detect_flawlessly(const struct recording *recording, struct trace_spec spec)
{
    const char *name = recording->testbed.name;
    struct reading outcome = detect(recording, spec);
    ck_assert_msg(outcome.finished, "%s: %s", name, outcome.fault.message);
    ck_assert_msg(outcome.errors == 0, "%s: %zu errors", name, outcome.errors);
    ck_assert_msg(outcome.fit.locked && !outcome.fit.trouble, "%s: %s", name,
                  trouble_name(outcome.fit.trouble));
    ck_assert_uint_eq(outcome.symbols, recording->testbed.symbols);
    ck_assert_uint_eq(outcome.fit.pilot_errors, 0);
    return outcome;
}
