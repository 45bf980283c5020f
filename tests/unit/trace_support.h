/* Runs a recording through the detector, and compares the result with what was sent. */
#pragma once

#include "daemon/trace/trace.h"
#include "tests/unit/synthetic_trace.h"

#define BENCH .noise = 0.03, .lead_in = 17.3

struct reading {
    const struct recording *recording; /* NULL if there is no truth */
    bool finished;
    struct fault fault;
    struct trace_fit fit;
    struct rig_profile profile;
    size_t symbols, errors, gaps, short_runs;
    size_t last_one;
    double last_start_s, now_s, longest_delay_s;
    double right_margins, wrong_margins;
};

/* A sink whose context is a struct reading. */
bool tally_symbol(void *context, const struct trace_symbol *symbol, struct fault *fault);

bool push_sample(struct trace *trace, double time_s, double value, trace_sink sink, void *context,
                 struct fault *fault);
bool finish_trace(struct trace *trace, trace_sink sink, void *context, struct fault *fault);

struct trace_spec spec_for(const struct recording *recording);
struct reading detect(const struct recording *recording, struct trace_spec spec);
struct reading detect_flawlessly(const struct recording *recording, struct trace_spec spec);
