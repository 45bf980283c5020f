#include "daemon/sim/tilted_block.h"

#include <math.h>
#include <string.h>

/* Up to this many molecules a slot, placing each costs less than a binomial for each slot. */
enum { FEW_A_SLOT = 8 };

struct drawing {
    const struct neighbourhood *around;
    struct draws *draws;
    unsigned target;
    double growth; /* e^theta */
    double *counts;
};

/* Shares molecules among the taps from `first` to before `end`, in proportion to their chances. */
static void scatter(const struct drawing *drawing, uint64_t molecules, int64_t first, int64_t end,
                    int64_t offset)
{
    const struct neighbourhood *around = drawing->around;
    const double *totals = around->totals;
    for (; molecules > FEW_A_SLOT * (uint64_t)(end - first) && first + 1 < end; first++) {
        const uint64_t here = draw_binomial(drawing->draws, molecules,
                                            around->chances[first] / (totals[end] - totals[first]));
        drawing->counts[first - offset] += (double)here;
        molecules -= here;
    }
    if (first + 1 == end) {
        drawing->counts[first - offset] += (double)molecules;
        return;
    }
    const double cells = (double)around->guide_cells / totals[around->setup->physics.taps];
    for (const double span = totals[end] - totals[first]; molecules > 0; molecules--) {
        const double total = totals[first] + span * draw_uniform(drawing->draws);
        int64_t tap = around->guide[(size_t)(total * cells)];
        for (tap = tap < first ? first
                   : tap < end ? tap
                               : end - 1;
             tap + 1 < end && totals[tap + 1] <= total;)
            tap++;
        drawing->counts[tap - offset]++;
    }
}

static double tilted_chance(double chance, double growth)
{
    return chance * growth / (1 + chance * (growth - 1));
}

/* Eq. (4) under the tilt, which only multiplies the odds of the target's tap. */
static void release_multinomial(const struct drawing *drawing, int64_t first, int64_t end,
                                int64_t offset)
{
    const struct neighbourhood *around = drawing->around;
    const int64_t target = offset + drawing->target;
    const bool hits = target >= first && target < end;
    const int64_t stretches[2][2] = {{first, hits ? target : end}, {hits ? target + 1 : end, end}};
    uint64_t left = around->setup->physics.molecules;
    double chance_left = 1;
    if (hits) {
        const uint64_t here = draw_binomial(
            drawing->draws, left, tilted_chance(around->chances[target], drawing->growth));
        drawing->counts[drawing->target] += (double)here;
        left -= here;
        chance_left -= around->chances[target];
    }
    for (int side = 0; side < 2; side++) {
        const double chance =
            around->totals[stretches[side][1]] - around->totals[stretches[side][0]];
        const uint64_t within =
            chance > 0 ? draw_binomial(drawing->draws, left, chance / fmax(chance_left, chance))
                       : 0;
        if (within > 0)
            scatter(drawing, within, stretches[side][0], stretches[side][1], offset);
        left -= within;
        chance_left -= chance;
    }
}

/* Poisson counts and a rig's readings are left as their means here. */
static void release(const struct drawing *drawing, size_t symbol)
{
    const struct neighbourhood *around = drawing->around;
    const struct physics *physics = &around->setup->physics;
    const int64_t offset = first_tap(around, symbol), first = offset > 0 ? offset : 0;
    const int64_t end = offset + around->graph.n < (int64_t)physics->taps ? offset + around->graph.n
                                                                          : (int64_t)physics->taps;
    const bool is_mean = is_rig(physics) || physics->model == MODEL_POISSON;
    if (first < end && !is_mean && physics->model == MODEL_MULTINOMIAL) {
        release_multinomial(drawing, first, end, offset);
        return;
    }
    for (int64_t tap = first; tap < end; tap++) {
        const double chance = around->chances[tap];
        drawing->counts[tap - offset] +=
            is_mean ? (double)physics->molecules * chance
                    : (double)draw_binomial(drawing->draws, physics->molecules,
                                            tap - offset == drawing->target
                                                ? tilted_chance(chance, drawing->growth)
                                                : chance);
    }
}

/* A tilt moves Gaussian noise by theta times its covariance with the target's. */
static void add_noise(const struct neighbourhood *around, const struct tilt *tilt,
                      struct draws *draws, struct tilted_block *block)
{
    const struct rig_noise *noise = &around->noise;
    const bool is_reading = is_rig(&around->setup->physics);
    const unsigned n = around->graph.n;
    double covariances[LONGEST_TILTED_WORD + NOISE_ORDER] = {0};
    struct noise_history history = {0};
    memcpy(covariances, noise->covariances, sizeof noise->covariances);
    for (unsigned apart = NOISE_ORDER + 1; is_reading && apart < n; apart++)
        for (int back = 0; back < NOISE_ORDER; back++)
            covariances[apart] += noise->weights[NOISE_ORDER][back] * covariances[apart - 1 - back];
    for (unsigned slot = 0; slot < n; slot++) {
        const double own = is_reading ? rig_noise_draw(noise, &history, draws)
                                      : sqrt(covariances[0]) * draw_normal(draws);
        block->unrounded[slot] =
            block->counts[slot] + own +
            tilt->theta * covariances[slot > tilt->slot ? slot - tilt->slot : tilt->slot - slot];
        block->counts[slot] = floor(block->unrounded[slot] + 0.5);
    }
}

void tilted_block_draw(const struct neighbourhood *around, const struct tilt *tilt,
                       const struct tilted_words *words, struct draws *draws,
                       struct tilted_block *block)
{
    const struct physics *physics = &around->setup->physics;
    const struct word_graph *graph = &around->graph;
    const struct drawing drawing = {around, draws, tilt->slot, exp(tilt->theta), block->counts};
    memset(block->counts, 0, graph->n * sizeof(double));
    for (size_t index = 0; index < around->blocks; index++) {
        limb other[LONGEST_TILTED_WORD / LIMB_BITS],
            *word = index == around->own_block ? block->word : other;
        word_graph_draw(graph, words->weights + index * graph->n,
                        words->sums + index * graph->nodes, draws, word);
        for (size_t at = 0; at < limbs_for(graph->n); at++)
            for (limb ones = word[at]; ones; ones &= ones - 1)
                release(&drawing,
                        index * graph->n + at * LIMB_BITS + (size_t)__builtin_ctzll(ones));
    }
    for (unsigned slot = 0; physics->model == MODEL_POISSON && slot < graph->n; slot++)
        block->counts[slot] = (double)draw_poisson(
            draws, block->counts[slot] * (slot == tilt->slot ? drawing.growth : 1));
    add_noise(around, tilt, draws, block);
}
