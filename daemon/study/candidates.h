/* The codes that a design considers: a coarse grid at first, and then the neighbours of the best.
 */
#pragma once

#include "daemon/request/experiment_rules.h"
#include "daemon/sim/plan.h"

enum { MOST_CANDIDATES = 240 };

/* From the roughest estimate to the finest. A short sampling is for errors that a short count
 * misses. */
enum effort { NO_LOOK, SHORT_COUNT, SHORT_SAMPLING, CLOSER_LOOK, LONG_LOOK, FINAL_LOOK };

struct candidate {
    struct parameters code; /* resolved; only its code group counts */
    size_t table_bytes;
    enum effort effort; /* of its estimate */
    struct error_rate rate;
    uint64_t block_errors;
    double threshold; /* NaN if it has none */
    uint64_t suspects;
    bool by_importance, has_neighbours;
    bool must_be_counted; /* since importance sampling doubted its own estimate */
};

/* The caller fills in the first part and zeroes the rest. */
struct candidates {
    const struct parameters *asked; /* whatever it gives of the code is fixed */
    const struct science_limits *limits;
    uint64_t most_table_bytes;
    bool considers_levels, considers_ppm;
    bool ran_out_of_memory;
    size_t count;
    struct candidate items[MOST_CANDIDATES];
};

void candidates_add_grid(struct candidates *candidates);
void candidates_add_neighbours(struct candidates *candidates, struct candidate *of);

/* The lowest estimate first, and those without one last. */
void candidates_sort(struct candidates *candidates);

/* Only so many, by nothing but their BERs. */
void candidates_sort_first(struct candidates *candidates, size_t count);
