/* What a signal says about a run of symbols: for each slot, how likely it is under each pattern of
 * the latest symbols (kernels/word_pass.h). Counts and traces both come to the decoder like this.
 */
#pragma once

#include "daemon/kernels/kernels.h"

enum { USUAL_MEMORY = 5, USUAL_PATTERNS = 2 << USUAL_MEMORY, COSTS_A_NAT = 8 };

/* The negative logarithm of each pattern's likelihood, above the best one's. It saturates. */
struct slot_costs {
    uint8_t of[USUAL_PATTERNS];
};

/* The arrays go by slot, and are borrowed. There may be counts, costs or both. */
struct evidence {
    size_t slots;
    unsigned memory;
    const float *excess, *variance; /* as in struct count_lanes */
    float variance_slope, levels[MOST_PATTERNS];
    const struct slot_costs *costs;
    const struct slot_costs *earlier; /* from other copies of the same symbols */
    const struct kernels *kernels;
};

/* The variance of a count that says nothing. */
#define GAP_VARIANCE 1e20F

/* For the slots `first`, `first + stride` and so on. From `silent` on only zeros were sent, and
 * beyond the evidence anything may have been. */
void weigh_patterns(const struct evidence *evidence, size_t first, size_t stride, size_t silent,
                    struct lanes *likelihoods);

/* Without the earlier copies. The memory must be the usual one. */
void write_costs(const struct evidence *evidence, size_t slots, struct slot_costs *costs);

void add_costs(struct slot_costs *sums, const struct slot_costs *costs, size_t slots);

/* From costs in nats. */
struct slot_costs slot_costs_of(const float nats[USUAL_PATTERNS]);

/* exp(-cost / COSTS_A_NAT), with the same bits on every platform. */
static inline float likelihood_of(uint8_t cost)
{
    static const float fine[16] = {1,         0.882497F, 0.778801F, 0.687289F, 0.606531F, 0.535261F,
                                   0.472367F, 0.416862F, 0.367879F, 0.324652F, 0.286505F, 0.25284F,
                                   0.22313F,  0.196912F, 0.173774F, 0.153355F};
    static const float coarse[16] = {1,
                                     0.135335F,
                                     0.0183156F,
                                     0.00247875F,
                                     0.000335463F,
                                     4.53999e-05F,
                                     6.14421e-06F,
                                     8.31529e-07F,
                                     1.12535e-07F,
                                     1.523e-08F,
                                     2.06115e-09F,
                                     2.78947e-10F,
                                     3.77513e-11F,
                                     5.10909e-12F,
                                     6.9144e-13F,
                                     9.35762e-14F};
    return coarse[cost >> 4] * fine[cost & 15];
}
