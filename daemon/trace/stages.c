#include "daemon/trace/stages.h"

#include "common/memory.h"
#include "daemon/trace/search.h"

enum {
    START_STEPS = 25, /* from START_REACH_SLOTS before the match to 2 slots after it */
    FINALISTS = 3,
    PROFILE_SCREEN_SLOTS = 32,
    FIRST_EDGE_SLOTS = 8,
};

static void rank(struct round *round, int count)
{
    struct hypothesis **ranking = round->ranking;
    for (int sorted = 1; sorted < count; sorted++) {
        for (int at = sorted; at > 0 && ranking[at]->score > ranking[at - 1]->score; at--) {
            struct hypothesis *lower = ranking[at - 1];
            ranking[at - 1] = ranking[at];
            ranking[at] = lower;
        }
    }
}

static struct hypothesis *spare(struct round *round)
{
    return round->ranking[HYPOTHESES];
}

static void swap_in_spare(struct round *round, int place)
{
    struct hypothesis *old = round->ranking[place];
    round->ranking[place] = spare(round);
    round->ranking[HYPOTHESES] = old;
}

/* The spare takes the place of a close and worse rival, or of the worst. */
static void enter(struct round *round)
{
    const struct slot_clock clock = spare(round)->clock;
    int place = 0;
    for (; place < round->count; place++) {
        const struct slot_clock other = round->ranking[place]->clock;
        if (fabs(other.start - clock.start) < SAME_START_SLOTS &&
            (other.period_spread == NOMINAL_SPREAD) == (clock.period_spread == NOMINAL_SPREAD))
            break;
    }
    const bool is_new = place == round->count && place < HYPOTHESES;
    place -= place == HYPOTHESES;
    if (is_new || spare(round)->score > round->ranking[place]->score)
        swap_in_spare(round, place);
    round->count += is_new;
    rank(round, round->count);
}

/* A known rig lets even the first round read on, which a pilot of a symbol or two needs. */
static void screen_with_profile(struct round *round, double start)
{
    static const double SPREADS[] = {NOMINAL_SPREAD, CLOCK_SPREAD / 2};
    const double end = fmin(round->first_stretch.end, round->match.position + PROFILE_SCREEN_SLOTS);
    for (size_t index = 0; index < COUNT_OF(SPREADS); index++) {
        hypothesis_from_pilot(round->setup, spare(round),
                              (struct slot_clock){start, 1, SPREADS[index], false});
        /* The first reading only gives the null model something to fit. */
        hypothesis_read(&round->first_stretch, spare(round), end);
        hypothesis_reread(&round->first_stretch, spare(round), end);
        enter(round);
    }
}

/* This and the other stages each do their `turn`-th piece of work, and return whether there is
 * another. This one fits the pilot at many starts and clocks, and keeps the likeliest. */
static bool screen_starts(struct round *round, int turn)
{
    const struct match *match = &round->match;
    const int slots = fitted_pilot_slots(round->setup->pilot);
    const double start = match->position + turn * START_STEP - START_REACH_SLOTS;
    if (leans_on_profile(round)) {
        screen_with_profile(round, start);
        return turn + 1 < START_STEPS;
    }
    hypothesis_from_pilot(round->setup, spare(round),
                          (struct slot_clock){start, 1, NOMINAL_SPREAD, false});
    enter(round);
    /* Neighbouring clocks part by a quarter of a slot over the pilot, and turn about its middle. */
    const double step = fmin(DISTINCT_DRIFT_SLOTS / slots, LARGEST_CLOCK_STEP),
                 middle = round->setup->pilot->window / 2.0;
    struct slot_clock best = {0};
    double best_score = -INFINITY;
    for (int steps = -4; steps <= 4 && turn % 2 == 0; steps++) {
        const double period = match->period + steps * step;
        const struct slot_clock clock = {start + middle * (match->period - period), period, step,
                                         false};
        hypothesis_from_pilot(round->setup, spare(round), clock);
        if (spare(round)->score > best_score) {
            best_score = spare(round)->score;
            best = clock;
        }
    }
    if (best_score > -INFINITY) {
        hypothesis_from_pilot(round->setup, spare(round), best);
        enter(round);
    }
    return turn + 1 < START_STEPS;
}

static bool read_all(struct round *round, int turn)
{
    struct hypothesis *hypothesis = round->ranking[turn];
    hypothesis_fit(hypothesis);
    hypothesis->pilot_variance = model_mean_variance(
        round->setup->known ? &round->setup->known->model : &hypothesis->learner.fit.model);
    hypothesis_read(&round->first_stretch, hypothesis, round->first_stretch.end);
    hypothesis_reread(&round->first_stretch, hypothesis, round->first_stretch.end);
    if (turn + 1 < round->count)
        return true;
    rank(round, round->count);
    return false;
}

/* Reads again for as long as that mends decisions. */
static void converge(struct round *round, struct hypothesis *hypothesis)
{
    for (int reading = 0; reading < MOST_REREADINGS; reading++) {
        const double before = hypothesis->score;
        hypothesis_reread(&round->first_stretch, hypothesis, round->first_stretch.end);
        if (hypothesis->error_bound < NOTABLE_ERROR_BOUND ||
            hypothesis->score < before + WORTHWHILE_NATS)
            return;
    }
}

static bool reread_finalists(struct round *round, int turn)
{
    converge(round, round->ranking[turn]);
    if (turn + 1 < (round->ranking[0]->error_bound < NOTABLE_ERROR_BOUND ? FINALISTS
                                                                         : UNCERTAIN_FINALISTS) &&
        turn + 1 < round->count)
        return true;
    rank(round, turn + 1);
    return false;
}

/* Reads with a copy of a hypothesis whose period is changed, and keeps the better. Returns how
 * clearly, in nats. */
static double try_period(struct round *round, int place, double change)
{
    const struct hypothesis *old = round->ranking[place];
    struct hypothesis *retimed = spare(round);
    if (old->error_bound < NOTABLE_ERROR_BOUND || fabs(change) * old->slots < DISTINCT_DRIFT_SLOTS)
        return INFINITY;
    *retimed = *old;
    hypothesis_turn_clock(retimed, round->setup->pilot, change);
    hypothesis_read(&round->first_stretch, retimed, round->first_stretch.end);
    hypothesis_reread(&round->first_stretch, retimed, round->first_stretch.end);
    converge(round, retimed);
    if (retimed->score > old->score)
        swap_in_spare(round, place);
    return hypotheses_differ(old, retimed) ? fabs(retimed->score - old->score) : INFINITY;
}

/* A reading that began with the wrong clock may have slipped before it found the right one. */
static bool try_later_clock(struct round *round, int turn)
{
    try_period(round, turn, hypothesis_later_drift(round->ranking[turn]));
    if (turn + 1 < UNCERTAIN_FINALISTS && turn + 1 < round->count)
        return true;
    rank(round, turn + 1);
    return false;
}

/* Where pulses run into each other, a clock that counts one slot more or fewer may fit too. */
static bool try_other_clocks(struct round *round, int turn)
{
    static const double SLOTS[] = {2, -2, 1, -1};
    const struct hypothesis *best = round->ranking[0];
    const double margin = try_period(round, 0, SLOTS[turn] / fmax(best->slots, 100));
    round->margins.clock =
        turn > 0 && round->ranking[0] == best ? fmin(round->margins.clock, margin) : margin;
    return turn + 1 < (int)COUNT_OF(SLOTS);
}

/* The best hypothesis keeps its symbols, but has its slots begin earlier or later. */
static bool move_slots(struct round *round, int turn)
{
    static const double MOVES[] = {1, -1, 0.5, -0.5, 0.25, -0.25, 0.125, -0.125};
    struct hypothesis *moved = spare(round);
    *moved = *round->ranking[0];
    moved->clock.start += MOVES[turn];
    hypothesis_relearn(moved);
    hypothesis_reread(&round->first_stretch, moved, round->first_stretch.end);
    /* A better score can come from what does nothing to tell ones from zeros. */
    const struct hypothesis *best = round->ranking[0];
    if (moved->score > best->score && moved->error_bound < best->error_bound + TOLERATED_BOUND_RISE)
        swap_in_spare(round, 0);
    return turn + 1 < (int)COUNT_OF(MOVES);
}

/* Long runs reach the sensor earlier or later than lone pulses do. A clock that follows them then
 * has to jump where the payload begins, and may jump the wrong way. */
static bool straighten_clock(struct round *round, int turn)
{
    const struct reading_setup *setup = round->setup;
    struct hypothesis *best = round->ranking[0];
    (void)turn;
    if (pilot_window_has_long_runs(setup->pilot) && hypothesis_hold_clock(best, setup->pilot)) {
        hypothesis_relearn(best);
        hypothesis_reread(&round->first_stretch, best, round->first_stretch.end);
        hypothesis_reread(&round->first_stretch, best, round->first_stretch.end);
    }
    return false;
}

/* A first pulse may be late as well as weak. That shows unless the next pulses run into it. */
static double edge_trust(const struct hypothesis *hypothesis)
{
    const double rise = model_outline(&hypothesis->setup->known->model).rise_slots;
    for (int slot = 1; slot <= 2; slot++) {
        const int index = slot - hypothesis->first_slot;
        if (index < 0 || index >= hypothesis->slots || !hypothesis->track[index].one)
            return 1;
    }
    return rise > SLOW_RISE_SLOTS ? SLOW_EDGE_TRUST : 1;
}

/* A very short pilot is placed by its first edge alone, with the model held still: the small
 * changes of a refit would drown what that edge says. The first pulses are often weak. */
static void place_first_edge(struct round *round)
{
    static const double GAINS[] = {1, 0.7, 0.5, 0.35};
    struct hypothesis *best = round->ranking[0], *moved = spare(round);
    const double end =
        fmin(round->first_stretch.end,
             best->clock.start + fitted_pilot_slots(round->setup->pilot) + FIRST_EDGE_SLOTS);
    double first = -INFINITY, second = -INFINITY;
    int likeliest = 0;
    for (int shift = -3; shift <= 3; shift++) {
        double score = -INFINITY;
        for (size_t index = 0; index < COUNT_OF(GAINS); index++) {
            *moved = *best;
            hypothesis_shift_pilot(moved, round->setup->pilot, shift);
            moved->first_gain = GAINS[index];
            hypothesis_read(&round->first_stretch, moved, end);
            score = fmax(score, moved->score + WEAK_START_NATS * log(GAINS[index]));
        }
        second = fmax(second, fmin(score, first));
        likeliest = score > first ? shift : likeliest;
        first = fmax(first, score);
    }
    hypothesis_shift_pilot(best, round->setup->pilot, likeliest);
    hypothesis_reread(&round->first_stretch, best, round->first_stretch.end);
    round->margins.start = edge_trust(best) * (first - second);
}

/* The best hypothesis keeps its payload, but has the pilot lie whole slots earlier or later. */
static bool move_pilot(struct round *round, int turn)
{
    if (leans_on_profile(round)) {
        place_first_edge(round);
        return false;
    }
    static const int SHIFTS[] = {1, -1, 2, -2};
    const struct reading_setup *setup = round->setup;
    const struct hypothesis *best = round->ranking[0];
    struct hypothesis *moved = spare(round);
    *moved = *best;
    hypothesis_shift_pilot(moved, setup->pilot, SHIFTS[turn]);
    hypothesis_relearn(moved);
    hypothesis_reread(&round->first_stretch, moved, round->first_stretch.end);
    if (moved->score > best->score - CLOSE_NATS)
        converge(round, moved);
    const double lead = best->score - moved->score;
    if (turn == 0)
        round->margins.start = INFINITY;
    if (hypotheses_differ(best, moved))
        round->margins.start = fmin(round->margins.start, fabs(lead));
    /* After a long pause the tubing has to fill again, so runs come late more often than early. */
    double benefit = 0;
    if (pilot_window_has_long_runs(setup->pilot) && SHIFTS[turn] == 1) {
        round->lead_over_later = lead;
        benefit = -LATER_PILOT_NATS;
    } else if (pilot_window_has_long_runs(setup->pilot) && SHIFTS[turn] == -1) {
        benefit = EARLIER_PILOT_SHARE * round->lead_over_later;
        if (lead < UNCERTAIN_PILOT_SHARE * round->lead_over_later && hypotheses_differ(best, moved))
            round->margins.start = 0;
    }
    if (lead < benefit)
        swap_in_spare(round, 0);
    return turn + 1 < (int)COUNT_OF(SHIFTS);
}

static bool settle(struct round *round, int turn)
{
    (void)turn;
    if (pilot_window_has_long_runs(round->setup->pilot) && !leans_on_profile(round) &&
        hypothesis_strays(round->ranking[0]))
        round->margins.start = 0;
    hypothesis_refit(round->ranking[0]);
    return false;
}

static bool (*const STAGES[])(struct round *, int) = {
    screen_starts,    read_all,   reread_finalists, try_later_clock, try_other_clocks,
    straighten_clock, move_slots, move_pilot,       settle};

void round_start(struct round *round, const struct reading_setup *setup)
{
    round->setup = setup;
    round->stage = round->turn = round->count = 0;
    for (int index = 0; index <= HYPOTHESES; index++)
        round->ranking[index] = &round->hypotheses[index];
}

bool round_step(struct round *round)
{
    if (!STAGES[round->stage](round, round->turn++)) {
        round->stage++;
        round->turn = 0;
    }
    return round->stage < (int)COUNT_OF(STAGES);
}
