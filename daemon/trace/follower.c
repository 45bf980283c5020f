#include "daemon/trace/follower.h"

#include "daemon/trace/bubbles.h"
#include "daemon/trace/search.h"

static const struct drift_kind CLOCK = {
    .value_steps = {CLOCK_JUMPS},
    .slope_steps = {CLOCK_TURNS},
    .least_slope = 1 - 2 * MAX_CLOCK_ERROR,
    .most_slope = 1 + 2 * MAX_CLOCK_ERROR,
    .slope_kept = 1,
};
static const struct drift_kind GAIN = {
    .value_steps = {GAIN_JUMPS},
    .slope_steps = {GAIN_TURNS},
    .least_slope = -GAIN_MOST_SLOPE,
    .most_slope = GAIN_MOST_SLOPE,
    .slope_kept = GAIN_SLOPE_KEPT,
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
               (struct drift_estimate){position, clock.period, START_VARIANCE, 0,
                                       clock.period_spread * clock.period_spread});
    drift_init(&follower->gain, &GAIN,
               (struct drift_estimate){.value = log(start.gain),
                                       .value_variance = setup->known ? PROFILE_GAIN_VARIANCE
                                                                      : FIRST_GAIN_VARIANCE});
    viterbi_init(&follower->viterbi, &past, learner_baseline(learner, &learner->first_mean));
    follower->next = follower->timed = start.first_slot;
    follower->level = past_level(&past, setup->reader.phases);
    follower->learned = follower->next_refit = start.learned;
    /* One sample a slot, in step with the symbols, says nothing about timing. */
    follower->held_slots = setup->reader.phases == 1 && clock.period == 1 ? INT64_MAX
                           : clock.is_held ? setup->pilot->symbols - setup->pilot->first_one
                                           : INT64_MIN;
}

static double position_of(const struct follower *follower, int64_t slot)
{
    const struct drift_estimate *clock = &follower->clock.estimate;
    return clock->value + (double)(slot - follower->timed) * clock->slope;
}

static size_t ring_place(const struct follower *follower, int64_t slot)
{
    return (follower->viterbi.decided + (uint64_t)(slot - follower->next)) % DECISION_LAG;
}

double follower_position(const struct follower *follower)
{
    return follower->viterbi.extended > follower->viterbi.decided
               ? follower->open[ring_place(follower, follower->next)].position
               : position_of(follower, follower->next);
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
static double chance_of_one(const struct follower *follower, int64_t slot)
{
    const struct symbol_priors *priors = follower->setup->priors;
    const unsigned min_zeros = follower->setup->min_zeros;
    const struct pilot_window *pilot = follower->setup->pilot;
    const size_t symbol = (size_t)(slot + pilot->first_one - pilot->symbols);
    if (priors && is_payload(follower, slot) && symbol < priors->count)
        return 1 / (1 + exp(-clamp(priors->ratios[symbol], -SUREST_PRIOR_NATS, SUREST_PRIOR_NATS)));
    return min_zeros ? 1 / (fmin(min_zeros, 7) + 3) : 0.5;
}

static bool is_told(const struct follower *follower, int64_t slot)
{
    return !is_payload(follower, slot) && pilot_window_knows(follower->setup->pilot, (int)slot);
}

static bool sent_symbol(const struct follower *follower, int64_t slot, bool detected)
{
    return is_told(follower, slot) ? pilot_window_bit(follower->setup->pilot, (int)slot) : detected;
}

/* Takes the timing of a recent slot, once the search has a fair guess at its symbols. */
static void follow_clock(struct follower *follower, int64_t newest)
{
    const int64_t slot = follower->timed;
    if (newest - slot < CLOCK_LAG_SLOTS)
        return;
    if (slot < follower->held_slots) {
        drift_coast(&follower->clock);
        follower->timed++;
        return;
    }
    const struct open_slot *open = &follower->open[ring_place(follower, slot)];
    const uint64_t guess = viterbi_guess(&follower->viterbi) >> (newest - slot - 1);
    uint32_t bits = 0;
    for (int back = 0; back <= PULSE_SLOTS + 1; back++)
        bits |= (uint32_t)sent_symbol(follower, slot + 1 - back, guess >> back & 1) << back;
    if (open->is_whole) {
        const cell_vector errors =
            open->pulses - (float)open->conditions.gain *
                               follower->learner.table.cells[(bits >> 1) % PULSE_PATTERNS];
        struct drift_reading delay =
            learner_delay(&follower->learner, bits, open->conditions, errors);
        delay.pull += delay.precision * (open->position - position_of(follower, slot));
        drift_observe(&follower->clock, delay);
    }
    drift_advance(&follower->clock);
    follower->timed++;
}

static void look_ahead(struct follower *follower, double end, bool last)
{
    struct viterbi *viterbi = &follower->viterbi;
    const struct learner *learner = &follower->learner;
    const struct cell_reader *reader = &follower->setup->reader;
    for (int64_t ahead; (ahead = (int64_t)(viterbi->extended - viterbi->decided)) < DECISION_LAG;) {
        const int64_t slot = follower->next + ahead;
        const double period = follower->clock.estimate.slope,
                     position = position_of(follower, slot);
        if (position + period + BUBBLE_SLOTS > end && !last)
            return;
        const bool payload = is_payload(follower, slot);
        const double gain = gain_of(follower, (double)ahead);
        const struct expectation expectation = {
            &learner->fit.model,
            &learner->table,
            &learner->noise,
            &learner->shapes,
            learner_conditions(learner, gain, follower->level),
            payload ? log(1 / chance_of_one(follower, slot) - 1) : 0,
            payload ? follower->setup->min_zeros : 0,
        };
        struct open_slot *open = &follower->open[ring_place(follower, slot)];
        *open = (struct open_slot){position, period, expectation.conditions,
                                   .cells = read_slot(reader, position, period, gain),
                                   .one_cost = (float)expectation.one_cost};
        open->is_whole = viterbi_extend(viterbi, &expectation, &open->cells, &open->pulses);
        if (!isnan(open->cells.cells[reader->phases - 1] + open->cells.cells[reader->phases / 2]))
            follower->level = past_level(&viterbi->past, reader->phases);
        follow_clock(follower, slot);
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

bool follower_step(struct follower *follower, double end, bool last, struct decided_slot *decided)
{
    look_ahead(follower, end, last);
    if (follower->viterbi.extended - follower->viterbi.decided < DECISION_LAG)
        return false;
    const struct open_slot *open = &follower->open[ring_place(follower, follower->next)];
    const struct symbol_decision decision = viterbi_decide(&follower->viterbi);
    const int64_t slot = follower->next++;
    const struct known_slot known = {open->cells, sent_symbol(follower, slot, decision.one),
                                     gain_of(follower, 0)};
    const struct slot_report report =
        learner_take(&follower->learner, &known, slot >= follower->learned);
    const double chance =
        known.one ? chance_of_one(follower, slot) : 1 - chance_of_one(follower, slot);
    drift_observe(&follower->gain, report.gain);
    *decided = (struct decided_slot){
        .slot = slot,
        .position = open->position,
        .period = open->period,
        .gain = gain_of(follower, 0),
        .one = decision.one,
        .sent = known.one,
        .clock_was_held = slot < follower->held_slots,
        .margin = decision.margin,
        .score = report.advantage + (is_told(follower, slot) || !report.measured ? 0 : log(chance)),
        .report = report,
    };
    drift_advance(&follower->gain);
    if (follower->next > follower->next_refit)
        refit(follower);
    return true;
}

_Static_assert((int)BRANCHES == (int)USUAL_PATTERNS, "a branch is a pattern");

struct slot_costs follower_costs(const struct follower *follower, size_t later)
{
    const size_t place = (follower->viterbi.decided - 1 + later) % DECISION_LAG;
    const float *branches = follower->viterbi.branches[place];
    const float trust =
        (float)(1 - DISTRUST_PER_SHOT_SPREAD * sqrt(follower->learner.noise.variances[NOISE_SHOT]));
    float nats[BRANCHES];
    for (size_t state = 0; state < STATES; state++) {
        nats[2 * state] = trust * branches[state];
        nats[2 * state + 1] = trust * (branches[STATES + state] - follower->open[place].one_cost);
    }
    return slot_costs_of(nats);
}

float follower_ratio(const struct follower *follower, struct state_weights *forward)
{
    const int64_t slot = follower->next - 1;
    struct state_weights backward = even_weights();
    for (size_t later = DECISION_LAG - 1; later > 0; later--) {
        const struct slot_costs costs = follower_costs(follower, later);
        step_backwards(&backward, &costs, (float)chance_of_one(follower, slot + (int64_t)later));
    }
    const struct slot_costs costs = follower_costs(follower, 0);
    const double ratio =
        step_forwards(forward, &costs,
                      is_told(follower, slot) ? (float)sent_symbol(follower, slot, false)
                                              : (float)chance_of_one(follower, slot),
                      &backward);
    return (float)copysign(log((1 + UNMODELLED_CHANCE) / (exp(-fabs(ratio)) + UNMODELLED_CHANCE)),
                           ratio);
}
