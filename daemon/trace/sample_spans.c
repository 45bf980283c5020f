#include "daemon/trace/sample_spans.h"

#include "daemon/trace/limits.h"

static const double MAX_REACH_SLOTS = 0.75;
/* With samples further apart than this, a lone high one may be a whole pulse. */
static const double SPIKE_SPACING_SLOTS = 0.21;

bool spans_check(const struct span_maker *spans, double time_s, struct fault *fault)
{
    if (!(fabs(time_s) <= 1e300))
        return fail(fault, FAULT_INVALID, "a sample's time, %g s, is out of range", time_s);
    if (spans->held == 0)
        return true;
    if (time_s < spans->last_s)
        return fail(fault, FAULT_INVALID, "time goes backwards, from %.15g s to %.15g s",
                    spans->last_s, time_s);
    if ((time_s - spans->last_s) / spans->slot_s > TRACE_MAX_JUMP_SLOTS)
        return fail(fault, FAULT_LIMIT,
                    "time jumps from %.15g s to %.15g s, which is more than %d slots of %g s",
                    spans->last_s, time_s, TRACE_MAX_JUMP_SLOTS, spans->slot_s);
    return true;
}

static void remove_spike(struct span_maker *spans)
{
    double before = spans->oldest.value;
    double value = spans->middle.value;
    double after = spans->newest.value;
    if (isnan(before) || isnan(value) || isnan(after))
        return;
    double excess = fabs(value - fmin(fmax(value, fmin(before, after)), fmax(before, after)));
    bool dense = spans->newest.position - spans->oldest.position <= 2 * SPIKE_SPACING_SLOTS;
    /* A particle counter's whole signal is lone values between exact zeros. */
    bool counted = before == 0 || after == 0;
    if (dense && !counted && excess > 4 * fmax(spans->roughness, fabs(after - before)))
        spans->middle.value = (before + after) / 2;
    spans->roughness += (fabs(spans->middle.value - before) - spans->roughness) / 32;
}

/* A sample stands for the times nearest to it, but not for the depth of a stall. */
static struct span span_of_middle(struct span_maker *spans)
{
    double position = spans->middle.position;
    double after = spans->newest.position - position;
    double before = spans->held == 3 ? position - spans->oldest.position : after;
    if (spans->held == 3)
        remove_spike(spans);
    else
        spans->spacing = fmin(after, 1);
    spans->spacing += (fmin(after, 1) - spans->spacing) / 16;
    double reach = fmin(fmax(1.5 * spans->spacing, 1.0 / BINS_PER_SLOT), MAX_REACH_SLOTS);
    return (struct span){.from = position - fmin(before / 2, reach),
                         .to = position + fmin(after / 2, reach),
                         .position = position,
                         .value = spans->middle.value};
}

static bool shift_in(struct span_maker *spans, struct sample sample, struct span *span)
{
    bool complete = spans->held >= 2;
    if (complete)
        *span = span_of_middle(spans);
    spans->oldest = spans->middle;
    spans->middle = spans->newest;
    spans->newest = sample;
    spans->repeats = !isnan(sample.value);
    spans->held += spans->held < 3;
    return complete;
}

bool spans_push(struct span_maker *spans, double time_s, double value, struct span *span)
{
    if (spans->held == 0)
        spans->first_s = time_s;
    spans->last_s = time_s;
    struct sample sample = {FIRST_POSITION + (time_s - spans->first_s) / spans->slot_s,
                            isfinite(value) ? value * VALUE_HEADROOM : NAN};
    if (spans->held == 0 || sample.position > spans->newest.position)
        return shift_in(spans, sample, span);
    if (!isnan(sample.value)) {
        double mean = spans->repeats > 0 ? spans->newest.value : 0;
        spans->newest.value = mean + (sample.value - mean) / ++spans->repeats;
    }
    return false;
}

bool spans_drain(struct span_maker *spans, struct span *span)
{
    if (spans->held < 2 || (isnan(spans->middle.value) && isnan(spans->newest.value)))
        return false;
    struct sample gap = {spans->newest.position + spans->spacing, NAN};
    return shift_in(spans, gap, span);
}

double spans_time_s(const struct span_maker *spans, double position)
{
    return spans->first_s + (position - FIRST_POSITION) * spans->slot_s;
}
