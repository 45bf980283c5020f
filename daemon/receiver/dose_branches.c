#include "daemon/receiver/dose_branches.h"

#include <math.h>

struct branching {
    struct dose_branches *branches;
    const struct dose_model *model;
    const struct dose_path *path;
    unsigned index;
    struct expectation expected;
};

void dose_branches_start(struct dose_branches *branches, size_t most, float reach)
{
    branches->count = 0;
    branches->most = most;
    branches->reach = reach;
    branches->least = branches->bound = INFINITY;
}

/* Roughly, by counting them into buckets, which takes no branch that could be mispredicted. */
static void presort(struct dose_branches *branches)
{
    enum { BUCKETS = 255 };
    struct dose_branch unsorted[BRANCH_ROOM];
    uint16_t starts[BUCKETS + 2] = {0};
    uint8_t buckets[BRANCH_ROOM];
    const float scale = BUCKETS / branches->reach;
    for (size_t at = 0; at < branches->count; at++) {
        const float place = ((unsorted[at] = branches->items[at]).cost - branches->least) * scale;
        starts[(buckets[at] = (uint8_t)(place < BUCKETS ? place : BUCKETS)) + 1]++;
    }
    for (size_t bucket = 1; bucket <= BUCKETS; bucket++)
        starts[bucket] += starts[bucket - 1];
    const size_t within = larger(starts[BUCKETS], 1);
    for (size_t at = 0; at < branches->count; at++)
        branches->items[starts[buckets[at]]++] = unsorted[at];
    branches->count = within;
}

void dose_branches_sort(struct dose_branches *branches)
{
    enum { FEW_BRANCHES = 16 };
    struct dose_branch *items = branches->items;
    if (branches->count > FEW_BRANCHES)
        presort(branches);
    for (size_t sorted = 1; sorted < branches->count; sorted++) {
        const struct dose_branch moved = items[sorted];
        size_t at = sorted;
        for (; at > 0 && items[at - 1].cost > moved.cost; at--)
            items[at] = items[at - 1];
        items[at] = moved;
    }
    if (branches->count >= branches->most)
        branches->bound = items[(branches->count = branches->most) - 1].cost;
}

static inline void offer(const struct branching *from, float cost, unsigned choice)
{
    struct dose_branches *branches = from->branches;
    if (!(cost < branches->bound))
        return;
    branches->items[branches->count++] = (struct dose_branch){cost, from->index, choice};
    if (cost < branches->least) {
        branches->least = cost;
        branches->bound =
            cost + branches->reach < branches->bound ? cost + branches->reach : branches->bound;
    }
    if (branches->count == BRANCH_ROOM)
        dose_branches_sort(branches);
}

static bool is_allowed(const struct branching *from, unsigned choice)
{
    struct trellis_state state = from->path->states[0];
    return from->model->streams == 0 || dose_model_follow(from->model, &state, choice);
}

/* The cost of a count to which a source adds the tap at `offset`, and other sources `more`. */
static inline float cost_with(const struct branching *from, unsigned place, unsigned source,
                              size_t offset, float more)
{
    const struct dose_model *model = from->model;
    return dose_model_cost(model, place,
                           model->strong_places[source] == offset ? model->patterns[source]
                                                                  : from->expected.patterns[place],
                           from->expected.levels[place] + model->responses[source][offset] + more);
}

static inline float cost_without(const struct branching *from, unsigned place, float more)
{
    return dose_model_cost(from->model, place, from->expected.patterns[place],
                           from->expected.levels[place] + more);
}

/* Outwards from the level that fits the count best, for as long as one can be of use. */
static void add_levels(const struct branching *from)
{
    const struct dose_model *model = from->model;
    const int top = (int)model->code->modulation.size - 1;
    const float fit = (model->counts[0] - model->kinds->background - from->expected.levels[0]) *
                          model->levels_a_count +
                      0.5F;
    const int nearest = fit >= (float)top ? top : fit > 0 ? (int)fit : 0;
    for (int step = -1; step <= 1; step += 2) {
        float before = INFINITY;
        for (int level = nearest + (step > 0); level >= 0 && level <= top; level += step) {
            const unsigned label = model->labels[level];
            const float cost = from->path->cost + cost_with(from, 0, label, 0, 0);
            if (cost >= from->branches->bound && cost > before)
                break;
            if (is_allowed(from, label))
                offer(from, cost, label);
            before = cost;
        }
    }
}

static void add_position(const struct branching *from, unsigned position, float cost_before)
{
    float cost = cost_before;
    for (unsigned place = position;
         place < from->model->step_counts && cost < from->branches->bound; place++)
        cost += cost_with(from, place, 0, place - position, 0);
    offer(from, cost, position);
}

/* The likeliest position goes first, so that the others can be given up early. */
static void add_positions(const struct branching *from)
{
    const unsigned n = from->model->step_counts;
    float costs_before[MOST_STEP_COUNTS], cost = from->path->cost, worst = -INFINITY;
    unsigned likeliest = 0;
    for (unsigned place = 0; place < n; place++) {
        const float own = cost_without(from, place, 0);
        costs_before[place] = cost;
        cost += own;
        likeliest = own > worst ? place : likeliest;
        worst = own > worst ? own : worst;
    }
    for (unsigned tried = 0; tried < n; tried++)
        add_position(from, (likeliest - tried) & (n - 1),
                     costs_before[(likeliest - tried) & (n - 1)]);
}

/* Given how many kinds are released, each count's cost depends on its own kind's bit alone. */
struct kind_costs {
    float of[MAX_KINDS][2];
    float least_from[MAX_KINDS + 1];
};

static void cost_kinds(const struct branching *from, unsigned released, struct kind_costs *costs)
{
    const struct dose_model *model = from->model;
    const bool has_trellises = model->streams > 1;
    const float crosstalk = model->responses[0][1];
    costs->least_from[model->step_counts] = 0;
    for (unsigned kind = model->step_counts; kind-- > 0;) {
        const struct trellis_state state = from->path->states[kind];
        float *of = costs->of[kind];
        of[0] = has_trellises && !allows_zero(&model->trellis, state, model->symbol)
                    ? INFINITY
                    : cost_without(from, kind, (float)released * crosstalk);
        of[1] =
            released == 0 || (has_trellises && !allows_one(&model->trellis, state, model->symbol))
                ? INFINITY
                : cost_with(from, kind, kind, kind, (float)(released - 1) * crosstalk);
        costs->least_from[kind] = costs->least_from[kind + 1] + (of[0] < of[1] ? of[0] : of[1]);
    }
}

static void choose_kinds(const struct branching *from, const struct kind_costs *costs,
                         unsigned kind, unsigned to_release, unsigned choice, float cost)
{
    const unsigned kinds = from->model->step_counts;
    if (to_release > kinds - kind || !(cost + costs->least_from[kind] < from->branches->bound))
        return;
    if (kind == kinds) {
        if (from->model->streams > 1 || is_allowed(from, choice))
            offer(from, cost, choice);
        return;
    }
    const unsigned cheaper = costs->of[kind][1] < costs->of[kind][0];
    for (unsigned tried = 0, bit = cheaper; tried < 2; tried++, bit ^= 1)
        if (bit <= to_release)
            choose_kinds(from, costs, kind + 1, to_release - bit, choice | bit << kind,
                         cost + costs->of[kind][bit]);
}

static void add_kinds(const struct branching *from)
{
    const bool shifts = from->model->code->modulation.id == KIND_SHIFT;
    for (unsigned released = shifts; released <= (shifts ? 1 : from->model->step_counts);
         released++) {
        struct kind_costs costs;
        cost_kinds(from, released, &costs);
        choose_kinds(from, &costs, 0, released, 0, from->path->cost);
    }
}

void dose_branches_add(struct dose_branches *branches, const struct dose_model *model,
                       const struct dose_path *path, unsigned index, unsigned unsettled)
{
    struct branching from;
    from.branches = branches;
    from.model = model;
    from.path = path;
    from.index = index;
    dose_model_expect(model, path, unsettled, &from.expected);
    (model->code->modulation.id == ON_OFF   ? add_positions
     : model->code->modulation.id == LEVELS ? add_levels
                                            : add_kinds)(&from);
}
