#include "daemon/trace/follower.h"

#include "daemon/trace/search.h"

#define REMEMBERED_SLOTS 2000.0
#define ANCHOR_SLOTS 200.0
/* No one slot tells more than this, however clean it is: real pulses jitter and vary. */
#define CLOCK_JITTER 0.05
#define GAIN_JITTER 0.05

static const struct drift_kind CLOCK = {
    .value_steps = {5e-4, 5e-3, 2e-2},
    .slope_steps = {1e-6, 3e-5, 1e-3},
    .least_slope = 1 - 2 * MAX_CLOCK_ERROR,
    .most_slope = 1 + 2 * MAX_CLOCK_ERROR,
    .slope_kept = 1,
};
static const struct drift_kind GAIN = {
    .value_steps = {2e-3, 1e-2, 4e-2},
    .slope_steps = {0, 3e-4, 1e-3},
    .least_slope = -0.02,
    .most_slope = 0.02,
    .slope_kept = 0.98,
};

void follower_init(struct follower *follower, const struct reading_setup *setup,
                   const struct learner *learner, struct follower_start start)
{
    const struct slot_clock clock = start.clock;
    const double first = (double)start.first_slot, position = clock.start + first * clock.period;
    const struct past past = read_past(&setup->reader, position, clock.period);
    follower->setup = setup;
    follower->learner = *learner;
    learner_move(&follower->learner, &past);
    follower->anchor = learner->moments;
    moments_blend(&follower->anchor, fmin(1, ANCHOR_SLOTS / fmax(learner->moments.slots, 1)),
                  &follower->anchor, 0);
    drift_init(&follower->clock, &CLOCK,
               (struct drift_estimate){position, clock.period, 0.03 * 0.03, 0,
                                       clock.period_spread * clock.period_spread});
    drift_init(&follower->gain, &GAIN,
               (struct drift_estimate){.value = log(start.gain),
                                       .value_variance = setup->known ? 0.1 : 0.003});
    viterbi_init(&follower->viterbi, &past, learner_baseline(learner, &learner->first_mean));
    follower->next = start.first_slot;
    follower->learned = follower->next_refit = start.learned;
    /* One sample a slot, in step with the symbols, says nothing about timing. */
    follower->clock_is_fixed = setup->reader.phases == 1 && clock.period == 1;
}

static double period_of(const struct follower *follower)
{
    return follower->clock.estimate.slope;
}

static double gain_of(const struct follower *follower, double slots_ahead)
{
    const struct drift_estimate *gain = &follower->gain.estimate;
    return exp(clamp(gain->value + slots_ahead * gain->slope, -7, 7));
}

static bool is_payload(const struct follower *follower, int64_t slot)
{
    const struct pilot_window *pilot = follower->setup->pilot;
    return slot >= pilot->symbols - pilot->first_one;
}

/* Not learned from the decisions: a few missed ones would make the next ones easier to miss. */
static double chance_of_one(const struct follower *follower)
{
    const unsigned min_zeros = follower->setup->min_zeros;
    return min_zeros ? 1 / (fmin(min_zeros, 7) + 3) : 0.5;
}

static void look_ahead(struct follower *follower, double end, bool last)
{
    struct viterbi *viterbi = &follower->viterbi;
    const struct learner *learner = &follower->learner;
    for (int64_t ahead; (ahead = (int64_t)(viterbi->extended - viterbi->decided)) < DECISION_LAG;) {
        const double period = period_of(follower);
        const double position = follower_position(follower) + (double)ahead * period;
        if (position + period > end && !last)
            return;
        const bool payload = is_payload(follower, follower->next + ahead);
        const struct slot_cells cells = read_slot(&follower->setup->reader, position, period);
        const struct expectation expectation = {
            &learner->fit.model,
            &learner->table,
            &learner->noise,
            &learner->shapes,
            gain_of(follower, (double)ahead),
            payload ? log(1 / chance_of_one(follower) - 1) : 0,
            payload ? follower->setup->min_zeros : 0,
        };
        viterbi_extend(viterbi, &expectation, &cells);
    }
}

static void refit(struct follower *follower)
{
    struct learner *learner = &follower->learner;
    const double baseline = learner_baseline(learner, &learner->place.mean);
    const double excess = learner->moments.slots / REMEMBERED_SLOTS;
    if (excess > 1)
        moments_blend(&learner->moments, 1 / excess, &follower->anchor, 1 - 1 / excess);
    learner_refit(learner, 1);
    viterbi_shift_baseline(&follower->viterbi,
                           learner_baseline(learner, &learner->place.mean) - baseline);
    follower->next_refit = follower->next + (int64_t)clamp(learner->moments.slots / 8, 6, 64);
}

static void observe(struct drift *drift, double pull, double precision, double jitter)
{
    const double share = 1 / (1 + precision * jitter * jitter);
    drift_observe(drift, share * pull, share * precision);
}

static bool is_told(const struct follower *follower, int64_t slot)
{
    return !is_payload(follower, slot) && pilot_window_knows(follower->setup->pilot, (int)slot);
}

static bool sent_symbol(const struct follower *follower, int64_t slot, bool detected)
{
    return is_told(follower, slot) ? pilot_window_bit(follower->setup->pilot, (int)slot) : detected;
}

bool follower_step(struct follower *follower, double end, bool last, struct decided_slot *decided)
{
    look_ahead(follower, end, last);
    if (follower->viterbi.extended - follower->viterbi.decided < DECISION_LAG)
        return false;
    const struct symbol_decision decision = viterbi_decide(&follower->viterbi);
    const int64_t slot = follower->next++;
    const struct known_slot known = {
        read_slot(&follower->setup->reader, follower_position(follower), period_of(follower)),
        sent_symbol(follower, slot, decision.one),
        sent_symbol(follower, slot + 1, decision.next_one), gain_of(follower, 0)};
    const struct slot_report report =
        learner_take(&follower->learner, &known, slot >= follower->learned);
    const double chance = known.one ? chance_of_one(follower) : 1 - chance_of_one(follower);
    if (!follower->clock_is_fixed)
        observe(&follower->clock, report.clock_pull, report.clock_precision, CLOCK_JITTER);
    observe(&follower->gain, report.gain_pull, report.gain_precision, GAIN_JITTER);
    *decided = (struct decided_slot){
        .slot = slot,
        .position = follower_position(follower),
        .period = period_of(follower),
        .gain = gain_of(follower, 0),
        .one = decision.one,
        .sent = known.one,
        .margin = decision.margin,
        .score = report.advantage + (is_told(follower, slot) || !report.measured ? 0 : log(chance)),
        .report = report,
    };
    drift_advance(&follower->clock);
    drift_advance(&follower->gain);
    if (follower->next > follower->next_refit)
        refit(follower);
    return true;
}
