#include "daemon/trace/acquisition.h"

#include "common/memory.h"
#include "daemon/trace/bubbles.h"
#include "daemon/trace/search.h"

enum {
    START_STEPS = 25, /* from START_REACH_SLOTS before the match to 2 slots after it */
    FINALISTS = 3,
    PROFILE_SCREEN_SLOTS = 32,
    FIRST_EDGE_SLOTS = 8,
};

static bool leans_on_profile(const struct acquisition *acquisition)
{
    return acquisition->setup->known && !pilot_window_is_searchable(acquisition->setup->pilot);
}

static void rank(struct acquisition *acquisition, int count)
{
    struct hypothesis **ranking = acquisition->ranking;
    for (int sorted = 1; sorted < count; sorted++) {
        for (int at = sorted; at > 0 && ranking[at]->score > ranking[at - 1]->score; at--) {
            struct hypothesis *lower = ranking[at - 1];
            ranking[at - 1] = ranking[at];
            ranking[at] = lower;
        }
    }
}

static struct hypothesis *spare(struct acquisition *acquisition)
{
    return acquisition->ranking[HYPOTHESES];
}

static void swap_in_spare(struct acquisition *acquisition, int place)
{
    struct hypothesis *old = acquisition->ranking[place];
    acquisition->ranking[place] = spare(acquisition);
    acquisition->ranking[HYPOTHESES] = old;
}

/* The spare takes the place of a close and worse rival, or of the worst. */
static void enter(struct acquisition *acquisition)
{
    const struct slot_clock clock = spare(acquisition)->clock;
    int place = 0;
    for (; place < acquisition->count; place++) {
        const struct slot_clock other = acquisition->ranking[place]->clock;
        if (fabs(other.start - clock.start) < 1.5 * START_STEP &&
            (other.period_spread == NOMINAL_SPREAD) == (clock.period_spread == NOMINAL_SPREAD))
            break;
    }
    const bool is_new = place == acquisition->count && place < HYPOTHESES;
    place -= place == HYPOTHESES;
    if (is_new || spare(acquisition)->score > acquisition->ranking[place]->score)
        swap_in_spare(acquisition, place);
    acquisition->count += is_new;
    rank(acquisition, acquisition->count);
}

/* A known rig lets even the first round read on, which a pilot of a symbol or two needs. */
static void screen_with_profile(struct acquisition *acquisition, double start)
{
    static const double SPREADS[] = {NOMINAL_SPREAD, CLOCK_SPREAD / 2};
    const double end =
        fmin(acquisition->opening.end, acquisition->match.position + PROFILE_SCREEN_SLOTS);
    for (size_t index = 0; index < COUNT_OF(SPREADS); index++) {
        hypothesis_from_pilot(acquisition->setup, spare(acquisition),
                              (struct slot_clock){start, 1, SPREADS[index], false});
        /* The first reading only gives the null model something to fit. */
        hypothesis_read(&acquisition->opening, spare(acquisition), end);
        hypothesis_reread(&acquisition->opening, spare(acquisition), end);
        enter(acquisition);
    }
}

/* This and the other stages each do their `turn`-th piece of work, and return whether there is
 * another. This one fits the pilot at many starts and clocks, and keeps the likeliest. */
static bool screen_starts(struct acquisition *acquisition, int turn)
{
    const struct match *match = &acquisition->match;
    const int slots = fitted_pilot_slots(acquisition->setup->pilot);
    const double start = match->position + turn * START_STEP - START_REACH_SLOTS;
    if (leans_on_profile(acquisition)) {
        screen_with_profile(acquisition, start);
        return turn + 1 < START_STEPS;
    }
    hypothesis_from_pilot(acquisition->setup, spare(acquisition),
                          (struct slot_clock){start, 1, NOMINAL_SPREAD, false});
    enter(acquisition);
    /* Neighbouring clocks part by a quarter of a slot over the pilot, and turn about its middle. */
    const double step = fmin(0.25 / slots, 0.01), middle = acquisition->setup->pilot->window / 2.0;
    struct slot_clock best = {0};
    double best_score = -INFINITY;
    for (int steps = -4; steps <= 4 && turn % 2 == 0; steps++) {
        const double period = match->period + steps * step;
        const struct slot_clock clock = {start + middle * (match->period - period), period, step,
                                         false};
        hypothesis_from_pilot(acquisition->setup, spare(acquisition), clock);
        if (spare(acquisition)->score > best_score) {
            best_score = spare(acquisition)->score;
            best = clock;
        }
    }
    if (best_score > -INFINITY) {
        hypothesis_from_pilot(acquisition->setup, spare(acquisition), best);
        enter(acquisition);
    }
    return turn + 1 < START_STEPS;
}

static bool read_all(struct acquisition *acquisition, int turn)
{
    struct hypothesis *hypothesis = acquisition->ranking[turn];
    hypothesis_fit(hypothesis);
    hypothesis->pilot_variance =
        model_mean_variance(acquisition->setup->known ? &acquisition->setup->known->model
                                                      : &hypothesis->learner.fit.model);
    hypothesis_read(&acquisition->opening, hypothesis, acquisition->opening.end);
    hypothesis_reread(&acquisition->opening, hypothesis, acquisition->opening.end);
    if (turn + 1 < acquisition->count)
        return true;
    rank(acquisition, acquisition->count);
    return false;
}

/* Reads again for as long as that mends decisions. */
static void converge(struct acquisition *acquisition, struct hypothesis *hypothesis)
{
    for (int round = 0; round < MOST_REREADINGS; round++) {
        const double before = hypothesis->score;
        hypothesis_reread(&acquisition->opening, hypothesis, acquisition->opening.end);
        if (hypothesis->doubt < SOME_DOUBT || hypothesis->score < before + WORTHWHILE_NATS)
            return;
    }
}

static bool reread_finalists(struct acquisition *acquisition, int turn)
{
    converge(acquisition, acquisition->ranking[turn]);
    if (turn + 1 < (acquisition->ranking[0]->doubt < SOME_DOUBT ? FINALISTS : DOUBTFUL_FINALISTS) &&
        turn + 1 < acquisition->count)
        return true;
    rank(acquisition, turn + 1);
    return false;
}

/* Reads with a copy of a hypothesis whose period is changed, and keeps the better. Returns how
 * clearly, in nats. */
static double try_period(struct acquisition *acquisition, int place, double change)
{
    const struct hypothesis *old = acquisition->ranking[place];
    struct hypothesis *retimed = spare(acquisition);
    if (old->doubt < SOME_DOUBT || fabs(change) * old->slots < 0.25)
        return INFINITY;
    *retimed = *old;
    hypothesis_turn_clock(retimed, acquisition->setup->pilot, change);
    hypothesis_read(&acquisition->opening, retimed, acquisition->opening.end);
    hypothesis_reread(&acquisition->opening, retimed, acquisition->opening.end);
    converge(acquisition, retimed);
    if (retimed->score > old->score)
        swap_in_spare(acquisition, place);
    return hypotheses_differ(old, retimed) ? fabs(retimed->score - old->score) : INFINITY;
}

/* A reading that began with the wrong clock may have slipped before it found the right one. */
static bool try_later_clock(struct acquisition *acquisition, int turn)
{
    try_period(acquisition, turn, hypothesis_later_drift(acquisition->ranking[turn]));
    if (turn + 1 < DOUBTFUL_FINALISTS && turn + 1 < acquisition->count)
        return true;
    rank(acquisition, turn + 1);
    return false;
}

/* Where pulses run into each other, a clock that counts one slot more or fewer may fit too. */
static bool try_other_clocks(struct acquisition *acquisition, int turn)
{
    static const double SLOTS[] = {2, -2, 1, -1};
    const struct hypothesis *best = acquisition->ranking[0];
    const double margin = try_period(acquisition, 0, SLOTS[turn] / fmax(best->slots, 100));
    acquisition->margins.clock = turn > 0 && acquisition->ranking[0] == best
                                     ? fmin(acquisition->margins.clock, margin)
                                     : margin;
    return turn + 1 < (int)COUNT_OF(SLOTS);
}

/* The best hypothesis keeps its symbols, but has its slots begin earlier or later. */
static bool move_slots(struct acquisition *acquisition, int turn)
{
    static const double MOVES[] = {1, -1, 0.5, -0.5, 0.25, -0.25, 0.125, -0.125};
    struct hypothesis *moved = spare(acquisition);
    *moved = *acquisition->ranking[0];
    moved->clock.start += MOVES[turn];
    hypothesis_relearn(moved);
    hypothesis_reread(&acquisition->opening, moved, acquisition->opening.end);
    /* A better score can come from what does nothing to tell ones from zeros. */
    const struct hypothesis *best = acquisition->ranking[0];
    if (moved->score > best->score && moved->doubt < best->doubt + 0.1)
        swap_in_spare(acquisition, 0);
    return turn + 1 < (int)COUNT_OF(MOVES);
}

/* Long runs reach the sensor earlier or later than lone pulses do. A clock that follows them then
 * has to jump where the payload begins, and may jump the wrong way. */
static bool straighten_clock(struct acquisition *acquisition, int turn)
{
    const struct reading_setup *setup = acquisition->setup;
    struct hypothesis *best = acquisition->ranking[0];
    (void)turn;
    if (pilot_window_has_long_runs(setup->pilot) && hypothesis_hold_clock(best, setup->pilot)) {
        hypothesis_relearn(best);
        hypothesis_reread(&acquisition->opening, best, acquisition->opening.end);
        hypothesis_reread(&acquisition->opening, best, acquisition->opening.end);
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
static void place_first_edge(struct acquisition *acquisition)
{
    static const double GAINS[] = {1, 0.7, 0.5, 0.35};
    struct hypothesis *best = acquisition->ranking[0], *moved = spare(acquisition);
    const double end =
        fmin(acquisition->opening.end,
             best->clock.start + fitted_pilot_slots(acquisition->setup->pilot) + FIRST_EDGE_SLOTS);
    double first = -INFINITY, second = -INFINITY;
    int likeliest = 0;
    for (int shift = -3; shift <= 3; shift++) {
        double score = -INFINITY;
        for (size_t index = 0; index < COUNT_OF(GAINS); index++) {
            *moved = *best;
            hypothesis_shift_pilot(moved, acquisition->setup->pilot, shift);
            moved->first_gain = GAINS[index];
            hypothesis_read(&acquisition->opening, moved, end);
            score = fmax(score, moved->score + 3 * log(GAINS[index]));
        }
        second = fmax(second, fmin(score, first));
        likeliest = score > first ? shift : likeliest;
        first = fmax(first, score);
    }
    hypothesis_shift_pilot(best, acquisition->setup->pilot, likeliest);
    hypothesis_reread(&acquisition->opening, best, acquisition->opening.end);
    acquisition->margins.start = edge_trust(best) * (first - second);
}

/* The best hypothesis keeps its payload, but has the pilot lie whole slots earlier or later. */
static bool move_pilot(struct acquisition *acquisition, int turn)
{
    if (leans_on_profile(acquisition)) {
        place_first_edge(acquisition);
        return false;
    }
    static const int SHIFTS[] = {1, -1, 2, -2};
    const struct reading_setup *setup = acquisition->setup;
    const struct hypothesis *best = acquisition->ranking[0];
    struct hypothesis *moved = spare(acquisition);
    *moved = *best;
    hypothesis_shift_pilot(moved, setup->pilot, SHIFTS[turn]);
    hypothesis_relearn(moved);
    hypothesis_reread(&acquisition->opening, moved, acquisition->opening.end);
    if (moved->score > best->score - CLOSE_NATS)
        converge(acquisition, moved);
    const double lead = best->score - moved->score;
    if (turn == 0)
        acquisition->margins.start = INFINITY;
    if (hypotheses_differ(best, moved))
        acquisition->margins.start = fmin(acquisition->margins.start, fabs(lead));
    /* After a long pause the tubing has to fill again, so runs come late more often than early. */
    double benefit = 0;
    if (pilot_window_has_long_runs(setup->pilot) && SHIFTS[turn] == 1) {
        acquisition->lead_over_later = lead;
        benefit = -LATER_PILOT_NATS;
    } else if (pilot_window_has_long_runs(setup->pilot) && SHIFTS[turn] == -1) {
        benefit = EARLIER_PILOT_SHARE * acquisition->lead_over_later;
        if (lead < DOUBTFUL_PILOT_SHARE * acquisition->lead_over_later &&
            hypotheses_differ(best, moved))
            acquisition->margins.start = 0;
    }
    if (lead < benefit)
        swap_in_spare(acquisition, 0);
    return turn + 1 < (int)COUNT_OF(SHIFTS);
}

static bool settle(struct acquisition *acquisition, int turn)
{
    (void)turn;
    if (pilot_window_has_long_runs(acquisition->setup->pilot) && !leans_on_profile(acquisition) &&
        hypothesis_strays(acquisition->ranking[0]))
        acquisition->margins.start = 0;
    hypothesis_refit(acquisition->ranking[0]);
    return false;
}

static bool (*const STAGES[])(struct acquisition *, int) = {
    screen_starts,    read_all,   reread_finalists, try_later_clock, try_other_clocks,
    straighten_clock, move_slots, move_pilot,       settle};

static void start_round(struct acquisition *acquisition, const struct reading_setup *setup)
{
    acquisition->setup = setup;
    acquisition->stage = acquisition->turn = acquisition->count = 0;
    for (int index = 0; index <= HYPOTHESES; index++)
        acquisition->ranking[index] = &acquisition->hypotheses[index];
}

void acquisition_start(struct acquisition *acquisition, const struct pilot_task *task,
                       const struct match *match, double end)
{
    const struct pilot_window *pilot = task->pilot;
    const struct rig_profile *profile = task->profile;
    const struct grid *grid = &task->feed->grid;
    const double scale = match->scale > 0 ? match->scale : 1;
    const bool needs_profile = profile && !pilot_window_is_searchable(pilot);
    struct reading_setup *plain = &acquisition->plain, *informed = &acquisition->informed;
    *informed = *plain = (struct reading_setup){
        {grid, phases_for(task->feed->spans.spacing), match->origin, scale,
         fmax(bubble_limit_in(grid, match->position, pilot->window, pilot->changes),
              LEAST_BUBBLE * scale)},
        pilot,
        NULL,
        task->symbols,
        task->min_zeros};
    if (profile) {
        struct known_rig *known = &acquisition->known;
        *known = profile_rig(profile, scale / VALUE_HEADROOM);
        informed->known = known;
        informed->reader.phases = known->model.phases;
        /* Only an onset tells where the signal rests. */
        if (needs_profile)
            informed->reader.bubble_limit = bubble_limit_of(&known->model) * scale;
        else
            known->model.usual_level = USUAL_LEVEL;
    }
    acquisition->match = *match;
    acquisition->opening.begin = match->position - START_REACH_SLOTS - pilot->lead;
    acquisition->opening.end = fmin(end, match->position + OPENING_SLOTS);
    start_round(acquisition, needs_profile ? informed : plain);
}

/* The profile's winner stays only where it reads more surely. The other becomes its first rival. */
static void judge_profile(struct acquisition *acquisition)
{
    const struct hypothesis *informed = acquisition->ranking[0], *plain = &acquisition->plain_best;
    const bool helps = informed->doubt < PROFILE_DOUBT_SHARE * plain->doubt &&
                       informed->score > plain->score - PROFILE_SPARE_NATS;
    const bool agree = !hypotheses_differ(informed, plain);
    *spare(acquisition) = *plain;
    swap_in_spare(acquisition, 1);
    if (!helps) {
        swap_in_spare(acquisition, 1);
        swap_in_spare(acquisition, 0);
        swap_in_spare(acquisition, 1);
        acquisition->margins = acquisition->plain_margins;
    }
    if (!agree && helps)
        acquisition->margins.start =
            fmin(acquisition->margins.start, informed->score - plain->score);
}

bool acquisition_step(struct acquisition *acquisition)
{
    if (STAGES[acquisition->stage](acquisition, acquisition->turn++))
        return true;
    acquisition->turn = 0;
    if (++acquisition->stage < (int)COUNT_OF(STAGES))
        return true;
    /* A pilot that can be searched for is read without the profile first, so that a profile which
     * no longer fits the rig does no harm. */
    const struct hypothesis *best = acquisition->ranking[0];
    if (!acquisition->setup->known && acquisition->informed.known && best->doubt > CLEAR_DOUBT) {
        acquisition->plain_best = *best;
        acquisition->plain_margins = acquisition->margins;
        start_round(acquisition, &acquisition->informed);
        return true;
    }
    if (acquisition->setup->known && !leans_on_profile(acquisition))
        judge_profile(acquisition);
    return false;
}
