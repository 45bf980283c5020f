#include "daemon/importance/count_tilts.h"

#include "daemon/channel/medium.h"

#include <math.h>

enum { SEARCH_STEPS = 8 };

/* Shared evenly, since a bound can be far from its chance where counts are few. */
#define EVEN_SHARE 0.15
/* Below this, 1 + p (e^theta - 1) would cancel for a tap that takes every molecule. */
#define LOWEST_THETA (-25.0)

struct releases {
    const struct block_window *window;
    const struct rounded_noise *noise;
    const limb *sent;
    unsigned slot;
};

/* The log of the mean of e^(sum of theta count), without the noise. */
static double log_mean_of_arrivals(const struct releases *releases, const double *thetas,
                                   unsigned width)
{
    const struct block_window *window = releases->window;
    const struct physics *physics = &window->setup->physics;
    const bool counts_molecules = medium_kind_of(physics)->counts_molecules;
    const bool is_linear = !counts_molecules || physics->model == MODEL_POISSON;
    double growths[EVENT_SLOTS], sum = 0;
    for (unsigned at = 0; at < width; at++)
        growths[at] = counts_molecules ? expm1(thetas[at]) : thetas[at];
    for (size_t index = 0; index < limbs_for(window->blocks * window->graph.n); index++) {
        for (limb ones = releases->sent[1 + index]; ones; ones &= ones - 1) {
            const int64_t tap = first_tap(window, index * LIMB_BITS + __builtin_ctzll(ones)) +
                                releases->slot,
                          left = (int64_t)physics->taps - tap, end = left < width ? left : width;
            double grown = 0;
            int64_t at = tap < 0 ? -tap : 0;
            for (; !is_linear && physics->model == MODEL_BINOMIAL && at < end; at++) {
                const double growth = window->chances[tap + at] * growths[at];
                if (fabs(growth) < 0.1)
                    grown += growth + grown * growth;
                else
                    sum += log1p(growth);
            }
            for (; at < end; at++)
                grown += window->chances[tap + at] * growths[at];
            sum += is_linear || grown == 0 ? grown : log1p(grown);
        }
    }
    double others = 0;
    for (unsigned at = 0; physics->background > 0 && at < width; at++)
        others += physics->background * growths[at];
    return (double)physics->molecules * sum + others;
}

/* Scales the rival's tilt. Returns the log of Chernoff's bound. */
static double make_tilt(const struct releases *releases, const struct rival_tilt *rival,
                        double scale, struct count_tilt *tilt)
{
    const struct channel_estimate *estimate = &releases->window->tuning.estimate;
    const unsigned earlier = estimate->shorter_pulses ? NOISE_ORDER : 0;
    struct error_event *event = &tilt->event;
    event->width = earlier + rival->width;
    event->boundary = scale * rival->boundary;
    memset(event->direction, 0, event->width * sizeof *event->direction);
    tilt->log_mean = 0;
    for (unsigned depth = 0; depth < rival->width; depth++) {
        const double theta =
            earlier ? scale * rival->thetas[depth]
                    : fmin(fmax(scale * rival->thetas[depth], LOWEST_THETA), STEEPEST_TILT);
        event->direction[earlier + depth] += theta;
        for (unsigned back = 0; back < earlier; back++)
            event->direction[earlier + depth - 1 - back] -=
                theta * estimate->noise.weights[NOISE_ORDER][back];
        tilt->log_mean += earlier ? estimate->floor_variance * theta * theta / 2
                                  : rounded_noise_moments(releases->noise, theta).log_mean;
    }
    tilt->log_mean += log_mean_of_arrivals(releases, event->direction, event->width);
    return isfinite(tilt->log_mean) ? tilt->log_mean - event->boundary : INFINITY;
}

/* The receiver leaves out that one release's arrivals depend on each other. Where that matters, a
 * golden-section search finds the scale at which the true channel reaches the boundary. */
static double fit_tilt(const struct releases *releases, const struct rival_tilt *rival,
                       struct count_tilt *tilt)
{
    const double unscaled = make_tilt(releases, rival, 1, tilt);
    if (fabs(unscaled - rival->log_bound) < 0.7 + 0.08 * fabs(rival->log_bound))
        return unscaled;
    const double golden = (sqrt(5) - 1) / 2;
    double low = log(0.2), high = log(6), best = 0, least = unscaled;
    for (int step = 0; step < SEARCH_STEPS; step++) {
        const double tried = best + (1 - golden) * ((best - low > high - best ? low : high) - best),
                     bound = make_tilt(releases, rival, exp(tried), tilt);
        if (bound < least || isinf(least)) {
            *(tried < best ? &high : &low) = best;
            best = tried;
            least = bound;
        } else {
            *(tried < best ? &low : &high) = tried;
        }
    }
    return make_tilt(releases, rival, isfinite(least) ? exp(best) : 0, tilt);
}

void count_tilts_make(struct count_tilts *tilts, const struct block_window *window,
                      const struct rounded_noise *noise, const limb *sent, unsigned slot,
                      const struct rival_tilt *rivals, size_t count)
{
    tilts->count = count;
    tilts->slot = (unsigned)(window->own_block * window->graph.n - window->first_counted + slot) -
                  (window->tuning.estimate.shorter_pulses ? NOISE_ORDER : 0);
    const struct releases releases = {window, noise, sent, tilts->slot};
    double log_bounds[MOST_RIVALS], largest = -INFINITY, total = 0;
    for (size_t at = 0; at < count; at++) {
        log_bounds[at] = fmin(fit_tilt(&releases, &rivals[at], &tilts->items[at]), 0);
        largest = fmax(largest, log_bounds[at]);
    }
    for (size_t at = 0; at < count; at++)
        total += tilts->items[at].share = exp(log_bounds[at] - largest);
    for (struct count_tilt *tilt = tilts->items; tilt < tilts->items + count; tilt++)
        tilt->share = (1 - EVEN_SHARE) * tilt->share / total + EVEN_SHARE / (double)count;
    tilts->log_bound = largest + log(total);
}

struct tilt count_tilts_choose(const struct count_tilts *tilts, struct draws *draws)
{
    size_t at = 0;
    for (double left = draw_uniform(draws);
         at + 1 < tilts->count && (left -= tilts->items[at].share) > 0;)
        at++;
    return (struct tilt){&tilts->items[at].event, tilts->slot, .theta = 1};
}

double count_tilts_log_weight(const struct count_tilts *tilts, const struct tilted_block *block)
{
    double log_odds[MOST_RIVALS], largest = -INFINITY, total = 0;
    for (size_t at = 0; at < tilts->count; at++) {
        const struct count_tilt *tilt = &tilts->items[at];
        log_odds[at] = -tilt->log_mean;
        for (unsigned slot = 0; slot < tilt->event.width; slot++)
            log_odds[at] += tilt->event.direction[slot] * block->unrounded[tilts->slot + slot];
        largest = fmax(largest, log_odds[at]);
    }
    for (size_t at = 0; at < tilts->count; at++)
        total += tilts->items[at].share * exp(log_odds[at] - largest);
    return -largest - log(total);
}
