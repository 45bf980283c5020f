#include "receiver/trace/sampler.h"

#include "receiver/trace/trace.h"

static const double MAX_REACH_SLOTS = 0.75;
/* With samples further apart than this, a lone high one may be a whole pulse. */
static const double SPIKE_SPACING_SLOTS = 0.21;
/* Keeps sums and differences of any two finite values finite. */
static const double HEADROOM = 0x1p-6;

bool sampler_check(const struct sampler *sampler, double time_s, struct fault *fault)
{
    if (!(fabs(time_s) <= 1e300))
        return fail(fault, FAULT_INVALID, "a sample's time, %g s, is out of range", time_s);
    if (sampler->held == 0)
        return true;
    if (time_s < sampler->last_s)
        return fail(fault, FAULT_INVALID, "time goes backwards, from %.15g s to %.15g s",
                    sampler->last_s, time_s);
    if ((time_s - sampler->last_s) / sampler->slot_s > TRACE_MAX_JUMP_SLOTS)
        return fail(fault, FAULT_LIMIT,
                    "time jumps from %.15g s to %.15g s, which is more than %d slots of %g s",
                    sampler->last_s, time_s, TRACE_MAX_JUMP_SLOTS, sampler->slot_s);
    return true;
}

static void remove_spike(struct sampler *sampler)
{
    double before = sampler->oldest.value;
    double value = sampler->middle.value;
    double after = sampler->newest.value;
    if (isnan(before) || isnan(value) || isnan(after))
        return;
    double excess = fabs(value - fmin(fmax(value, fmin(before, after)), fmax(before, after)));
    bool dense = sampler->newest.position - sampler->oldest.position <= 2 * SPIKE_SPACING_SLOTS;
    /* A particle counter's whole signal is lone values between exact zeros. */
    bool counted = before == 0 || after == 0;
    if (dense && !counted && excess > 4 * fmax(sampler->roughness, fabs(after - before)))
        sampler->middle.value = (before + after) / 2;
    sampler->roughness += (fabs(sampler->middle.value - before) - sampler->roughness) / 32;
}

/* A sample stands for the times nearest to it, but not for the depth of a stall. */
static struct span span_of_middle(struct sampler *sampler)
{
    double position = sampler->middle.position;
    double after = sampler->newest.position - position;
    double before = sampler->held == 3 ? position - sampler->oldest.position : after;
    if (sampler->held == 3)
        remove_spike(sampler);
    else
        sampler->spacing = fmin(after, 1);
    sampler->spacing += (fmin(after, 1) - sampler->spacing) / 16;
    double reach = fmin(fmax(1.5 * sampler->spacing, 1.0 / BINS_PER_SLOT), MAX_REACH_SLOTS);
    return (struct span){.from = position - fmin(before / 2, reach),
                         .to = position + fmin(after / 2, reach),
                         .position = position,
                         .value = sampler->middle.value};
}

static bool shift_in(struct sampler *sampler, struct sample sample, struct span *span)
{
    bool complete = sampler->held >= 2;
    if (complete)
        *span = span_of_middle(sampler);
    sampler->oldest = sampler->middle;
    sampler->middle = sampler->newest;
    sampler->newest = sample;
    sampler->repeats = !isnan(sample.value);
    sampler->held += sampler->held < 3;
    return complete;
}

bool sampler_push(struct sampler *sampler, double time_s, double value, struct span *span)
{
    if (sampler->held == 0)
        sampler->first_s = time_s;
    sampler->last_s = time_s;
    struct sample sample = {FIRST_POSITION + (time_s - sampler->first_s) / sampler->slot_s,
                            isfinite(value) ? value * HEADROOM : NAN};
    if (sampler->held == 0 || sample.position > sampler->newest.position)
        return shift_in(sampler, sample, span);
    if (!isnan(sample.value)) {
        double mean = sampler->repeats > 0 ? sampler->newest.value : 0;
        sampler->newest.value = mean + (sample.value - mean) / ++sampler->repeats;
    }
    return false;
}

bool sampler_drain(struct sampler *sampler, struct span *span)
{
    if (sampler->held < 2 || (isnan(sampler->middle.value) && isnan(sampler->newest.value)))
        return false;
    struct sample gap = {sampler->newest.position + sampler->spacing, NAN};
    return shift_in(sampler, gap, span);
}

double sampler_time_s(const struct sampler *sampler, double position)
{
    return sampler->first_s + (position - FIRST_POSITION) * sampler->slot_s;
}
