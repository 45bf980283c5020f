#include "daemon/trace/trace.h"

#include "common/memory.h"
#include "common/numbers.h"
#include "daemon/trace/learner.h"
#include "daemon/trace/sample_spans.h"
#include "daemon/trace/search.h"
#include "daemon/trace/viterbi.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    /* Covers the window, the lead and the training's reach on either side. */
    SPARE_SLOTS = 256,
    /* Survivors disagree on the timing, and all of them need their slot complete. */
    LOOKAHEAD_SLOTS = 2,
    MAX_PADDING_SYMBOLS = 65536,
};

static const double POOR_QUALITY = 0.4;

struct trace {
    struct pilot_window pilot;
    uint64_t symbols; /* UINT64_MAX if open-ended */
    unsigned min_zeros;
    bool ended;

    struct span_maker spans;
    struct grid grid;
    struct search search;
    struct learner learner;
    struct viterbi trellis;

    struct trace_fit fit;
    double onset_slots;
    double first_one_position;
    double end_position; /* no symbol starts after it */
    uint64_t emitted;
};

struct outlet {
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
    return sizeof(struct trace) + grid_memory_bytes(history_slots(spec->pilot_symbols));
}

static bool set_up(struct trace *trace, const struct trace_spec *spec, struct fault *fault)
{
    if (!(spec->slot_s >= 1e-100 && spec->slot_s <= 1e100))
        return fail(fault, FAULT_INVALID, "the slot length must be a positive time, not %g s",
                    spec->slot_s);
    if (!pilot_init(&trace->pilot, spec->pilot, spec->pilot_symbols, fault))
        return false;
    if (spec->symbols != 0 && spec->symbols < spec->pilot_symbols)
        return fail(fault, FAULT_INVALID, "%" PRIu64 " symbols cannot include a pilot of %zu",
                    spec->symbols, spec->pilot_symbols);
    trace->symbols = spec->symbols != 0 ? spec->symbols : UINT64_MAX;
    trace->min_zeros = spec->min_zeros;
    trace->end_position = INFINITY;
    trace->spans.slot_s = trace->fit.slot_s = spec->slot_s;
    return grid_init(&trace->grid, history_slots(spec->pilot_symbols), fault);
}

struct trace *trace_create(const struct trace_spec *spec, struct fault *fault)
{
    struct trace *trace = allocate(1, sizeof *trace, fault);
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
    grid_release(&trace->grid);
    free(trace);
}

struct trace_fit trace_fit(const struct trace *trace)
{
    return trace->fit;
}

static bool emit(struct trace *trace, const struct decision *decision, const struct outlet *outlet)
{
    const struct pilot_window *pilot = &trace->pilot;
    double position = decision->record.position + trace->onset_slots;
    /* A start comes 1/2 to 5/4 of a spacing before the first sample that shows the pulse. Were
     * the slot counted from there, a lone sample could fall to its neighbour. */
    double own = position + 0.375 * trace->spans.spacing;
    bool gap = grid_samples(&trace->grid, own, own + decision->record.period) == 0;
    struct trace_symbol symbol = {spans_time_s(&trace->spans, position), gap ? 0 : decision->margin,
                                  decision->one, gap};
    double slots = (double)trace->emitted - pilot->first_one;
    if (slots >= pilot->window)
        trace->fit.slot_s =
            trace->spans.slot_s * (decision->record.position - trace->first_one_position) / slots;
    if (trace->emitted++ < (uint64_t)pilot->symbols && !gap) {
        trace->fit.pilot_errors += symbol.one != pilot_window_bit(pilot, (int)slots);
        /* Against the rarer symbol: all zeros would get most of a sparse pilot right. */
        size_t rarer = smaller((size_t)pilot->ones, (size_t)(pilot->symbols - pilot->ones));
        trace->fit.poor |= trace->fit.pilot_errors * 6 > rarer;
    }
    return outlet->sink(outlet->context, &symbol, outlet->fault);
}

static void lock(struct trace *trace)
{
    const struct match *match = &trace->search.best;
    struct acquisition training;
    struct tracker tracker;
    train(&training, &trace->grid, &trace->pilot, match);
    tracker_init(&tracker, &training, &trace->grid, &trace->pilot);
    learner_init(&trace->learner, &training, &tracker.past);
    viterbi_init(&trace->trellis, &tracker);
    trace->onset_slots = model_outline(&training.model).onset_slots;
    trace->first_one_position = training.position;
    double start = training.position - trace->pilot.first_one * training.period;
    trace->fit = (struct trace_fit){
        .locked = true,
        .start_s = spans_time_s(&trace->spans, start + trace->onset_slots),
        .slot_s = trace->spans.slot_s * training.period,
        .polarity = match->polarity,
        .quality = match->quality,
        .poor = !search_is_convinced(&trace->search) || match->quality < POOR_QUALITY};
}

static bool wants_decision(const struct trace *trace)
{
    return trace->emitted < trace->symbols &&
           viterbi_undecided_position(&trace->trellis) < trace->end_position;
}

static bool decide(struct trace *trace, const struct outlet *outlet)
{
    const struct pilot_window *pilot = &trace->pilot;
    struct decision decision = viterbi_decide(&trace->trellis);
    struct decision truth = decision;
    bool trained = false;
    if (trace->emitted < (uint64_t)pilot->symbols) {
        int slot = (int)trace->emitted - pilot->first_one;
        truth.one = pilot_window_bit(pilot, slot);
        truth.margin = TRACE_MAX_MARGIN;
        trained = slot >= -pilot->lead && slot < pilot->window;
    }
    double shift = learner_take(&trace->learner, &trace->grid, &truth, !trained);
    viterbi_shift_baseline(&trace->trellis, shift);
    return emit(trace, &decision, outlet);
}

/* Takes in the slots that start before `position`. */
static bool detect(struct trace *trace, double position, const struct outlet *outlet)
{
    struct viterbi *trellis = &trace->trellis;
    while (wants_decision(trace) && viterbi_position(trellis) < position) {
        bool coded = trellis->extended >= (uint64_t)trace->pilot.symbols;
        viterbi_extend(trellis, &trace->learner.channel, &trace->grid,
                       coded ? trace->min_zeros : 0);
        if (trellis->extended - trellis->decided == TRELLIS_DEPTH && !decide(trace, outlet))
            return false;
    }
    return true;
}

static bool take_span(struct trace *trace, const struct span *span, const struct outlet *outlet)
{
    while (trace->emitted < trace->symbols && grid_absorb(&trace->grid, span)) {
        if (!trace->fit.locked && search_advance(&trace->search, &trace->grid, &trace->pilot))
            lock(trace);
        if (trace->fit.locked && !detect(trace, grid_end(&trace->grid) - LOOKAHEAD_SLOTS, outlet))
            return false;
    }
    return true;
}

static bool check_open(const struct trace *trace, struct fault *fault)
{
    return !trace->ended || fail(fault, FAULT_INVALID, "the trace has already ended");
}

bool trace_push(struct trace *trace, double time_s, double value, trace_sink sink, void *context,
                struct fault *fault)
{
    if (!check_open(trace, fault) || !spans_check(&trace->spans, time_s, fault))
        return false;
    struct span span;
    if (spans_push(&trace->spans, time_s, value, &span))
        trace->ended = !take_span(trace, &span, &(struct outlet){sink, context, fault});
    return !trace->ended;
}

static bool fail_without_pilot(struct trace *trace, double slots, struct fault *fault)
{
    trace->fit.poor = true;
    if (slots < trace->pilot.symbols)
        return fail(fault, FAULT_INVALID,
                    "the trace is too short: it lasts %.1f slots and the pilot has %d symbols; the "
                    "slot is in seconds",
                    slots, trace->pilot.symbols);
    return fail(fault, FAULT_INVALID,
                "the pilot was not found: the trace has too few values; it needs about one in "
                "each slot of %g s (if the times are not in seconds, see --time-unit)",
                trace->spans.slot_s);
}

/* The samples end before the symbols do. After a poor fit the start is a mere guess, so a trace
 * that is long enough in itself is filled up with gaps. */
static bool make_up_shortfall(struct trace *trace, double slots, const struct outlet *outlet)
{
    uint64_t wanted = trace->symbols < UINT64_MAX ? trace->symbols : (uint64_t)trace->pilot.symbols;
    if (trace->emitted >= wanted)
        return true;
    if (!trace->fit.poor || slots < (double)wanted * (1 - MAX_CLOCK_ERROR) ||
        wanted - trace->emitted > MAX_PADDING_SYMBOLS)
        return fail(outlet->fault, FAULT_INVALID,
                    "the trace is too short: it ends after %" PRIu64 " of %" PRIu64 " symbols%s",
                    trace->emitted, wanted, trace->fit.poor ? ", and the pilot fits badly" : "");
    double end = viterbi_position(&trace->trellis);
    for (uint64_t slot = 0; trace->emitted < wanted; slot++)
        if (!emit(trace, &(struct decision){.record.position = end + (double)slot}, outlet))
            return false;
    return true;
}

bool trace_finish(struct trace *trace, trace_sink sink, void *context, struct fault *fault)
{
    if (!check_open(trace, fault))
        return false;
    trace->ended = true;
    struct outlet outlet = {sink, context, fault};
    double slots =
        (trace->spans.last_s - trace->spans.first_s) / trace->spans.slot_s + trace->spans.spacing;
    for (struct span span; spans_drain(&trace->spans, &span);)
        if (!take_span(trace, &span, &outlet))
            return false;
    grid_close_bin(&trace->grid);
    if (!trace->fit.locked) {
        if (slots < trace->pilot.symbols * (1 - MAX_CLOCK_ERROR) - 1 ||
            !search_finish(&trace->search, &trace->grid, &trace->pilot))
            return fail_without_pilot(trace, slots, fault);
        lock(trace);
    }
    /* A last slot counts if half of it was recorded. Symbols known to exist get more leeway,
     * since a recording that stops with the sender cuts off the delayed pulse. */
    double end = grid_end(&trace->grid);
    trace->end_position = end - trace->onset_slots + (trace->symbols < UINT64_MAX ? 0.25 : -0.5);
    if (!detect(trace, end + 0.25, &outlet))
        return false;
    while (wants_decision(trace) && trace->trellis.decided < trace->trellis.extended)
        if (!decide(trace, &outlet))
            return false;
    return make_up_shortfall(trace, slots, &outlet);
}
