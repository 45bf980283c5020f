#include "daemon/trace/viterbi.h"

static struct survivor *survivors(struct viterbi *trellis)
{
    return trellis->generations[trellis->extended % 2];
}

void viterbi_init(struct viterbi *trellis, const struct tracker *tracker)
{
    trellis->extended = trellis->decided = 0;
    trellis->best = 0;
    for (int state = 0; state < TRELLIS_STATES; state++)
        survivors(trellis)[state] =
            (struct survivor){.cost = state == 0 ? 0 : INFINITY, .tracker = *tracker};
}

double viterbi_position(const struct viterbi *trellis)
{
    return trellis->generations[trellis->extended % 2][trellis->best].tracker.state[STATE_POSITION];
}

double viterbi_undecided_position(const struct viterbi *trellis)
{
    if (trellis->decided == trellis->extended)
        return viterbi_position(trellis);
    const struct survivor *best = &trellis->generations[trellis->extended % 2][trellis->best];
    return best->records[trellis->decided % TRELLIS_DEPTH].position;
}

/* The loser bounds the margin of every undecided symbol on which the two differ. */
static void concede(struct survivor *winner, uint32_t loser_bits, double loser_cost,
                    uint64_t newest_slot)
{
    double lead = loser_cost - winner->cost;
    for (unsigned age = 0; age < TRELLIS_DEPTH && age <= newest_slot; age++) {
        double *margin = &winner->margins[(newest_slot - age) % TRELLIS_DEPTH];
        if ((winner->bits ^ loser_bits) >> age & 1 && lead < *margin)
            *margin = lead;
    }
}

static void branch(struct viterbi *trellis, const struct survivor *parent, bool one,
                   const struct trace_channel *channel, const double *cells, unsigned min_zeros)
{
    uint32_t bits = parent->bits << 1 | one;
    struct survivor *child =
        &trellis->generations[(trellis->extended + 1) % 2][bits % TRELLIS_STATES];
    struct tracker tracker = parent->tracker;
    struct slot_record record;
    double cost = parent->cost + one * channel->one_cost;
    cost += tracker_step(&tracker, channel, cells, bits, &record);
    /* Even a tracker that has overflowed leaves a survivor. */
    cost = cost < 1e9 ? cost : 1e9;
    if (cost >= child->cost) {
        concede(child, bits, cost, trellis->extended);
        return;
    }
    uint32_t rival_bits = child->bits;
    double rival_cost = child->cost;
    *child = *parent;
    child->cost = cost;
    child->bits = bits;
    child->zeros_owed = one ? min_zeros : parent->zeros_owed - (parent->zeros_owed > 0);
    child->tracker = tracker;
    child->records[trellis->extended % TRELLIS_DEPTH] = record;
    child->margins[trellis->extended % TRELLIS_DEPTH] = TRACE_MAX_MARGIN;
    concede(child, rival_bits, rival_cost, trellis->extended);
}

void viterbi_extend(struct viterbi *trellis, const struct trace_channel *channel,
                    const struct grid *grid, unsigned min_zeros)
{
    struct survivor *children = trellis->generations[(trellis->extended + 1) % 2];
    for (int state = 0; state < TRELLIS_STATES; state++)
        children[state].cost = INFINITY;
    for (int state = 0; state < TRELLIS_STATES; state++) {
        const struct survivor *parent = &survivors(trellis)[state];
        if (isinf(parent->cost))
            continue;
        double cells[MAX_PHASES];
        tracker_read_slot(&parent->tracker, &channel->model, grid, cells);
        branch(trellis, parent, false, channel, cells, 0);
        if (parent->zeros_owed == 0)
            branch(trellis, parent, true, channel, cells, min_zeros);
    }
    trellis->extended++;
    for (int state = 0; state < TRELLIS_STATES; state++)
        if (children[state].cost < children[trellis->best].cost)
            trellis->best = state;
    double least = children[trellis->best].cost;
    for (int state = 0; state < TRELLIS_STATES; state++)
        children[state].cost -= least;
}

struct decision viterbi_decide(struct viterbi *trellis)
{
    const struct survivor *best = &survivors(trellis)[trellis->best];
    uint64_t age = trellis->extended - 1 - trellis->decided;
    uint64_t index = trellis->decided++ % TRELLIS_DEPTH;
    struct decision decision = {best->bits >> age & 1, best->margins[index], best->records[index]};
    for (int state = 0; state < TRELLIS_STATES; state++) {
        struct survivor *rival = &survivors(trellis)[state];
        if (isinf(rival->cost) || (rival->bits >> age & 1) == decision.one)
            continue;
        decision.margin = fmin(decision.margin, rival->cost);
        /* Dropped, so that the decisions always form one sequence that the code allows. */
        concede(&survivors(trellis)[trellis->best], rival->bits, rival->cost,
                trellis->extended - 1);
        rival->cost = INFINITY;
    }
    return decision;
}

void viterbi_shift_baseline(struct viterbi *trellis, double shift)
{
    for (int state = 0; state < TRELLIS_STATES; state++)
        survivors(trellis)[state].tracker.state[STATE_BASELINE] += shift;
}
