#include "daemon/receiver/sequence.h"

#include "common/memory.h"
#include "daemon/codec/trellis.h"
#include "daemon/receiver/open_blocks.h"
#include "daemon/receiver/whitener.h"

#include <math.h>
#include <string.h>

enum { WINDOW_SLOTS = 2048 };

/* The search is compiled once with a count law, and once without. */
#define SPECIALISED static inline __attribute__((always_inline))

/* Ones that all survivors share are settled: their pulses are in `levels`, once for everyone. */
struct survivor {
    uint64_t ones; /* the unsettled ones; bit j is j slots before the latest */
    float cost;    /* nats behind the best */
    struct trellis_state state;
};

struct sequence {
    struct receiver base;
    const struct kernels *kernels;
    const struct count_law *law;
    const float *pulse; /* with a law, only its weak taps */
    size_t taps;
    float background;
    float rough_thresholds[STRONG_PATTERNS]; /* above `levels`; only the speed depends on them */
    struct metric metric;
    struct trellis trellis;
    unsigned beam;
    float prune_nats;
    uint64_t merge_mask; /* paths that agree in these slots expect the same counts from now on */

    struct survivor survivors[MAX_BEAM]; /* the best first */
    unsigned alive;
    unsigned undecided; /* the latest slots, on which the survivors differ */
    uint64_t settled;   /* the latest settled ones; bit 0 is the current slot */
    bool gives_confidences;

    struct open_blocks open;
    struct whitener whitener;

    size_t now, span;
    float levels[];
};

/* The current count, and what all survivors expect of it. */
struct slot_view {
    float count, level;
    const float *pulse, *row;
    struct metric metric;
};

SPECIALISED struct slot_view view_of(const struct sequence *sequence, double count, bool has_law)
{
    return (struct slot_view){
        (float)count, sequence->background + sequence->levels[sequence->now], sequence->pulse,
        has_law ? count_row(sequence->law, (float)count) : NULL, sequence->metric};
}

/* `level` includes `ones`, the path's unsettled ones. */
SPECIALISED float branch_cost(const struct sequence *sequence, const struct slot_view *view,
                              uint64_t ones, float level, bool has_law)
{
    const struct count_law *law = sequence->law;
    if (!has_law)
        return branch_metric(&view->metric, view->count, level);
    return count_cost(law, view->row, view->count,
                      law->source.strong_count ? strong_pattern(law, sequence->settled | ones) : 0,
                      level);
}

static inline void expect_pulse(struct sequence *sequence, unsigned back)
{
    sequence->kernels->add_pulse(sequence->levels + sequence->now + 1, sequence->pulse + back + 1,
                                 whole_lanes(sequence->taps));
    sequence->settled |= (uint64_t)1 << back;
    if (sequence->whitener.room > 0)
        whitener_note_one(&sequence->whitener, back);
}

static inline void settle(struct sequence *sequence, uint64_t ones)
{
    for (; ones; ones &= ones - 1) {
        write_one(&sequence->open, __builtin_ctzll(ones));
        expect_pulse(sequence, __builtin_ctzll(ones));
    }
}

static inline void insert_by_cost(struct survivor *paths, unsigned *count, float prune_nats,
                                  struct survivor path)
{
    if (*count > 0 && path.cost > paths[0].cost + prune_nats)
        return;
    unsigned at = (*count)++;
    for (; at > 0 && paths[at - 1].cost > path.cost; at--)
        paths[at] = paths[at - 1];
    paths[at] = path;
}

SPECIALISED unsigned extend(const struct sequence *sequence, const struct slot_view *view,
                            struct survivor *paths, bool has_law)
{
    const struct trellis *trellis = &sequence->trellis;
    const unsigned slot = sequence->open.slot;
    unsigned extended = 0;
    for (unsigned index = 0; index < sequence->alive; index++) {
        const struct survivor from = sequence->survivors[index];
        const uint64_t ones = from.ones << 1;
        float level = view->level;
        for (uint64_t rest = ones; rest; rest &= rest - 1)
            level += view->pulse[__builtin_ctzll(rest)];
        if (allows_zero(trellis, from.state, slot))
            insert_by_cost(paths, &extended, sequence->prune_nats,
                           (struct survivor){
                               ones, from.cost + branch_cost(sequence, view, ones, level, has_law),
                               after_zero(trellis, from.state, slot)});
        if (allows_one(trellis, from.state, slot))
            insert_by_cost(
                paths, &extended, sequence->prune_nats,
                (struct survivor){ones | 1,
                                  from.cost + branch_cost(sequence, view, ones | 1,
                                                          level + view->pulse[0], has_law),
                                  after_one(trellis, from.state, slot)});
    }
    return extended;
}

/* A kept path that makes this one needless, or NULL. One in another state may do so, but a
 * confidence must then still learn whether this one could have gone on. */
SPECIALISED const struct survivor *absorber(const struct sequence *sequence,
                                            const struct survivor *path, bool has_law)
{
    for (const struct survivor *kept = sequence->survivors;
         kept < sequence->survivors + sequence->alive; kept++)
        if (!((kept->ones ^ path->ones) & sequence->merge_mask) &&
            (kept->state.whole == path->state.whole ||
             (has_law && !sequence->gives_confidences &&
              allows_no_less(&sequence->trellis, kept->state, path->state))))
            return kept;
    return NULL;
}

static float total_odds(const struct survivor *paths, unsigned count)
{
    float total = 0;
    for (unsigned index = 0; index < count; index++)
        total += expf(paths[0].cost - paths[index].cost);
    return total;
}

/* `odds` is that of all the paths that are left, against the best. */
static void drop(struct sequence *sequence, uint64_t differences, float lead, float *odds)
{
    const float own = expf(-lead);
    note_rival(&sequence->open, differences, lead, own / *odds);
    *odds = fmaxf(*odds - own, 1);
}

SPECIALISED void search_slot(struct sequence *sequence, const struct slot_view *view, bool has_law)
{
    struct survivor paths[2 * MAX_BEAM];
    paths[0] = sequence->survivors[0];
    const unsigned extended = extend(sequence, view, paths, has_law);
    const struct survivor best = paths[0];
    float odds = sequence->gives_confidences ? total_odds(paths, extended) : 1;
    uint64_t shared = best.ones, any = 0;
    sequence->alive = 0;
    for (struct survivor *path = paths; path < paths + extended; path++) {
        path->cost -= best.cost;
        if (path->cost > sequence->prune_nats)
            break;
        const uint64_t differences = path->ones ^ best.ones;
        const struct survivor *kept =
            (differences | (has_law ? any ^ shared : 0)) & ~sequence->merge_mask
                ? absorber(sequence, path, has_law)
                : NULL;
        if (kept || sequence->alive == sequence->beam || differences >> RECEIVER_DELAY) {
            if (sequence->gives_confidences)
                drop(sequence,
                     kept && !sequence->open.keeps_leads ? path->ones ^ kept->ones : differences,
                     path->cost, &odds);
            continue;
        }
        sequence->survivors[sequence->alive++] = *path;
        shared &= path->ones;
        any |= path->ones;
    }
    settle(sequence, shared);
    for (unsigned index = 0; shared && index < sequence->alive; index++)
        sequence->survivors[index].ones ^= shared;
    sequence->undecided = any == shared ? 0 : LIMB_BITS - __builtin_clzll(any ^ shared);
}

SPECIALISED bool looks_like_one(const struct sequence *sequence, double count, bool has_law)
{
    const struct count_law *law = sequence->law;
    const unsigned pattern =
        has_law && law->source.strong_count ? strong_pattern(law, sequence->settled) : 0;
    return (float)count - sequence->levels[sequence->now] > sequence->rough_thresholds[pattern];
}

/* Whether the count leaves a lone survivor no choice but this symbol. */
SPECIALISED bool is_clear(const struct sequence *sequence, double count, bool one, bool has_law)
{
    const struct trellis *trellis = &sequence->trellis;
    const struct trellis_state state = sequence->survivors[0].state;
    const unsigned slot = sequence->open.slot;
    const struct slot_view view = view_of(sequence, count, has_law);
    const float zero_cost = branch_cost(sequence, &view, 0, view.level, has_law),
                one_cost = branch_cost(sequence, &view, 1, view.level + view.pulse[0], has_law);
    const float lead = one ? zero_cost - one_cost : one_cost - zero_cost;
    return lead > sequence->prune_nats ||
           (lead > 0 && !sequence->merge_mask && !sequence->gives_confidences &&
            allows_no_less(trellis, (one ? after_one : after_zero)(trellis, state, slot),
                           (one ? after_zero : after_one)(trellis, state, slot)));
}

/* The usual case, and the same as search_slot() makes of it: a lone survivor, and a count that
 * leaves it alone. Returns whether that was so. The symbol is guessed first, so that the processor
 * need not wait for the costs. */
SPECIALISED bool follow_clear_path(struct sequence *sequence, double count, bool has_law)
{
    const struct trellis *trellis = &sequence->trellis;
    struct trellis_state *state = &sequence->survivors[0].state;
    const unsigned slot = sequence->open.slot;
    const bool must_be_one = !allows_zero(trellis, *state, slot),
               has_choice = !must_be_one && allows_one(trellis, *state, slot);
    if (must_be_one || (has_choice && looks_like_one(sequence, count, has_law))) {
        if (has_choice && !is_clear(sequence, count, true, has_law))
            return false;
        settle(sequence, 1);
        *state = after_one(trellis, *state, slot);
        return true;
    }
    if (has_choice && !is_clear(sequence, count, false, has_law))
        return false;
    *state = after_zero(trellis, *state, slot);
    return true;
}

static inline void advance(struct sequence *sequence)
{
    sequence->settled <<= 1;
    if (++sequence->now < sequence->span)
        return;
    size_t reach = whole_lanes(sequence->taps);
    memmove(sequence->levels, sequence->levels + sequence->now, reach * sizeof(float));
    memset(sequence->levels + reach, 0, sequence->now * sizeof(float));
    sequence->now = 0;
}

static inline size_t end_slot(struct sequence *sequence, struct decisions decisions, size_t decided)
{
    struct open_blocks *open = &sequence->open;
    advance(sequence);
    if (++open->slot == open->n) {
        open->slot = 0;
        open->latest++;
        sequence->survivors[0].state = sequence->trellis.start;
        for (unsigned index = 1; index < sequence->alive; index++)
            sequence->survivors[index].state = sequence->trellis.start;
    }
    return hand_out(open, sequence->undecided, decisions, decided);
}

SPECIALISED void take_count(struct sequence *sequence, double count, bool has_law)
{
    if (sequence->alive == 1 && follow_clear_path(sequence, count, has_law))
        return;
    const struct slot_view view = view_of(sequence, count, has_law);
    search_slot(sequence, &view, has_law);
}

static void take_whitened(struct sequence *sequence, double count)
{
    struct whitener *whitener = &sequence->whitener;
    if (whitener->known == NOISE_ORDER) {
        take_count(sequence, whitened_count(whitener, count), false);
    } else {
        const struct slot_view view = {
            (float)whitened_count(whitener, count), shorter_level(whitener),
            shorter_pulse(whitener), NULL,
            (struct metric){(float)(2 * whitener->estimate->noise.variances[whitener->known]), 0}};
        search_slot(sequence, &view, false);
    }
    whitener_advance(whitener, count);
}

static size_t push(struct receiver *receiver, const double *counts, size_t slots,
                   struct decisions decisions)
{
    struct sequence *sequence = CONTAINER_OF(receiver, struct sequence, base);
    const double *end = counts + slots;
    size_t decided = 0;
    sequence->gives_confidences = decisions.confidences;
    for (; sequence->law && counts < end; decided = end_slot(sequence, decisions, decided))
        take_count(sequence, *counts++, true);
    for (; sequence->whitener.room == 0 && counts < end;
         decided = end_slot(sequence, decisions, decided))
        take_count(sequence, *counts++, false);
    for (; counts < end; decided = end_slot(sequence, decisions, decided))
        take_whitened(sequence, *counts++);
    return decided;
}

static size_t flush(struct receiver *receiver, struct decisions decisions)
{
    struct sequence *sequence = CONTAINER_OF(receiver, struct sequence, base);
    struct survivor *best = sequence->survivors;
    float odds = total_odds(best, sequence->alive);
    /* The current slot has no count yet, so the latest one lies one back. */
    for (unsigned index = 1; decisions.confidences && index < sequence->alive; index++)
        drop(sequence, (best[index].ones ^ best->ones) << 1, best[index].cost, &odds);
    settle(sequence, best->ones << 1);
    best->ones = 0;
    sequence->alive = 1;
    sequence->undecided = 0;
    return hand_out(&sequence->open, 0, decisions, 0);
}

static void precede(struct receiver *receiver, unsigned symbol, double count)
{
    struct sequence *sequence = CONTAINER_OF(receiver, struct sequence, base);
    if (symbol)
        expect_pulse(sequence, 0);
    if (sequence->whitener.room > 0)
        whitener_advance(&sequence->whitener, count);
    advance(sequence);
}

struct receiver *sequence_create(const struct receiver_setup *setup,
                                 const struct channel_estimate *estimate, struct fault *fault)
{
    static const struct receiver_methods methods = {push, flush, precede, NULL};
    const bool is_approximate = setup->spec.metric == METRIC_APPROXIMATE;
    const size_t span = larger(WINDOW_SLOTS, estimate->taps),
                 levels = span + whole_lanes(estimate->taps) + 1;
    struct sequence *sequence = allocate(
        1, sizeof *sequence + levels * sizeof(float) + whitener_room(estimate) * sizeof(uint32_t),
        fault);
    if (!sequence)
        return NULL;
    sequence->base.methods = &methods;
    sequence->kernels = setup->kernels;
    sequence->law = estimate->law;
    sequence->pulse = estimate->law ? estimate->law->weak_pulse : estimate->pulse;
    sequence->taps = estimate->taps;
    sequence->background = (float)estimate->background;
    for (unsigned pattern = 0; pattern < STRONG_PATTERNS; pattern++)
        sequence->rough_thresholds[pattern] =
            sequence->background + 0.4F * estimate->pulse[0] +
            (estimate->law ? estimate->law->strong[pattern].mean : 0);
    sequence->metric = metric_of(estimate);
    trellis_init(&sequence->trellis, setup->code);
    sequence->prune_nats = prune_nats(estimate);
    sequence->beam = setup->spec.beam;
    sequence->merge_mask = ((uint64_t)1 << merge_slots(estimate)) - 1;
    sequence->survivors[0].state = sequence->trellis.start;
    sequence->alive = 1;
    open_blocks_init(&sequence->open, setup->code, is_approximate);
    sequence->whitener = (struct whitener){estimate, whitener_room(estimate),
                                           (uint32_t *)(sequence->levels + levels),
                                           .known = is_approximate ? NOISE_ORDER : 0};
    sequence->span = span;
    return &sequence->base;
}
