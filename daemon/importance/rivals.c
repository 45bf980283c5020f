#include "daemon/importance/rivals.h"

#include "daemon/receiver/sequence.h"

#include <math.h>

enum { MOST_BRANCHES = 128, MOST_FOLLOWED = 40 };

/* The rough rarities can be this far out, so rivals within it of the likeliest are all kept. */
#define RARITY_FACTOR 1.2F
#define RARITY_NATS 6.0F
#define UNTELLING_NATS 0.03F

void rival_finder_init(struct rival_finder *finder, const struct block_window *window)
{
    const struct channel_estimate *estimate = finder->estimate = &window->tuning.estimate;
    trellis_init(&finder->trellis, window->setup->code);
    finder->reach = window->setup->code->order + (unsigned)peak_tap(estimate, RIVAL_SLOTS) + 3;
}

static struct trellis_state step(const struct trellis *trellis, struct trellis_state state,
                                 unsigned slot, bool one)
{
    return slot + 1 == trellis->n ? trellis->start
           : one                  ? after_one(trellis, state, slot)
                                  : after_zero(trellis, state, slot);
}

static bool allows(const struct trellis *trellis, struct trellis_state state, unsigned slot,
                   bool one)
{
    return one ? allows_one(trellis, state, slot) : allows_zero(trellis, state, slot);
}

static void add_levels(const struct kernels *kernels, const struct channel_estimate *estimate,
                       struct context *context, size_t back)
{
    kernels->add_pulse(context->weak_levels,
                       (estimate->law ? estimate->law->weak_pulse : estimate->pulse) + back,
                       EVENT_SLOTS);
    kernels->add_pulse(context->levels, estimate->pulse + back, EVENT_SLOTS);
}

struct context context_of(const struct rival_finder *finder, const struct block_window *window,
                          const limb *sent, unsigned slot)
{
    const struct channel_estimate *estimate = finder->estimate;
    const float *weak_pulse = estimate->law ? estimate->law->weak_pulse : estimate->pulse;
    const size_t start = window->own_block * window->graph.n, own = start + slot;
    struct context context = {slot, finder->trellis.start, .symbols = symbols_from(sent, own)};
    for (unsigned earlier = 0; earlier < slot; earlier++)
        context.state =
            step(&finder->trellis, context.state, earlier, bit_at(sent + 1, start + earlier));
    for (size_t depth = 0; depth < EVENT_SLOTS; depth++)
        context.levels[depth] = context.weak_levels[depth] = (float)estimate->background;
    for (size_t first = own - smaller(own, estimate->taps); first < own; first += LIMB_BITS) {
        for (limb ones = symbols_from(sent, first) & low_bits(smaller(own - first, LIMB_BITS));
             ones; ones &= ones - 1) {
            const size_t back = own - first - (size_t)__builtin_ctzll(ones);
            context.before |= back <= LIMB_BITS ? (uint64_t)1 << (back - 1) : 0;
            add_levels(window->setup->kernels, estimate, &context, back);
        }
    }
    for (uint64_t ones = context.symbols & low_bits(RIVAL_SLOTS); ones; ones &= ones - 1) {
        for (size_t at = (size_t)__builtin_ctzll(ones), depth = at; depth < RIVAL_SLOTS; depth++) {
            context.levels[depth] += estimate->pulse[depth - at];
            context.weak_levels[depth] += weak_pulse[depth - at];
        }
    }
    return context;
}

/* A path up to and with its latest difference, which lies at `depth`. */
struct branch {
    uint64_t changed;
    unsigned depth;
    struct trellis_state state; /* after it */
    float distance;
};

struct search {
    const struct rival_finder *finder;
    const struct context *context;
    struct rivals *rivals;
    float rarest; /* that is still wanted */
    size_t waiting;
    struct branch branches[MOST_BRANCHES];
};

/* Bhattacharyya's, for Gaussian counts and for Poisson counts alike: the nats of mistaking them. */
static float slot_distance(const struct search *search, uint64_t changed, unsigned depth)
{
    const struct channel_estimate *estimate = search->finder->estimate;
    const float change = level_change(estimate->pulse, search->context, changed, depth),
                level = search->context->levels[depth], floor = (float)estimate->floor_variance,
                slope = (float)estimate->variance_slope;
    const float deviations =
        sqrtf(floor + slope * fabsf(level)) + sqrtf(floor + slope * fabsf(level + change));
    return change * change / (2 * deviations * deviations);
}

static void offer(struct search *search, struct rival rival)
{
    struct rivals *rivals = search->rivals;
    if (!(rival.rarity_nats < search->rarest))
        return;
    size_t at = rivals->count < MOST_RIVALS ? rivals->count++ : MOST_RIVALS - 1;
    for (; at > 0 && rivals->items[at - 1].rarity_nats > rival.rarity_nats; at--)
        rivals->items[at] = rivals->items[at - 1];
    rivals->items[at] = rival;
    search->rarest = RARITY_FACTOR * rivals->items->rarity_nats + RARITY_NATS;
    while (rivals->items[rivals->count - 1].rarity_nats > search->rarest)
        rivals->count--;
    if (rivals->count == MOST_RIVALS)
        search->rarest = rivals->items[MOST_RIVALS - 1].rarity_nats;
}

static void add_branch(struct search *search, struct branch from, unsigned depth, unsigned slot)
{
    const struct trellis *trellis = &search->finder->trellis;
    const bool one = !(search->context->symbols >> depth & 1);
    if (search->waiting == MOST_BRANCHES || !allows(trellis, from.state, slot, one))
        return;
    const uint64_t changed = from.changed | (uint64_t)1 << depth;
    const float distance = from.distance + slot_distance(search, changed, depth);
    if (distance < search->rarest)
        search->branches[search->waiting++] =
            (struct branch){changed, depth, step(trellis, from.state, slot, one), distance};
}

/* A lead has the mean -4 D and the variance 8 D at the distance D. */
static struct rival pruning_by(const struct search *search, struct branch path, unsigned width)
{
    const float lead = prune_nats(search->finder->estimate), beyond = 4 * path.distance + lead;
    return (struct rival){path.changed, width, lead, beyond * beyond / (16 * path.distance)};
}

/* Goes on with the sent symbols for as long as the code allows, and notes where it could differ. */
static void follow(struct search *search, struct branch path)
{
    const struct trellis *trellis = &search->finder->trellis;
    struct rival pruning = pruning_by(search, path, path.depth + 1);
    float distances[RIVAL_SLOTS];
    unsigned depth = path.depth + 1, slot = (search->context->slot + depth) % trellis->n;
    for (distances[path.depth] = path.distance;
         depth < RIVAL_SLOTS && path.distance < search->rarest; depth++) {
        const bool one = search->context->symbols >> depth & 1,
                   is_open = allows(trellis, path.state, slot, one);
        if (!is_open || depth <= path.depth + search->finder->reach || trellis->book)
            add_branch(search, path, depth, slot);
        if (!is_open)
            break;
        path.state = step(trellis, path.state, slot, one);
        distances[depth] = path.distance += slot_distance(search, path.changed, depth);
        const struct rival later = pruning_by(search, path, depth + 1);
        pruning = later.rarity_nats < pruning.rarity_nats - 0.1F ? later : pruning;
        slot = slot + 1 < trellis->n ? slot + 1 : 0;
    }
    const bool is_whole = depth == RIVAL_SLOTS;
    while (depth > path.depth + 1 && path.distance - distances[depth - 2] < UNTELLING_NATS)
        depth--;
    if (is_whole)
        offer(search, (struct rival){path.changed, depth, 0, path.distance});
    if (!is_whole || pruning.rarity_nats < path.distance + RARITY_NATS / 2)
        offer(search, pruning);
}

void rivals_find(const struct rival_finder *finder, const struct context *context,
                 struct rivals *rivals)
{
    struct search search;
    search.finder = finder;
    search.context = context;
    search.rivals = rivals;
    search.rarest = INFINITY;
    search.waiting = rivals->count = 0;
    add_branch(&search, (struct branch){.state = context->state}, 0, context->slot);
    for (int followed = 0; followed < MOST_FOLLOWED && search.waiting > 0; followed++) {
        size_t nearest = 0;
        for (size_t at = 1; at < search.waiting; at++)
            nearest =
                search.branches[at].distance < search.branches[nearest].distance ? at : nearest;
        const struct branch path = search.branches[nearest];
        if (path.distance >= search.rarest)
            return;
        search.branches[nearest] = search.branches[--search.waiting];
        follow(&search, path);
    }
}
