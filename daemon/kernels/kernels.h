/* The inner loops, once for each instruction set. Every set gives the same bits. */
#pragma once

#include "common/fault.h"
#include "daemon/kernels/word_pass.h"

#include <stdint.h>

static inline size_t whole_lanes(size_t count)
{
    return (count + LANES - 1) / LANES * LANES;
}

/* Eight xoshiro256++ generators side by side; one step yields LANES words. */
struct random_stream {
    uint64_t state[4][LANES / 2];
};

/* Walker's alias method in one 32-bit cell for each outcome. The low bits of a random word pick
 * the cell. The cell's low bits hold its alias, and its high bits the chance of keeping the pick.
 */
struct alias {
    uint32_t offset; /* of the first cell */
    uint32_t mask;   /* cells - 1 */
    int32_t base;    /* the value of outcome 0 */
};

static inline int32_t alias_draw(const uint32_t *cells, struct alias table, uint32_t random)
{
    uint32_t pick = random & table.mask, cell = cells[table.offset + pick];
    uint32_t keep = -(uint32_t)((random | table.mask) < cell);
    return table.base + (int32_t)((cell ^ ((cell ^ pick) & keep)) & table.mask);
}

/* LANES alias tables, one for each lane. */
struct alias_group {
    uint32_t offset[LANES], mask[LANES];
    int32_t base[LANES];
};

/* Rows of draws lie between groups of zeros, with one also before the first row. */
static inline size_t row_stride(size_t width)
{
    return (width + 1) * LANES;
}

/* Molecules that were drawn one by one: `counts[e]` consecutive delays belong to release e. */
struct single_draws {
    const int32_t *delays, *counts;
    size_t usual; /* whole lanes that cover nearly every count */
};

struct kernels {
    const char *name;
    bool (*supported)(void);

    void (*fill_random)(struct random_stream *stream, void *words, size_t count);
    /* `count` draws from one table. */
    void (*draw_many)(struct random_stream *stream, const uint32_t *cells, struct alias table,
                      int32_t *values, size_t count);
    /* `rows` rows of one draw from each table of `width` groups, and the sum of each row. */
    void (*draw_rows)(struct random_stream *stream, const uint32_t *cells,
                      const struct alias_group *groups, size_t width, size_t rows, int32_t *values,
                      int32_t *sums);

    /* Lists `origin` plus the index of each set bit; may write LANES entries past the last. */
    size_t (*list_ones)(const uint64_t *bits, size_t limbs, int32_t origin, int32_t *slots);
    /* Adds row `chosen[e]` of `values` to the arrivals from `slots[e]` on. */
    void (*add_rows)(int32_t *arrivals, const int32_t *slots, size_t releases,
                     const int32_t *values, const int32_t *chosen, size_t width);
    /* Returns the molecules added. `scratch` and the delays have `usual` + LANES to spare. */
    size_t (*add_singles)(int32_t *arrivals, const int32_t *slots, size_t releases,
                          struct single_draws singles, int32_t *scratch);
    void (*add_noise)(const int32_t *arrivals, const int32_t *noise, double *counts, size_t count);

    /* Eq. (46): bit j is counts[j] >= threshold. Fills whole limbs. */
    void (*slice)(const double *counts, size_t count, double threshold, uint64_t *bits);
    void (*add_pulse)(float *levels, const float *pulse, size_t count);

    /* sums[t] is the sum of taps[j] * signal[t - j]. Works in whole runs of 4 * LANES. */
    void (*convolve)(const float *signal, const float *taps, size_t tap_count, float *sums,
                     size_t count);
    /* The likelihood of each pattern, relative to the best. */
    void (*weigh_counts)(const struct count_lanes *slot, struct lanes *likelihoods);
    void (*pass_words)(const struct word_pass *pass);
};

/* From the plainest to the fastest, ending in NULL. */
extern const struct kernels *const all_kernels[];

/* By name, or the fastest that this processor runs for "auto". */
const struct kernels *kernels_select(const char *name, struct fault *fault);
