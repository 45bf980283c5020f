#include "daemon/channel/distribution.h"

#include "common/memory.h"

#include <math.h>

#define NEGLIGIBLE 1e-14 /* of the mode's mass */

bool distribution_resize(struct distribution *distribution, int64_t first, size_t count,
                         struct fault *fault)
{
    if (!grow(&distribution->mass, &distribution->capacity, count, sizeof(double), fault))
        return false;
    distribution->first = first;
    distribution->count = count;
    return true;
}

/* P(j + 1) / P(j) = scale (start - slope * j) / (j + 1), which covers Poisson and binomial alike.
 */
struct recurrence {
    double scale, start, slope;
};

static double ratio(struct recurrence recurrence, int64_t outcome)
{
    return recurrence.scale * (recurrence.start - recurrence.slope * (double)outcome) /
           (double)(outcome + 1);
}

/* Products and quotients only, so that every platform builds the same tables. */
static bool spread_from(struct distribution *distribution, int64_t mode,
                        struct recurrence recurrence, struct fault *fault)
{
    int64_t first = mode, last = mode;
    for (double mass = 1; first > 0 && (mass /= ratio(recurrence, first - 1)) > NEGLIGIBLE;)
        first--;
    for (double mass = 1; (mass *= ratio(recurrence, last)) > NEGLIGIBLE;)
        last++;
    if (!distribution_resize(distribution, first, last - first + 1, fault))
        return false;
    double *mass = distribution->mass, total = mass[0] = 1;
    for (size_t at = 1; at < distribution->count; at++)
        total += mass[at] = mass[at - 1] * ratio(recurrence, first + (int64_t)at - 1);
    for (size_t at = 0; at < distribution->count; at++)
        mass[at] /= total;
    return true;
}

bool distribution_poisson(struct distribution *distribution, double mean, struct fault *fault)
{
    return spread_from(distribution, (int64_t)mean, (struct recurrence){mean, 1, 0}, fault);
}

bool distribution_binomial(struct distribution *distribution, uint64_t trials, double chance,
                           struct fault *fault)
{
    chance = fmin(chance, 1 - 0x1p-52);
    struct recurrence recurrence = {chance / (1 - chance), (double)trials, 1};
    double mode = fmin((double)(trials + 1) * chance, (double)trials);
    return spread_from(distribution, (int64_t)mode, recurrence, fault);
}

bool distribution_rounded_normal(struct distribution *distribution, double variance,
                                 struct fault *fault)
{
    int64_t reach = (int64_t)ceil(8 * sqrt(variance));
    if (!distribution_resize(distribution, -reach, 2 * reach + 1, fault))
        return false;
    double *middle = distribution->mass + reach, beyond = 0;
    for (int64_t size = reach; size > 0; size--) {
        double from_here = erfc(((double)size - 0.5) / sqrt(2 * variance)) / 2;
        middle[size] = middle[-size] = from_here - beyond;
        beyond = from_here;
    }
    middle[0] = 1 - 2 * beyond;
    return true;
}
