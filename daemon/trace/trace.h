/* Turns an instrument's (time, value) samples into on/off symbols, knowing only the slot length
 * and a pilot. docs/trace-detection.md describes the method, the delay and the limits. */
#pragma once

#include "common/step.h"
#include "daemon/codec/code.h"
#include "daemon/trace/limits.h"
#include "daemon/trace/monitor.h"
#include "daemon/trace/profile.h"

struct trace_spec {
    double slot_s;
    const uint8_t *pilot; /* packed as in common/packed_bits.h; copied */
    size_t pilot_symbols;
    uint64_t symbols;   /* pilot included; 0 = until the samples end */
    unsigned min_zeros; /* after the pilot, ones are at least this many zeros apart; 0 = unknown */
    const struct code *code;           /* of the symbols after the pilot, or NULL; copied */
    const struct rig_profile *profile; /* or NULL; copied */
    bool gives_ratios;                 /* only without a code */
    const double *priors; /* a ratio for each of the first symbols after the pilot; copied */
    size_t prior_count;
};

struct trace_symbol {
    double start_s; /* when a pulse in this slot starts to show at the sensor */
    double margin;  /* log-likelihood ratio against the other value, in nats; 0 for a gap */
    double ratio;   /* if asked for: the log of the odds on a one, with its prior */
    bool one;
    bool gap;            /* the slot holds no sample, so `one` is a guess */
    const limb *message; /* of the block that this symbol completes, or NULL */
};

/* Until `locked`, only `slot_s` is set, and the trouble if the trace ended without a pilot. */
struct trace_fit {
    bool locked;
    double start_s;      /* of the pilot's first symbol */
    double slot_s;       /* as tracked: the mean over the symbols so far */
    int polarity;        /* +1 if a one raises the signal, -1 if it lowers it */
    size_t pilot_errors; /* final once the pilot's last symbol has reached the sink */
    double quality;      /* squared correlation of the pilot with the trace, or NaN if too short */
    double expected_errors; /* among the symbols after the pilot so far */
    enum trouble trouble;   /* any but TROUBLE_NONE, and the caller should warn */
    struct trace_place trouble_since;
};

/* Gets every symbol in order, the pilot's as detected. Returning false ends the trace. */
typedef bool (*trace_sink)(void *context, const struct trace_symbol *symbol, struct fault *fault);

struct trace *trace_create(const struct trace_spec *spec, struct fault *fault);

/* Each of these two is followed by trace_step() until that is done. A NaN or infinite value is a
 * gap, and samples with one time are averaged. One refused for its time changes nothing. */
bool trace_put(struct trace *trace, double time_s, double value, struct fault *fault);
bool trace_end(struct trace *trace, struct fault *fault);

/* A few milliseconds of work at most. After trace_end() it fails if the trace was too short for the
 * pilot or for `symbols`. */
enum step_result trace_step(struct trace *trace, trace_sink sink, void *context,
                            struct fault *fault);

struct trace_fit trace_fit(const struct trace *trace);

/* What a locked trace has learned of the rig. */
struct rig_profile trace_profile(const struct trace *trace);

/* All that trace_create() allocates; nothing is allocated later. */
size_t trace_memory_bytes(const struct trace_spec *spec);

void trace_destroy(struct trace *trace);
