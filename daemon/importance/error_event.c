#include "daemon/importance/error_event.h"

#include "daemon/receiver/sequence.h"

#include <math.h>

enum { MOST_DIFFERENCES = 5, PRUNED_WITHIN_SLOTS = 4, CROWDED_ONES = 6 };

#define LARGEST_EXPONENT 8

static uint64_t symbol_mask(unsigned slot)
{
    return (uint64_t)1 << (EVENT_SLOTS + slot);
}

/* The symbols up to `reach` slots either way of those in the mask, and they themselves. */
static uint64_t widen(uint64_t mask, unsigned reach)
{
    for (; reach > 0; reach--)
        mask |= mask << 1 | mask >> 1;
    return mask;
}

void threshold_events(const struct code *code, double threshold, double noise_variance,
                      struct error_event events[THRESHOLD_EVENTS])
{
    /* Where an unrounded count starts to be a one. */
    const double boundary = ceil(fmin(fmax(threshold, -1e12), 1e12)) - 0.5;
    const double spread = sqrt(fabs(boundary) + noise_variance + 1);
    const uint64_t own = symbol_mask(0), free_slots = widen(own, code->order) & (2 * own - 1);
    events[MISSED_ONE] = (struct error_event){own, 0, own, 1, {-1}, -boundary, .spread = spread};
    events[FALSE_ONE] =
        (struct error_event){0, free_slots, own, 1, {1}, boundary, .spread = spread};
}

struct rival_search {
    const struct channel_estimate *estimate;
    unsigned order;
    double noise_level;               /* the counts that would vary as much as the noise does */
    double interference[EVENT_SLOTS]; /* from the ones around the event */
    struct error_event *events;       /* the likeliest first */
    size_t count, most;
};

/* A rival lacks some of the sent ones, and has others. */
struct rival {
    uint64_t dropped, added;
};

static double level_at(const struct rival_search *search, uint64_t ones, unsigned slot)
{
    double level = search->noise_level + search->interference[slot];
    for (ones >>= EVENT_SLOTS; ones && (unsigned)__builtin_ctzll(ones) <= slot; ones &= ones - 1)
        level += search->estimate->pulse[slot - (unsigned)__builtin_ctzll(ones)];
    return level;
}

/* That the rival leads by so many nats after `width` slots, by the Poisson likelihood ratio. */
static struct error_event rival_leads(const struct rival_search *search, struct rival rival,
                                      unsigned width, double nats)
{
    const double slope = fmax(search->estimate->variance_slope, 0.01);
    struct error_event event = {
        .ones = rival.dropped,
        .zeros = widen(rival.added, search->order) & ~rival.dropped &
                 (UINT64_MAX >> (EVENT_SLOTS - width)),
        .changed = rival.dropped | rival.added,
        .width = width,
        .boundary = slope * nats,
        .lead_nats = nats,
    };
    double variance = 1e-12;
    for (unsigned slot = 0; slot < width; slot++) {
        const double sent = level_at(search, rival.dropped, slot),
                     other = level_at(search, rival.added, slot);
        const double direction = event.direction[slot] = log(other / sent);
        event.level_direction[slot] = -direction;
        event.boundary += other - sent - sent * direction;
        variance += slope * direction * direction * (2 * sent + other) / 3;
    }
    event.spread = sqrt(variance);
    return event;
}

/* Only good enough to draw up a generous list. The tilts' bounds then share the samples out. */
static double rarity_nats(const struct error_event *event)
{
    const double deviations = event->boundary / event->spread;
    return deviations * deviations / 2 + __builtin_popcountll(event->ones);
}

static double rarest_wanted(const struct rival_search *search)
{
    return search->count < search->most ? INFINITY
                                        : rarity_nats(&search->events[search->count - 1]);
}

static void offer(struct rival_search *search, struct error_event event)
{
    if (!(rarity_nats(&event) < rarest_wanted(search)))
        return;
    size_t at = search->count < search->most ? search->count++ : search->count - 1;
    for (; at > 0 && rarity_nats(&search->events[at - 1]) > rarity_nats(&event); at--)
        search->events[at] = search->events[at - 1];
    search->events[at] = event;
}

/* Offers the rival with one more difference at this slot, and all that go on from it. */
static void extend(struct rival_search *search, struct rival from, unsigned slot)
{
    for (int adds = 0; adds < 2; adds++) {
        struct rival rival = from;
        uint64_t *ones = adds ? &rival.added : &rival.dropped;
        if (widen(*ones, search->order) & symbol_mask(slot))
            continue;
        *ones |= symbol_mask(slot);
        /* Going on can only set the two further apart. */
        const struct error_event so_far = rival_leads(search, rival, slot + 1, 0);
        if (rarity_nats(&so_far) > rarest_wanted(search))
            continue;
        offer(search, rival_leads(search, rival, slot + 1 + MERGE_SLOTS, 0));
        /* The receiver also drops the true path once that falls far behind. */
        for (unsigned width = slot + 1; width <= PRUNED_WITHIN_SLOTS; width++)
            offer(search, rival_leads(search, rival, width, PRUNE_NATS));
        for (unsigned next = slot + 1;
             next < LONGEST_RIVAL && __builtin_popcountll(so_far.changed) < MOST_DIFFERENCES;
             next++)
            extend(search, rival, next);
    }
}

/* With m the level under the sent symbols and m' that under the rival, both raised by noise_level,
 * a tilt with the exponent s moves the mean count to m (m' / m)^s. The fields are that count, m and
 * m' - m, with noise_level taken off again. */
struct slot_state {
    double count, level, difference;
};

static struct slot_state state_at(const struct rival_search *search,
                                  const struct error_event *event, unsigned slot, double exponent)
{
    const double sent = level_at(search, event->ones, slot),
                 other = level_at(search, event->changed & ~event->ones, slot);
    return (struct slot_state){sent * pow(other / sent, exponent) - search->noise_level,
                               sent - search->noise_level, other - sent};
}

static double rival_lead(const struct rival_search *search, struct slot_state state,
                         double count_step, double level_step)
{
    const struct metric metric = metric_of(search->estimate);
    const float count = (float)(state.count + count_step);
    const double level = state.level + level_step;
    return branch_metric(&metric, count, (float)level) -
           branch_metric(&metric, count, (float)(level + state.difference));
}

/* The rival's lead is L(y, m) = sum over the slots of cost(y, m) - cost(y, m'). Bisection finds the
 * exponent at which L = lead_nats, at the counts y0. The event then becomes the half-space
 * dL/dy (y - y0) + dL/dm (m - m0) > 0, whose second term follows the level that earlier ones add.
 */
static void take_tangent(const struct rival_search *search, struct error_event *event)
{
    double short_of = 0, beyond = LARGEST_EXPONENT;
    for (int halving = 0; halving < 20; halving++) {
        const double exponent = (short_of + beyond) / 2;
        double lead = 0;
        for (unsigned slot = 0; slot < event->width; slot++)
            lead += rival_lead(search, state_at(search, event, slot, exponent), 0, 0);
        *(lead < event->lead_nats ? &short_of : &beyond) = exponent;
    }
    if (beyond == LARGEST_EXPONENT)
        return;
    double variance = 1e-12;
    event->boundary = 0;
    for (unsigned slot = 0; slot < event->width; slot++) {
        const struct slot_state state = state_at(search, event, slot, beyond);
        const double step = 0.05 * sqrt(state.level + search->noise_level);
        event->direction[slot] =
            (rival_lead(search, state, step, 0) - rival_lead(search, state, -step, 0)) / (2 * step);
        event->level_direction[slot] =
            (rival_lead(search, state, 0, step) - rival_lead(search, state, 0, -step)) / (2 * step);
        event->boundary +=
            event->direction[slot] * state.count + event->level_direction[slot] * state.level;
        variance +=
            event->direction[slot] * event->direction[slot] *
            (search->estimate->floor_variance + search->estimate->variance_slope * state.level);
    }
    event->spread = sqrt(variance);
}

/* Rare errors come where the counts vary most, so the latest ones are as close as they can be. */
static void reckon_interference(struct rival_search *search, double density)
{
    const struct channel_estimate *estimate = search->estimate;
    const size_t spacing = search->order + 1;
    for (size_t slot = 0; slot < EVENT_SLOTS; slot++) {
        search->interference[slot] = estimate->background;
        for (size_t tap = 0; tap < estimate->taps; tap++) {
            const size_t apart = tap > slot ? tap - slot : slot - tap;
            const bool is_crowded = tap > slot && apart <= CROWDED_ONES * spacing;
            search->interference[slot] += estimate->pulse[tap] * (is_crowded ? apart % spacing == 0
                                                                  : apart > spacing ? density
                                                                                    : 0);
        }
    }
}

size_t rival_events(const struct code *code, const struct channel_estimate *estimate,
                    struct error_event *events, size_t most)
{
    struct rival_search search = {estimate, code->order, .events = events, .most = most};
    search.noise_level = estimate->floor_variance / fmax(estimate->variance_slope, 0.01);
    reckon_interference(&search, code_mean_weight(code) / code->n);
    extend(&search, (struct rival){0}, 0);
    for (size_t index = 0; index < search.count; index++)
        take_tangent(&search, &events[index]);
    return search.count;
}
