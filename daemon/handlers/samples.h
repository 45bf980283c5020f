/* What the streams that look for something in an instrument's values have in common. */
#pragma once

#include "daemon/handlers/pushed_text.h"
#include "daemon/request/timing_rules.h"
#include "daemon/rpc/stream.h"

struct pump_methods {
    /* Is done when it needs the next value, or when it has used up the last. */
    enum step_result (*work)(struct feed *feed);
    /* A count has the time 0. */
    bool (*put)(struct feed *feed, double time_s, double value);
    bool (*end)(struct feed *feed);
    bool (*reply)(struct feed *feed);
};

/* Hands a detector one value at a time. Starts zeroed. */
struct sample_pump {
    const struct pump_methods *methods;
    struct timing_spec timing;
    uint64_t samples; /* before the current feed */
    double latest_time_s;
    bool has_numbers, has_ended;
    struct pushed_text text;
};

/* Without a slot it takes counts. The reader's warnings are added to `warnings`. */
bool samples_open(struct sample_pump *pump, const struct pump_methods *methods,
                  struct timing_spec timing, struct call *call, const Rlim__Parameters *parameters,
                  struct warnings *warnings);

/* Checks the feed, and tells how many slots it spans. For text that is only an allowance, which the
 * caller must enforce. */
bool samples_begin(struct sample_pump *pump, const struct feed *feed, double *slots);

enum step_result samples_step(struct sample_pump *pump, struct feed *feed);
