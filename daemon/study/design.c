#include "daemon/receiver/suspects.h"
#include "daemon/request/channel_rules.h"
#include "daemon/study/design_trials.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    CLIMBERS = 2, /* the best so many have their neighbours tried */
    SCREENED_FOR_TARGET = 3,
    MOST_CLIMBS = 5,
    MOST_TRIALS_BEFORE_A_CLIMB = 200,
    MOST_RACES = 2, /* that lead back to climbing */
    FEWEST_ERRORS = 15,
    MOST_SOLVING_STEPS = 10,
    MOST_SEARCHES = 3,
    MOST_CONFIRMATIONS = 6,
};

#define FAR_BELOW_TARGET 10
#define FAR_LOG_BER 10
#define NEAR_LOG_X 0.25 /* the winner is taken to stay the same within this */

static const struct tolerance {
    double log_ber, log_x; /* either is enough */
} ROUGHLY = {1.5, 0.1}, CLOSELY = {0.25, 0.01};

static void begin_stage(struct design *design, enum design_stage stage)
{
    design->stage = stage;
    design->steps = 0;
}

static void forget_steps(struct design *design)
{
    design->earlier_x = design->missed_x = 0;
    design->reached_x = INFINITY;
}

static void begin_search(struct design *design)
{
    design->candidates.count = smaller(design->candidates.count, 1);
    design->candidates.items[0] =
        (struct candidate){design->candidates.items[0].code,
                           design->candidates.items[0].table_bytes, .threshold = NAN};
    candidates_add_grid(&design->candidates);
    begin_stage(design, CLIMBING);
}

static bool can_be_counted(const struct design *design)
{
    return design->goal.target_ber == 0 || design->goal.target_ber >= LOWEST_COUNTED_TARGET;
}

bool design_start(struct design *design, const struct parameters *asked, struct design_goal goal,
                  const struct science_limits *limits, struct fault *fault)
{
    parameter_list chosen_here =
        PARAMETERS(ALL_OF(GROUP_EXPERIMENT), BUT(P_NORMALISATION), ALL_OF(GROUP_FRAME));
    design->asked = design->channel = *asked;
    design->limits = *limits;
    design->goal = goal;
    design->ranking_dose_share = 1;
    design->candidates.asked = &design->asked;
    design->candidates.limits = &design->limits;
    design->candidates.most_table_bytes = goal.most_table_bytes;
    /* The shortest code, since a long one may exceed the limit on memory where others do not. */
    struct parameters checked = *asked;
    if (!any_given(asked, PARAMETERS(ALL_OF(GROUP_CODE))))
        checked.scheme = SCHEME_UNCODED;
    if (!parameters_refuse(asked, chosen_here, "a design", fault) ||
        !experiment_resolve(&checked, limits, NULL, &(struct experiment_spec){0}, fault) ||
        !channel_resolve(&design->channel, fault))
        return false;
    forget_steps(design);
    begin_search(design);
    if (design->candidates.count == 0)
        return fail(fault, FAULT_INVALID,
                    "no code that was asked for has a table within max_table_bytes");
    if (can_be_counted(design) || design_can_tilt(design, design->candidates.items, fault))
        return true;
    fault_locate(fault, "target_ber is %g, but errors must be counted, which reaches only %g",
                 goal.target_ber, LOWEST_COUNTED_TARGET);
    return false;
}

void design_release(struct design *design)
{
    design_drop_trials(design);
}

static double most_x(const struct design *design)
{
    return design->goal.minimised == P_MOLECULES ? fmin((double)design->limits.molecules, 1e6)
                                                 : 1e4 * design->asked.interval_s;
}

/* Returns whether it moved. */
static bool move_x(struct design *design, double factor)
{
    const enum parameter_id id = design->goal.minimised;
    const double x = parameter_real(&design->channel, id),
                 wanted = fmin(x * factor, most_x(design));
    const double unit = pow(10, floor(log10(wanted)) - 2); /* three digits */
    if (id == P_MOLECULES)
        design->channel.molecules = (uint64_t)fmax(1, factor > 1 ? ceil(wanted) : round(wanted));
    else
        design->channel.interval_s =
            fmax(1e-12, round(wanted / unit) / round(1 / fmin(unit, 1)) * fmax(unit, 1));
    return parameter_real(&design->channel, id) != x;
}

/* log(-log BER) is nearly straight in log x, so the secant method goes by that. */
static double secant_step(struct design *design, double x, double ber)
{
    const double slope = design->earlier_x > 0 && fabs(log(x / design->earlier_x)) > 0.05
                             ? log(log(ber) / log(design->earlier_ber)) / log(x / design->earlier_x)
                             : 0.8;
    design->earlier_x = x;
    design->earlier_ber = ber;
    const double needed = log(design->goal.target_ber) / log(ber);
    return x * fmin(fmax(pow(needed, 1 / fmin(fmax(slope, 0.2), 3)), 0.25), 4);
}

/* The BER jumps where a late pulse moves from one slot into the next. So the steps stay between an
 * x that missed and one that reached the target, and end on the latter. Returns whether it moved.
 */
static bool step_towards_target(struct design *design, struct tolerance tolerance, int step)
{
    const struct error_rate rate = design->candidates.items->rate;
    const double ber = fmin(rate.ber > 0 ? rate.ber : rate.high / 10, 0.9),
                 excess = log(ber / design->goal.target_ber);
    const double x = parameter_real(&design->channel, design->goal.minimised);
    if (x < design->reached_x && x > design->missed_x)
        *(excess > 0 ? &design->missed_x : &design->reached_x) = x;
    const double low = design->missed_x, high = design->reached_x, width = log(high / low);
    double next = secant_step(design, x, ber);
    if (isfinite(high) && (width < tolerance.log_x || step == MOST_SOLVING_STEPS))
        next = high;
    else if (isfinite(width) && (next <= low || next >= high || fabs(excess) > FAR_LOG_BER))
        next = sqrt(low * high);
    return step <= MOST_SOLVING_STEPS && fabs(excess) > tolerance.log_ber &&
           move_x(design, next / x);
}

/* The grid's best is good enough to get near a target. Returns whether it moved there. */
static bool approach_target(struct design *design)
{
    if (design->goal.target_ber == 0 || design->searched_x > 0)
        return false;
    if (step_towards_target(design, ROUGHLY, ++design->approaches))
        return true;
    design->searched_x = parameter_real(&design->channel, design->goal.minimised);
    return false;
}

static enum effort next_effort(const struct design *design, const struct candidate *candidate)
{
    const struct candidate *leader = design->candidates.items;
    if (candidate->effort == NO_LOOK)
        return leader->by_importance && leader->rate.ber < LOWEST_COUNTED_TARGET &&
                       design_can_tilt(design, candidate, NULL)
                   ? SHORT_SAMPLING
                   : SHORT_COUNT;
    return candidate->effort == SHORT_COUNT && design_has_rare_errors(design, candidate)
               ? SHORT_SAMPLING
               : CLOSER_LOOK;
}

/* A short look weeds most candidates out. Those that could still win get a closer one. */
static void screen(struct design *design)
{
    struct candidate *first = design->candidates.items, *end = first + design->candidates.count;
    /* Near a target a fifth of the BER is a hundredth of the molecules, so ties matter less. */
    const size_t sketches = design->goal.target_ber > 0 ? SCREENED_FOR_TARGET : MOST_CANDIDATES;
    double best = INFINITY;
    for (const struct candidate *candidate = first; candidate < end; candidate++)
        if (candidate->effort > NO_LOOK)
            best = fmin(best, candidate->rate.high);
    for (enum effort effort = NO_LOOK; effort < CLOSER_LOOK && design->trial_count == 0; effort++)
        for (struct candidate *candidate = first; candidate < end; candidate++)
            if (candidate->effort == effort && candidate->rate.low <= best &&
                (effort < SHORT_SAMPLING || candidate < first + sketches))
                design_try(design, candidate, next_effort(design, candidate));
}

static void climb(struct design *design)
{
    struct candidates *candidates = &design->candidates;
    screen(design);
    if (design->trial_count > 0)
        return;
    if (2 * design->doubted > candidates->count && !design->counts_only && can_be_counted(design)) {
        design->counts_only = true;
        design->obstacle.code = FAULT_NONE;
        begin_search(design);
        return;
    }
    if (approach_target(design)) {
        begin_search(design);
        return;
    }
    /* Where counting sees no errors, a weaker signal still tells the codes apart. */
    if (!candidates->items->by_importance && candidates->items->block_errors < FEWEST_ERRORS &&
        design->steps == 0 && (double)design->channel.molecules * design->ranking_dose_share >= 4) {
        design->ranking_dose_share *=
            candidates->items[smaller(5, candidates->count - 1)].block_errors ? 0.7 : 0.45;
        begin_search(design);
        return;
    }
    const size_t known = candidates->count;
    /* Where the first few cannot be told apart, any of them may lead uphill. */
    for (size_t index = 0; index < smaller(CLIMBERS, known) && design->steps < MOST_CLIMBS;
         index++) {
        struct candidate *candidate = &candidates->items[index];
        if (!candidate->has_neighbours &&
            (design->steps == 0 || design->trials_run < MOST_TRIALS_BEFORE_A_CLIMB) &&
            (design->steps == 0 || candidate->rate.low <= candidates->items->rate.ber))
            candidates_add_neighbours(candidates, candidate);
    }
    design->steps++;
    if (candidates->count == known)
        begin_stage(design, RACING);
}

static void race(struct design *design)
{
    struct candidates *candidates = &design->candidates;
    /* Near a target, what a race could still tell is worth a hundredth of the molecules. */
    const bool is_known = design->goal.target_ber > 0 && candidates->items->by_importance;
    for (size_t index = 0;
         !is_known && design->steps < 2 && index < smaller(FINALISTS, candidates->count); index++)
        if (candidates->items[index].effort < LONG_LOOK &&
            candidates->items[index].rate.low <= candidates->items->rate.high)
            design_try(design, &candidates->items[index], LONG_LOOK);
    design->steps++;
    if (design->trial_count > 0)
        return;
    /* The race may have a winner from which nobody has climbed yet. */
    if (!candidates->items->has_neighbours && design->goal.target_ber == 0 &&
        design->races++ < MOST_RACES) {
        begin_stage(design, CLIMBING);
        design->steps = MOST_CLIMBS - 2;
        return;
    }
    begin_stage(design, design->goal.target_ber > 0 ? SOLVING : CONFIRMING);
}

/* The winner at one x need not be the winner at another, so the search is then made again. */
static void solve(struct design *design)
{
    struct candidate *winner = design->candidates.items;
    if (design->steps == 0)
        forget_steps(design);
    /* An estimate that was made with fewer molecules is no start. */
    const bool has_start = design->steps++ > 0 || design->ranking_dose_share == 1;
    if (!has_start || step_towards_target(design, CLOSELY, design->steps)) {
        design_try(design, winner, CLOSER_LOOK);
        return;
    }
    const double x = parameter_real(&design->channel, design->goal.minimised);
    const bool is_settled = fabs(log(x / design->searched_x)) < NEAR_LOG_X;
    design->searched_x = x;
    if (is_settled || ++design->searches == MOST_SEARCHES) {
        begin_stage(design, CONFIRMING);
        return;
    }
    design->ranking_dose_share = 1;
    begin_search(design);
}

/* Returns false once the design is complete. */
static bool confirm(struct design *design)
{
    struct candidates *candidates = &design->candidates;
    const double target = design->goal.target_ber, ber = candidates->items->rate.ber;
    if (design->finalists > 0)
        return false;
    /* The winner goes alone until it has reached the target. */
    const bool has_winner =
        design->steps > 0 &&
        (ber <= target || design->steps == MOST_CONFIRMATIONS ||
         !move_x(design, fmin(fmax(pow(log(0.9 * target) / log(fmin(ber, 0.9)), 1.3), 1.01), 2)));
    design->steps++;
    if (!has_winner && isfinite(ber))
        design_try(design, candidates->items, FINAL_LOOK);
    if (target == 0 || has_winner)
        for (design->finalists = 1; design->finalists < smaller(FINALISTS, candidates->count) &&
                                    isfinite(candidates->items[design->finalists].rate.ber);)
            design_try(design, &candidates->items[design->finalists++],
                       target > 0 ? LONG_LOOK : FINAL_LOOK);
    return design->trial_count > 0;
}

static bool conclude(struct design *design, struct fault *fault)
{
    candidates_sort_first(&design->candidates, design->finalists);
    const struct candidate *winner = design->candidates.items;
    const double x = parameter_real(&design->channel, design->goal.minimised);
    if (!isfinite(winner->rate.ber))
        return fail(fault, design->obstacle.code, "no code could be measured: %.400s",
                    design->obstacle.message);
    if (design->goal.target_ber > 0 && winner->rate.low > design->goal.target_ber) {
        char symptom[FAULT_MESSAGE_BYTES / 2];
        snprintf(symptom, sizeof symptom,
                 "no code reaches a BER of %g; with %s at %g the best still has %.3g",
                 design->goal.target_ber, parameter_table[design->goal.minimised].name, x,
                 winner->rate.ber);
        struct warnings causes = {0};
        name_suspects(winner->suspects, symptom, &causes);
        return fail(fault, FAULT_INVALID, "%.500s", causes.text);
    }
    if (winner->rate.ber > USELESS_BER)
        name_suspects(winner->suspects, "even the best code is hardly better than guessing",
                      &design->warnings);
    if (design->obstacle.code)
        warnings_add(&design->warnings, "some codes were left out: %.400s",
                     design->obstacle.message);
    if (design->ranking_dose_share < 1)
        warnings_add(
            &design->warnings,
            "errors are too rare to count here, so the codes were ranked at %.0f molecules",
            fmax(1, round((double)design->channel.molecules * design->ranking_dose_share)));
    if (winner->rate.high < design->goal.target_ber / FAR_BELOW_TARGET)
        warnings_add(&design->warnings,
                     "the search ended far below the target, so a lower %s may reach it too; sweep "
                     "it with this code",
                     parameter_table[design->goal.minimised].name);
    return true;
}

bool design_advance(struct design *design, struct fault *fault)
{
    design_learn(design);
    while (design->trial_count == 0) {
        if (design->candidates.ran_out_of_memory)
            return fail_no_memory(fault);
        /* From here on the finalists are chosen, and fresh samples must not change that. */
        if (design->stage <= RACING)
            candidates_sort(&design->candidates);
        if (design->stage == CLIMBING)
            climb(design);
        else if (design->stage == RACING)
            race(design);
        else if (design->stage == SOLVING)
            solve(design);
        else if (!confirm(design))
            return conclude(design, fault);
    }
    return true;
}

double design_progress(const struct design *design)
{
    const double usual_trials = design->goal.target_ber > 0 ? 150 : 120;
    return 1 - exp(-2 * (double)design->trials_run / usual_trials);
}
