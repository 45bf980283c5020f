#include "daemon/trace/trace.h"

#include "common/memory.h"
#include "daemon/trace/learned_profile.h"
#include "daemon/trace/lock.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    /* Covers the window, the lead and the acquisition's reach on either side. */
    SPARE_SLOTS = 256,
    MAX_PADDING_SYMBOLS = 65536,

    STEP_BINS = 32 * BINS_PER_SLOT,
};

enum { CLOSING_SLOTS = 8 };

struct trace {
    struct pilot_window pilot;
    uint64_t symbols; /* UINT64_MAX if open-ended */
    struct code code; /* without a scheme if there is none */
    struct rig_profile profile;
    bool finished;

    struct sample_feed feed;
    struct lock lock;
    struct follower follower;

    struct trace_fit fit;
    struct monitor monitor;
    double onset_slots, first_one_position;
    struct first_impression first;
    uint64_t emitted;
    limb word[WORD_LIMBS]; /* the block that is filling */
    struct trace_place block_place;

    bool gives_ratios;
    struct state_weights forward;
    struct symbol_priors priors;
    double prior_ratios[];
};

struct symbol_output {
    trace_sink sink;
    void *context;
    struct fault *fault;
};

static size_t history_slots(size_t pilot_symbols)
{
    size_t pilot = smaller(pilot_symbols, TRACE_MAX_PILOT_SYMBOLS);
    return SEARCH_MAX_HOLD_SLOTS + SPARE_SLOTS + pilot + pilot / 16;
}

size_t trace_memory_bytes(const struct trace_spec *spec)
{
    return sizeof(struct trace) + spec->prior_count * sizeof(double) +
           grid_memory_bytes(history_slots(spec->pilot_symbols));
}

static bool set_up(struct trace *trace, const struct trace_spec *spec, struct fault *fault)
{
    if (!sample_feed_init(&trace->feed, spec->slot_s, history_slots(spec->pilot_symbols), fault) ||
        !pilot_init(&trace->pilot, spec->pilot, spec->pilot_symbols, spec->profile, fault))
        return false;
    if (spec->symbols != 0 && spec->symbols < spec->pilot_symbols)
        return fail(fault, FAULT_INVALID, "%" PRIu64 " symbols cannot include a pilot of %zu",
                    spec->symbols, spec->pilot_symbols);
    trace->symbols = spec->symbols != 0 ? spec->symbols : UINT64_MAX;
    trace->fit.slot_s = spec->slot_s;
    if (spec->code)
        trace->code = *spec->code;
    if (spec->profile)
        trace->profile = *spec->profile;
    trace->lock.task = (struct pilot_task){&trace->feed,
                                           &trace->pilot,
                                           spec->profile ? &trace->profile : NULL,
                                           spec->symbols != 0 ? (double)spec->symbols : INFINITY,
                                           spec->min_zeros,
                                           &trace->priors};
    trace->gives_ratios = spec->gives_ratios;
    trace->forward = even_weights();
    trace->priors = (struct symbol_priors){trace->prior_ratios, spec->prior_count};
    for (size_t at = 0; at < spec->prior_count; at++)
        trace->prior_ratios[at] = spec->priors[at];
    return true;
}

struct trace *trace_create(const struct trace_spec *spec, struct fault *fault)
{
    struct trace *trace = allocate(1, sizeof *trace + spec->prior_count * sizeof(double), fault);
    if (trace && !set_up(trace, spec, fault)) {
        trace_destroy(trace);
        return NULL;
    }
    return trace;
}

void trace_destroy(struct trace *trace)
{
    if (!trace)
        return;
    grid_release(&trace->feed.grid);
    free(trace);
}

struct trace_fit trace_fit(const struct trace *trace)
{
    struct trace_fit fit = trace->fit;
    fit.expected_errors = trace->monitor.expected_errors;
    fit.trouble = monitor_trouble(&trace->monitor, &fit.trouble_since);
    return fit;
}

struct rig_profile trace_profile(const struct trace *trace)
{
    return learned_profile(&trace->follower, &trace->first, trace->fit.slot_s);
}

static void declare_from_start(struct trace *trace, enum trouble trouble)
{
    monitor_declare(&trace->monitor, trouble, (struct trace_place){0, trace->fit.start_s});
}

static void begin_following(struct trace *trace)
{
    const struct lock *lock = &trace->lock;
    const struct hypothesis *best = lock->acquisition.round.ranking[0];
    const struct pulse_outline outline = model_outline(&best->learner.fit.model);
    const int first_one = trace->pilot.first_one;
    hypothesis_follow(best, -first_one < best->first_slot ? -first_one : best->first_slot,
                      &trace->follower);
    trace->first = first_impression_of(best);
    trace->onset_slots = outline.onset_slots;
    trace->first_one_position = best->clock.start;
    trace->fit = (struct trace_fit){
        .locked = true,
        .start_s = spans_time_s(&trace->feed.spans, best->clock.start + outline.onset_slots -
                                                        first_one * best->clock.period),
        .slot_s = trace->feed.spans.slot_s * best->clock.period,
        .polarity = outline.peak < 0 ? -1 : 1,
        .quality = goes_by_onset(&lock->task) ? NAN : lock->match.quality,
    };
    trace->monitor.pilot_variance = best->pilot_variance;
    if (!lock->convinced)
        declare_from_start(trace, TROUBLE_PILOT);
    const double needed_nats =
        UNCERTAIN_START_NATS *
        (pilot_window_has_long_runs(&trace->pilot) && !goes_by_onset(&lock->task) ? 2 : 1);
    if (lock->acquisition.round.margins.start < needed_nats || search_had_a_rival(&lock->search))
        declare_from_start(trace, TROUBLE_START);
    if (lock->acquisition.round.margins.clock < UNCERTAIN_CLOCK_NATS)
        declare_from_start(trace, TROUBLE_TIMING);
}

static void check_pilot_symbol(struct trace *trace, const struct decided_slot *slot)
{
    const struct pilot_window *pilot = &trace->pilot;
    /* Against the rarer symbol: all zeros would get most of a sparse pilot right. */
    const size_t rarer = smaller((size_t)pilot->ones, (size_t)(pilot->symbols - pilot->ones));
    trace->fit.pilot_errors += slot->one != slot->sent;
    if (trace->fit.pilot_errors * 3 > rarer && trace->fit.pilot_errors > 1)
        declare_from_start(trace, TROUBLE_PILOT);
}

/* Returns whether the symbol completes a block, which is then decoded into `message`. */
static bool add_to_block(struct trace *trace, bool one, struct trace_place place, limb *message)
{
    const struct code *code = &trace->code;
    const size_t slot = (place.symbol - (uint64_t)trace->pilot.symbols) % code->n;
    if (slot == 0)
        trace->block_place = place;
    if (one)
        set_bit(trace->word, slot);
    if (slot + 1 < code->n)
        return false;
    struct repair repair;
    code_decode(code, trace->word, 1, message, &repair);
    monitor_take_block(&trace->monitor, repair.corrected + repair.projected == 0,
                       trace->block_place);
    mpn_zero(trace->word, code->word_limbs);
    return true;
}

/* `added_ratio` is what the signal adds to the symbol's prior. */
static bool emit(struct trace *trace, const struct decided_slot *slot, double added_ratio,
                 const struct symbol_output *to)
{
    const struct span_maker *spans = &trace->feed.spans;
    const double position = slot->position + trace->onset_slots;
    /* A start comes 1/2 to 5/4 of a spacing before the first sample that shows the pulse. Were
     * the slot counted from there, a lone sample could fall to its neighbour. */
    const double own = position + FIRST_SAMPLE_LAG * spans->spacing;
    const bool gap = grid_samples(&trace->feed.grid, own, own + slot->period) == 0;
    const struct trace_place place = {trace->emitted++, spans_time_s(spans, position)};
    struct trace_symbol symbol = {place.time_s,
                                  gap ? 0 : fmin(slot->margin, TRACE_MAX_MARGIN),
                                  gap ? 0 : added_ratio,
                                  slot->one,
                                  gap,
                                  NULL};
    limb message[RANK_LIMBS];
    first_impression_add(&trace->first, slot);
    if (slot->slot >= trace->pilot.window + PULSE_SLOTS)
        trace->fit.slot_s =
            spans->slot_s * (slot->position - trace->first_one_position) / (double)slot->slot;
    if (place.symbol >= (uint64_t)trace->pilot.symbols) {
        const uint64_t number = place.symbol - (uint64_t)trace->pilot.symbols;
        symbol.ratio += number < trace->priors.count ? trace->prior_ratios[number] : 0;
        monitor_take_symbol(&trace->monitor, slot, gap, place);
        if (trace->code.scheme && add_to_block(trace, slot->one, place, message))
            symbol.message = message;
    } else {
        monitor_take_pilot_symbol(&trace->monitor, slot, gap);
        if (!gap)
            check_pilot_symbol(trace, slot);
    }
    return to->sink(to->context, &symbol, to->fault);
}

/* Hands out the symbols that can be decided, of those that start before `limit`. */
static bool follow(struct trace *trace, double limit, const struct symbol_output *to)
{
    const struct sample_feed *feed = &trace->feed;
    struct decided_slot slot;
    /* Nothing after the last pulse has arrived can change the last symbols. */
    const double slots_left =
        (double)(trace->symbols - trace->emitted) * (1 + MAX_CLOCK_ERROR) + CLOSING_SLOTS;
    const bool has_all =
        feed->drained || grid_end(&feed->grid) > follower_position(&trace->follower) + slots_left;
    while (trace->emitted < trace->symbols && follower_position(&trace->follower) < limit &&
           follower_step(&trace->follower, grid_end(&feed->grid), has_all, &slot)) {
        const double ratio =
            trace->gives_ratios ? follower_ratio(&trace->follower, &trace->forward) : 0;
        if (slot.slot >= -trace->pilot.first_one && !emit(trace, &slot, ratio, to))
            return false;
    }
    return true;
}

static bool is_long_enough(const struct trace *trace, double symbols)
{
    return sample_feed_slots(&trace->feed) >= symbols * (1 - MAX_CLOCK_ERROR) - 1;
}

static bool fail_without_pilot(struct trace *trace, struct fault *fault)
{
    const double slots = sample_feed_slots(&trace->feed);
    declare_from_start(trace, TROUBLE_PILOT);
    if (slots < trace->pilot.symbols)
        return fail(fault, FAULT_INVALID,
                    "the trace is too short: it lasts %.1f slots and the pilot has %d symbols; the "
                    "slot is in seconds",
                    slots, trace->pilot.symbols);
    if (goes_by_onset(&trace->lock.task))
        return fail(fault, FAULT_INVALID,
                    "no pulse like the profile's was found: it expects a quiet signal that then %s "
                    "by about %.3g; check the column, and that the rig is the same",
                    trace->profile.pulse_height < 0 ? "falls" : "rises",
                    fabs(trace->profile.pulse_height));
    return fail(fault, FAULT_INVALID,
                "the pilot was not found: the trace has too few values; it needs about one in "
                "each slot of %g s (if the times are not in seconds, see --time-unit)",
                trace->feed.spans.slot_s);
}

/* The samples end before the symbols do. After a poor fit the start is a mere guess, so a trace
 * that is long enough in itself is filled up with gaps. */
static bool make_up_shortfall(struct trace *trace, const struct symbol_output *to)
{
    uint64_t wanted = trace->symbols < UINT64_MAX ? trace->symbols : (uint64_t)trace->pilot.symbols;
    const bool poor = trace_fit(trace).trouble;
    if (trace->emitted >= wanted)
        return true;
    if (!poor || !is_long_enough(trace, (double)wanted) ||
        wanted - trace->emitted > MAX_PADDING_SYMBOLS)
        return fail(to->fault, FAULT_INVALID,
                    "the trace is too short: it ends after %" PRIu64 " of %" PRIu64 " symbols%s",
                    trace->emitted, wanted, poor ? ", and it fits badly" : "");
    struct decided_slot slot = {.position = follower_position(&trace->follower), .gain = 1};
    for (; trace->emitted < wanted; slot.position++)
        if (!emit(trace, &slot, 0, to))
            return false;
    return true;
}

static bool finish(struct trace *trace, const struct symbol_output *to)
{
    trace->finished = true;
    if (!trace->fit.locked)
        return fail_without_pilot(trace, to->fault);
    /* A last slot counts if half of it was recorded. Symbols known to exist get more leeway,
     * since a recording that stops with the sender cuts off the delayed pulse. */
    const double limit = grid_end(&trace->feed.grid) - trace->onset_slots +
                         (trace->symbols < UINT64_MAX ? 0.25 : -0.5);
    if (!follow(trace, limit, to))
        return false;
    monitor_finish(&trace->monitor);
    return make_up_shortfall(trace, to);
}

bool trace_put(struct trace *trace, double time_s, double value, struct fault *fault)
{
    return sample_feed_put(&trace->feed, time_s, value, fault);
}

bool trace_end(struct trace *trace, struct fault *fault)
{
    if (trace->feed.ended)
        return fail(fault, FAULT_INVALID, "the trace has already ended");
    return trace->feed.ended = true;
}

static enum step_result advance(struct trace *trace, const struct symbol_output *to)
{
    struct sample_feed *feed = &trace->feed;
    for (int bins = 0; bins < STEP_BINS; bins++) {
        if (!trace->fit.locked && (!feed->drained || is_long_enough(trace, trace->pilot.symbols)) &&
            lock_advance(&trace->lock))
            return STEP_MORE;
        if (!trace->fit.locked && trace->lock.state == LOCK_HELD)
            begin_following(trace);
        if (feed->drained)
            return finish(trace, to) ? STEP_DONE : STEP_FAILED;
        if (trace->fit.locked && !follow(trace, INFINITY, to))
            return STEP_FAILED;
        if (trace->emitted == trace->symbols)
            monitor_finish(&trace->monitor);
        if (!sample_feed_advance(feed))
            return STEP_DONE;
    }
    return STEP_MORE;
}

enum step_result trace_step(struct trace *trace, trace_sink sink, void *context,
                            struct fault *fault)
{
    if (trace->finished)
        return STEP_DONE;
    enum step_result result = advance(trace, &(struct symbol_output){sink, context, fault});
    if (result == STEP_FAILED)
        trace->finished = trace->feed.ended = true;
    return result;
}
