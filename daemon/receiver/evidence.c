#include "daemon/receiver/evidence.h"

#include "common/numbers.h"
#include "daemon/receiver/count_law.h"

static void weigh_counts(const struct evidence *evidence, size_t first, size_t stride,
                         struct lanes *likelihoods)
{
    struct count_lanes counts = {.variance_slope = evidence->variance_slope,
                                 .patterns = 2U << evidence->memory,
                                 .levels = evidence->levels};
    for (size_t lane = 0, slot = first; lane < LANES; lane++, slot += stride) {
        const bool is_seen = slot < evidence->slots;
        counts.excess.of[lane] = is_seen ? evidence->excess[slot] : 0;
        counts.variance.of[lane] = is_seen ? evidence->variance[slot] : GAP_VARIANCE;
    }
    evidence->kernels->weigh_counts(&counts, likelihoods);
}

static void charge(const struct slot_costs *costs, size_t patterns, size_t lane,
                   struct lanes *likelihoods)
{
    for (size_t pattern = 0; pattern < patterns; pattern++)
        likelihoods[pattern].of[lane] *= likelihood_of(costs->of[pattern % USUAL_PATTERNS]);
}

static void weigh_own(const struct evidence *evidence, size_t first, size_t stride,
                      struct lanes *likelihoods)
{
    if (!evidence->costs) {
        weigh_counts(evidence, first, stride, likelihoods);
        return;
    }
    for (size_t lane = 0, slot = first; lane < LANES; lane++, slot += stride)
        for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++)
            likelihoods[pattern].of[lane] =
                slot < evidence->slots ? likelihood_of(evidence->costs[slot].of[pattern]) : 1;
}

void weigh_patterns(const struct evidence *evidence, size_t first, size_t stride, size_t silent,
                    struct lanes *likelihoods)
{
    const size_t patterns = 2U << evidence->memory;
    weigh_own(evidence, first, stride, likelihoods);
    for (size_t lane = 0, slot = first; lane < LANES && slot < evidence->slots;
         lane++, slot += stride) {
        if (evidence->earlier)
            charge(&evidence->earlier[slot], patterns, lane, likelihoods);
        for (size_t pattern = 1; slot >= silent && pattern < patterns; pattern += 2)
            likelihoods[pattern].of[lane] = 0;
    }
}

struct slot_costs slot_costs_of(const float nats[USUAL_PATTERNS])
{
    struct slot_costs costs;
    float least = nats[0];
    for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++)
        least = nats[pattern] < least ? nats[pattern] : least;
    for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++) {
        const float cost = (nats[pattern] - least) * COSTS_A_NAT + 0.5F;
        costs.of[pattern] = (uint8_t)(cost < UINT8_MAX ? cost : UINT8_MAX);
    }
    return costs;
}

void write_costs(const struct evidence *evidence, size_t slots, struct slot_costs *costs)
{
    if (evidence->costs) {
        memcpy(costs, evidence->costs, slots * sizeof *costs);
        return;
    }
    for (size_t first = 0; first < slots; first += LANES) {
        struct lanes likelihoods[USUAL_PATTERNS];
        weigh_counts(evidence, first, 1, likelihoods);
        for (size_t lane = 0; lane < smaller(LANES, slots - first); lane++) {
            float nats[USUAL_PATTERNS];
            for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++)
                nats[pattern] = -rough_log(likelihoods[pattern].of[lane]);
            costs[first + lane] = slot_costs_of(nats);
        }
    }
}

void add_costs(struct slot_costs *sums, const struct slot_costs *costs, size_t slots)
{
    for (size_t slot = 0; slot < slots; slot++) {
        float nats[USUAL_PATTERNS];
        for (size_t pattern = 0; pattern < USUAL_PATTERNS; pattern++)
            nats[pattern] = (float)(sums[slot].of[pattern] + costs[slot].of[pattern]) / COSTS_A_NAT;
        sums[slot] = slot_costs_of(nats);
    }
}
