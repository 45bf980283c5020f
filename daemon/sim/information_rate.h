/* The information that a code's symbols carry through a channel; docs/rate.md has the method. */
#pragma once

#include "common/warnings.h"
#include "daemon/sim/experiment.h"

/* In bits a slot, for all kinds together. */
struct information_rate {
    double estimate, low, high;
    double of_code;               /* what is sent, and so the most that can arrive */
    double of_narrower;           /* the estimate with a quarter of the paths */
    unsigned paths;               /* of the widest pass */
    uint64_t slots;               /* that were scored */
    bool is_settled, is_at_least; /* the latter if the true rate may lie above the interval */
};

struct rate_search;

/* Whether the method can be trusted on this link. */
bool rate_suits(const struct physics *physics, struct fault *fault);

/* The table must outlive it. A test_bits of 0 leaves the length to the channel. */
struct rate_search *rate_search_create(const struct experiment_spec *spec,
                                       const struct count_table *table,
                                       const struct kernels *kernels, struct fault *fault);
void rate_search_destroy(struct rate_search *search);
size_t rate_search_bytes(const struct experiment_spec *spec, const struct code *code);

/* Sets `rate` when it is done. */
enum step_result rate_search_step(struct rate_search *search, struct information_rate *rate,
                                  struct fault *fault);

/* The share that is done, if the widest pass turns out to be needed. */
double rate_search_progress(const struct rate_search *search);

void warn_about_rate(const struct information_rate *rate, struct warnings *warnings);
