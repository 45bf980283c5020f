#include "daemon/trace/hypothesis.h"

#include "daemon/trace/search.h"

#include <string.h>

enum { FIRST_GAIN_SLOTS = 16, FIRST_CLOCK_SLOTS = 96 };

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

struct track_line {
    double mean, slope, scatter; /* the last as a root mean square */
};

static struct track_line fit_line(const struct track_point *track, int count)
{
    const double middle = (count - 1) / 2.0, spread = fmax(((double)count * count - 1) / 12, 1);
    double mean = 0, slope = 0, square = 0;
    for (int index = 0; index < count; index++) {
        mean += track[index].shift / (double)count;
        slope += track[index].shift * (index - middle) / (count * spread);
        square += (double)track[index].shift * track[index].shift / count;
    }
    return (struct track_line){mean, slope,
                               sqrt(fmax(square - mean * mean - slope * slope * spread, 0))};
}

/* Turns the clock to a straight line through the first slots of the track, as many as lie on one,
 * and leaves the track's positions where they are. A nominal clock stays so unless the line is
 * plainly slanted. */
static void fit_clock(struct hypothesis *hypothesis)
{
    struct slot_clock *clock = &hypothesis->clock;
    int count = (int)fmin(hypothesis->slots, FIRST_CLOCK_SLOTS);
    struct track_line line = fit_line(hypothesis->track, count);
    while (line.scatter > FIRST_LINE_SCATTER && count > LEAST_CLOCK_SLOTS)
        line = fit_line(hypothesis->track, count = count * 3 / 4);
    const double middle = (count - 1) / 2.0, mean = line.mean;
    double slope = line.slope;
    if (clock->period_spread == NOMINAL_SPREAD && fabs(slope) * count < 0.1)
        slope = 0;
    else
        clock->period_spread =
            fmin(fmax(clock->period_spread / 2, 3 * NOMINAL_SPREAD), 0.1 / fmax(count, 1));
    clock->start += mean - slope * (middle + hypothesis->first_slot);
    clock->period = clamp(clock->period + slope, 1 - 2 * MAX_CLOCK_ERROR, 1 + 2 * MAX_CLOCK_ERROR);
    for (int index = 0; index < hypothesis->slots; index++)
        hypothesis->track[index].shift -= (float)(mean + slope * (index - middle));
}

void hypothesis_refit(struct hypothesis *hypothesis)
{
    const int early = (int)fmin(hypothesis->slots, FIRST_GAIN_SLOTS - hypothesis->first_slot);
    double gain = 0;
    for (int index = 0; index < early; index++)
        gain += hypothesis->track[index].gain / (double)early;
    hypothesis->first_gain = early > 0 ? gain : 1;
    if (!hypothesis->clock.is_held)
        fit_clock(hypothesis);
    hypothesis_fit(hypothesis);
}

/* A track must earn each departure from the nominal clock. Otherwise one that slips through a run
 * of equal symbols would score as well as one that does not, and the scores' own scatter would
 * choose. */
static double wander_cost(const struct hypothesis *hypothesis)
{
    double earliest = INFINITY, latest = -INFINITY;
    for (int index = 0; index < hypothesis->slots; index++) {
        const double lag = hypothesis->track[index].shift + index * (hypothesis->clock.period - 1);
        /* With fmin and fmax here, gcc 12 crashes on aarch64. */
        earliest = lag < earliest ? lag : earliest;
        latest = lag > latest ? lag : latest;
    }
    const int half = hypothesis->slots / 2;
    const double turn =
        (hypothesis_later_drift(hypothesis) - fit_line(hypothesis->track, half).slope) / USUAL_TURN;
    return fmin(turn * turn / 2, MOST_TURN_NATS) +
           WANDER_NATS_PER_SLOT * hypothesis->slots *
               clamp(latest - earliest - FREE_WANDER_SLOTS, 0, 1);
}

void hypothesis_read(struct opening *opening, struct hypothesis *hypothesis, double end)
{
    struct follower *follower = &opening->follower;
    const struct slot_clock clock = hypothesis->clock;
    const int first = (int)floor((opening->begin - clock.start) / clock.period) - 1;
    hypothesis_follow(hypothesis, first, follower);
    /* Each free weight gains about a nat on the slots that it was fitted to. */
    hypothesis->score = clock_prior(clock) -
                        (hypothesis->learner.fit.freedom - hypothesis->learner.null_fit.freedom);
    hypothesis->doubt = 0;
    hypothesis->first_slot = first;
    hypothesis->slots = hypothesis->pilot_errors = hypothesis->changes = 0;
    const double onset = model_outline(&hypothesis->learner.fit.model).onset_slots;
    bool pilot_was_recorded = false;
    struct decided_slot slot;
    while (follower_position(follower) < end && hypothesis->slots < TRACK_SLOTS &&
           follower_step(follower, opening->end, true, &slot)) {
        hypothesis->score += slot.score * clamp(slot.position + 1 - opening->begin, 0, 1) *
                             clamp(end - slot.position, 0, 1);
        hypothesis->pilot_errors += slot.one != slot.sent && slot.report.measured;
        hypothesis->changes +=
            hypothesis->slots > 0 && slot.sent != hypothesis->track[hypothesis->slots - 1].one;
        if (slot.slot == 0)
            hypothesis->saw_first_one = slot.one;
        if (slot.slot >= 0 && slot.slot < fitted_pilot_slots(hypothesis->setup->pilot))
            pilot_was_recorded |= slot.sent && slot.position + onset > FIRST_POSITION + 1;
        if (slot.slot >= 0 && slot.report.measured && slot.position + PULSE_SLOTS < end)
            hypothesis->doubt += exp(-slot.margin / 2);
        hypothesis->track[hypothesis->slots++] = (struct track_point){
            (float)(slot.position - clock.start - (double)slot.slot * clock.period),
            (float)slot.gain, slot.sent};
    }
    /* Any short pilot would fit the time before the first sample. */
    hypothesis->score -= pilot_was_recorded ? 0 : UNRECORDED_PILOT_NATS;
    /* Of two that read alike, the one that leaves the trellis's memory to the pulse is better. */
    hypothesis->score -= onset;
    hypothesis->score -= wander_cost(hypothesis);
}

void hypothesis_reread(struct opening *opening, struct hypothesis *hypothesis, double end)
{
    hypothesis_refit(hypothesis);
    hypothesis_read(opening, hypothesis, end);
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

void hypothesis_shift_pilot(struct hypothesis *hypothesis, const struct pilot_window *pilot,
                            int shift)
{
    hypothesis->clock.start += shift * hypothesis->clock.period;
    hypothesis->first_slot -= shift;
    for (int index = 0; index < hypothesis->slots; index++)
        if (pilot_window_knows(pilot, hypothesis->first_slot + index))
            hypothesis->track[index].one = pilot_window_bit(pilot, hypothesis->first_slot + index);
}

double hypothesis_later_drift(const struct hypothesis *hypothesis)
{
    const int half = hypothesis->slots / 2;
    return fit_line(hypothesis->track + half, half).slope;
}

void hypothesis_turn_clock(struct hypothesis *hypothesis, const struct pilot_window *pilot,
                           double change)
{
    hypothesis->clock.start -= change * pilot->window / 2;
    hypothesis->clock.period =
        clamp(hypothesis->clock.period + change, 1 - 2 * MAX_CLOCK_ERROR, 1 + 2 * MAX_CLOCK_ERROR);
    hypothesis->clock.period_spread = 3 * NOMINAL_SPREAD;
}

bool hypothesis_hold_clock(struct hypothesis *hypothesis, const struct pilot_window *pilot)
{
    const int pilot_slots = pilot->symbols - pilot->first_one;
    const int end = hypothesis->slots - PULSE_SLOTS;
    int first = pilot_slots + SETTLING_SLOTS - hypothesis->first_slot;
    if (end - first < pilot_slots / 2 || end - first < FIRST_CLOCK_SLOTS)
        return false;
    struct track_line line = fit_line(hypothesis->track + first, end - first);
    /* The payload may begin with long runs too. */
    if (line.scatter > STEADY_SCATTER && end - first >= 3 * FIRST_CLOCK_SLOTS) {
        first += (end - first) / 3;
        line = fit_line(hypothesis->track + first, end - first);
    }
    const int count = end - first;
    const double offset = line.mean - line.slope * (first + (count - 1) / 2.0);
    const int late = pilot_slots / 2;
    const struct track_line own =
        fit_line(hypothesis->track - hypothesis->first_slot + late, pilot_slots - late);
    if (line.scatter > STEADY_SCATTER)
        return false;
    const double lag =
        own.mean - offset - line.slope * (0.75 * pilot_slots - hypothesis->first_slot);
    hypothesis->clock =
        (struct slot_clock){hypothesis->clock.start + offset - line.slope * hypothesis->first_slot,
                            hypothesis->clock.period + line.slope, NOMINAL_SPREAD, true};
    for (int index = 0; index < hypothesis->slots; index++)
        hypothesis->track[index].shift =
            index < first ? 0
                          : hypothesis->track[index].shift - (float)(offset + line.slope * index);
    hypothesis_shift_pilot(hypothesis, pilot, (int)lround(clamp(lag, -2, 2)));
    return true;
}

bool hypothesis_strays(const struct hypothesis *hypothesis)
{
    const int half = hypothesis->slots / 2;
    return hypothesis->clock.is_held
               ? fabs(fit_line(hypothesis->track + half, half).mean) > STRAY_OFFSET
               : fit_line(hypothesis->track, hypothesis->slots).scatter > STRAY_SCATTER;
}
