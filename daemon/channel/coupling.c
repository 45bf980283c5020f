#include "daemon/channel/coupling.h"

#include "common/memory.h"
#include "common/numbers.h"

#include <math.h>
#include <stdlib.h>

struct workspace {
    struct distribution absorbed, sum, addition;
};

/* The part of a Poisson distribution that can be kept. */
struct kept {
    size_t sums;
    double chance, mean;
};

/* The longest start of `sum` that, rescaled to 1, has no quantile above that of `absorbed`. */
static struct kept longest_dominated(const struct distribution *sum,
                                     const struct distribution *absorbed)
{
    struct kept kept = {0};
    double absorbed_below = 0, allowed = INFINITY;
    for (; kept.sums < sum->count; kept.sums++) {
        int64_t outcome = sum->first + (int64_t)kept.sums, at = outcome - absorbed->first;
        if (at >= (int64_t)absorbed->count || sum->first > absorbed->first)
            break;
        double chance = kept.chance + sum->mass[kept.sums];
        if (chance > allowed)
            break;
        if (at >= 0)
            allowed = fmin(allowed, chance / (absorbed_below += absorbed->mass[at]));
        kept.chance = chance;
        kept.mean += sum->mass[kept.sums] * (double)outcome;
    }
    kept.mean /= kept.sums ? kept.chance : 1;
    return kept;
}

/* A lower mean throws fewer draws away and leaves more molecules to add. A mean of 0 always
 * works. */
static bool choose_mean(struct workspace *work, double mean, double redraw_cost, double *best,
                        struct fault *fault)
{
    enum { STEPS = 32 };
    double least_cost = INFINITY;
    for (int step = 0; step <= STEPS; step++) {
        double tried = step < STEPS ? fmax(0, mean - step * (sqrt(mean) + 1) / 10) : 0;
        if (!distribution_poisson(&work->sum, tried, fault))
            return false;
        struct kept kept = longest_dominated(&work->sum, &work->absorbed);
        double cost = kept.sums ? redraw_cost / kept.chance + mean - kept.mean : INFINITY;
        if (cost < least_cost) {
            least_cost = cost;
            *best = tried;
        }
    }
    return true;
}

/* Lays the two distributions along [0, 1]; each sum takes the outcomes that it overlaps. */
static bool match_quantiles(struct coupling *coupling, struct workspace *work, double kept_chance,
                            struct alias_store *store, struct fault *fault)
{
    const struct distribution *absorbed = &work->absorbed;
    size_t next = 0;
    double left = absorbed->mass[0];
    for (uint32_t index = 0; index < coupling->sums; index++) {
        int64_t first = absorbed->first + (int64_t)next - (work->sum.first + index);
        double wanted = work->sum.mass[index] / kept_chance;
        for (size_t count = 1;; count++) {
            /* Only rounding can make `first` negative. */
            if (!distribution_resize(&work->addition, first > 0 ? first : 0, count, fault))
                return false;
            bool last = wanted <= left || next + 1 == absorbed->count;
            work->addition.mass[count - 1] = last ? wanted : left;
            if (last)
                break;
            wanted -= left;
            left = absorbed->mass[++next];
        }
        left -= wanted;
        struct alias *table = &coupling->additions[index];
        if (!alias_build(store, &work->addition, table, fault))
            return false;
        coupling->largest_addition =
            (int32_t)larger(coupling->largest_addition, table->base + table->mask);
    }
    return true;
}

static bool build(struct coupling *coupling, struct workspace *work, double mean,
                  double redraw_cost, struct alias_store *store, struct fault *fault)
{
    if (!choose_mean(work, mean, redraw_cost, &coupling->poisson_mean, fault) ||
        !distribution_poisson(&work->sum, coupling->poisson_mean, fault))
        return false;
    struct kept kept = longest_dominated(&work->sum, &work->absorbed);
    coupling->first_sum = (int32_t)work->sum.first;
    coupling->sums = kept.sums;
    coupling->mean_addition = fmax(0, mean - kept.mean);
    coupling->additions = allocate(kept.sums, sizeof *coupling->additions, fault);
    return coupling->additions && match_quantiles(coupling, work, kept.chance, store, fault);
}

bool coupling_build(struct coupling *coupling, uint64_t molecules, double absorbed_chance,
                    double redraw_cost, struct alias_store *store, struct fault *fault)
{
    struct workspace work = {0};
    bool built =
        distribution_binomial(&work.absorbed, molecules, absorbed_chance, fault) &&
        build(coupling, &work, (double)molecules * absorbed_chance, redraw_cost, store, fault);
    free(work.absorbed.mass);
    free(work.sum.mass);
    free(work.addition.mass);
    return built;
}
