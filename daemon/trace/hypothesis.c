#include "daemon/trace/hypothesis.h"

#include <string.h>

enum { FIRST_GAIN_SLOTS = 16 };

static double clock_prior(struct slot_clock clock)
{
    const double error = (clock.period - 1) / CLOCK_SPREAD;
    return clock.period_spread == NOMINAL_SPREAD ? NOMINAL_NATS : -error * error / 2;
}

void hypothesis_fit(struct hypothesis *hypothesis)
{
    const struct reading_setup *setup = hypothesis->setup;
    struct learner *learner = &hypothesis->learner;
    const struct slot_clock clock = hypothesis->clock;
    const double first = clock.start + hypothesis->first_slot * clock.period;
    const struct past past = read_past(&setup->reader, first, clock.period);
    memset(&learner->moments, 0, sizeof learner->moments);
    learner->bend_precision = fmin(learner->bend_precision, KEPT_LEVEL_PRECISION);
    learner_move(learner, &past);
    for (int index = 0; index < hypothesis->slots; index++) {
        const struct track_point *point = &hypothesis->track[index];
        const double position = first + index * clock.period + point->shift;
        const struct known_slot slot = {
            read_slot(&setup->reader, position, clock.period, point->gain), point->one,
            point->gain};
        learner_take(learner, &slot, true);
    }
    learner_refit(learner, learner->fit.freedom > 0 ? 2 : 4);
}

void hypothesis_relearn(struct hypothesis *hypothesis)
{
    learner_init(&hypothesis->learner, hypothesis->setup->reader.phases, hypothesis->setup->known);
    hypothesis_fit(hypothesis);
}

void hypothesis_from_pilot(const struct reading_setup *setup, struct hypothesis *hypothesis,
                           struct slot_clock clock)
{
    const struct learner *learner = &hypothesis->learner;
    hypothesis->setup = setup;
    hypothesis->clock = clock;
    hypothesis->first_gain = 1;
    hypothesis->first_slot = -setup->pilot->lead - 1;
    hypothesis->slots = fitted_pilot_slots(setup->pilot) - hypothesis->first_slot;
    for (int index = 0; index < hypothesis->slots; index++)
        hypothesis->track[index] = (struct track_point){
            0, 1, pilot_window_bit(setup->pilot, hypothesis->first_slot + index)};
    hypothesis_relearn(hypothesis);
    hypothesis->score = learner->fit.evidence - learner->null_fit.evidence + clock_prior(clock);
}

void hypothesis_follow(const struct hypothesis *hypothesis, int64_t first_slot,
                       struct follower *follower)
{
    struct follower_start start = {hypothesis->clock, hypothesis->first_gain, first_slot,
                                   hypothesis->first_slot + hypothesis->slots};
    follower_init(follower, hypothesis->setup, &hypothesis->learner, start);
}

void hypothesis_refit(struct hypothesis *hypothesis)
{
    const int early = (int)fmin(hypothesis->slots, FIRST_GAIN_SLOTS - hypothesis->first_slot);
    double gain = 0;
    for (int index = 0; index < early; index++)
        gain += hypothesis->track[index].gain / (double)early;
    hypothesis->first_gain = early > 0 ? gain : 1;
    if (!hypothesis->clock.is_held)
        hypothesis_fit_clock(hypothesis);
    hypothesis_fit(hypothesis);
}

void hypothesis_read(struct first_stretch *first_stretch, struct hypothesis *hypothesis, double end)
{
    struct follower *follower = &first_stretch->follower;
    const struct slot_clock clock = hypothesis->clock;
    const int first = (int)floor((first_stretch->begin - clock.start) / clock.period) - 1;
    hypothesis_follow(hypothesis, first, follower);
    /* score = log prior of the clock - extra weights + sum of the slots' log-likelihood ratios.
     * The second term is Akaike's: each free weight gains about a nat on the slots it was fitted
     * to. */
    hypothesis->score = clock_prior(clock) -
                        (hypothesis->learner.fit.freedom - hypothesis->learner.null_fit.freedom);
    hypothesis->error_bound = 0;
    hypothesis->first_slot = first;
    hypothesis->slots = hypothesis->pilot_errors = hypothesis->changes = 0;
    const double onset = model_outline(&hypothesis->learner.fit.model).onset_slots;
    bool pilot_was_recorded = false;
    struct decided_slot slot;
    while (follower_position(follower) < end && hypothesis->slots < TRACK_SLOTS &&
           follower_step(follower, first_stretch->end, true, &slot)) {
        hypothesis->score += slot.score * clamp(slot.position + 1 - first_stretch->begin, 0, 1) *
                             clamp(end - slot.position, 0, 1);
        hypothesis->pilot_errors += slot.one != slot.sent && slot.report.measured;
        hypothesis->changes +=
            hypothesis->slots > 0 && slot.sent != hypothesis->track[hypothesis->slots - 1].one;
        if (slot.slot == 0)
            hypothesis->saw_first_one = slot.one;
        if (slot.slot >= 0 && slot.slot < fitted_pilot_slots(hypothesis->setup->pilot))
            pilot_was_recorded |= slot.sent && slot.position + onset > FIRST_POSITION + 1;
        if (slot.slot >= 0 && slot.report.measured && slot.position + PULSE_SLOTS < end)
            hypothesis->error_bound += exp(-slot.margin / 2);
        hypothesis->track[hypothesis->slots++] = (struct track_point){
            (float)(slot.position - clock.start - (double)slot.slot * clock.period),
            (float)slot.gain, slot.sent};
    }
    /* A pilot placed before the first sample meets no data that could contradict it. */
    hypothesis->score -= pilot_was_recorded ? 0 : UNRECORDED_PILOT_NATS;
    /* A nat for each slot before the pulse starts. The trellis remembers a fixed number of slots,
     * so a later onset leaves fewer of them for the pulse. */
    hypothesis->score -= onset;
    hypothesis->score -= hypothesis_wander_cost(hypothesis);
}

void hypothesis_reread(struct first_stretch *first_stretch, struct hypothesis *hypothesis,
                       double end)
{
    hypothesis_refit(hypothesis);
    hypothesis_read(first_stretch, hypothesis, end);
}

bool hypotheses_differ(const struct hypothesis *one, const struct hypothesis *other)
{
    const double end = fmin(fmin(one->first_slot + one->slots, other->first_slot + other->slots),
                            one->setup->symbols - one->setup->pilot->first_one);
    int ones = 0, differences = 0;
    for (int slot = (int)fmax(0, fmax(one->first_slot, other->first_slot)); slot < end; slot++) {
        const bool symbol = one->track[slot - one->first_slot].one;
        ones += symbol;
        differences += symbol != other->track[slot - other->first_slot].one;
    }
    return 8 * differences > ones;
}
