/* The steps are numbered as in docs/design.md. Each asks for trials, or hands over to another. */
#include "daemon/study/design.h"

#include "daemon/receiver/suspects.h"
#include "daemon/request/channel_rules.h"
#include "daemon/study/design_target.h"
#include "daemon/study/design_trials.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    EXPLORED_LEADERS = 2, /* the best so many have their neighbours tried */
    CLOSER_LOOKS_FOR_TARGET = 3,
    MOST_NEIGHBOUR_ROUNDS = 5,
    MOST_EXPLORING_TRIALS = 200,
    MOST_RETURNS = 2,
    FEWEST_ERRORS = 15,
    MOST_SEARCHES = 3,
    MOST_FINAL_LOOKS = 6,
};

#define FAR_BELOW_TARGET 10
#define NEAR_LOG_X 0.25 /* the winner is taken to stay the same within this */

static void begin_stage(struct design *design, enum design_stage stage)
{
    design->stage = stage;
    design->steps = 0;
}

static void begin_search(struct design *design)
{
    design->candidates.count = smaller(design->candidates.count, 1);
    design->candidates.items[0] =
        (struct candidate){design->candidates.items[0].code,
                           design->candidates.items[0].table_bytes, .threshold = NAN};
    candidates_add_grid(&design->candidates);
    begin_stage(design, EXPLORING);
}

static bool can_be_counted(const struct design *design)
{
    return !has_target(design) || design->goal.target_ber >= LOWEST_COUNTED_TARGET;
}

static bool check_considered(const struct design *design, struct fault *fault)
{
    if (!can_be_counted(design))
        return fail(fault, FAULT_INVALID,
                    "target_ber is %g, but the errors of levels and ppm must be counted, which "
                    "reaches only %g",
                    design->goal.target_ber, LOWEST_COUNTED_TARGET);
    return parameters_refuse(&design->asked, PARAMETERS(ALL_OF(GROUP_CODE)),
                             "a design with consider, which searches all codes", fault);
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
    design->candidates.considers_levels = goal.considers_levels;
    design->candidates.considers_ppm = goal.considers_ppm;
    /* Importance sampling knows neither, and all the codes must be measured alike. */
    design->counts_only = goal.considers_levels || goal.considers_ppm;
    if (design->counts_only && !check_considered(design, fault))
        return false;
    /* The shortest code, since a long one may exceed the limit on memory where others do not. */
    struct parameters checked = *asked;
    if (!any_given(asked, PARAMETERS(ALL_OF(GROUP_CODE))))
        checked.scheme = SCHEME_UNCODED;
    if (!parameters_refuse(asked, chosen_here, "a design", fault) ||
        !experiment_resolve(&checked, limits, NULL, &(struct experiment_spec){0}, fault) ||
        !channel_resolve(&design->channel, fault))
        return false;
    target_forget_steps(design);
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

/* Step 1: a short look at each new code, and a closer one at those that could still win. Returns
 * whether it asked for any. */
static bool look_at_candidates(struct design *design)
{
    struct candidate *first = design->candidates.items, *end = first + design->candidates.count;
    /* Near a target a fifth of the BER is a hundredth of the molecules, so ties matter less. */
    const size_t closer_looks = has_target(design) ? CLOSER_LOOKS_FOR_TARGET : MOST_CANDIDATES;
    double best = INFINITY;
    for (const struct candidate *candidate = first; candidate < end; candidate++)
        if (candidate->effort > NO_LOOK)
            best = fmin(best, candidate->rate.high);
    for (enum effort effort = NO_LOOK; effort < CLOSER_LOOK && design->trial_count == 0; effort++)
        for (struct candidate *candidate = first; candidate < end; candidate++)
            if (candidate->effort == effort && candidate->rate.low <= best &&
                (effort < SHORT_SAMPLING || candidate < first + closer_looks))
                design_try(design, candidate, next_effort(design, candidate));
    return design->trial_count > 0;
}

/* This and the next two return whether they changed what the codes are compared on. */
static bool give_up_importance_sampling(struct design *design)
{
    if (2 * design->doubted <= design->candidates.count || design->counts_only ||
        !can_be_counted(design))
        return false;
    design->counts_only = true;
    design->obstacle.code = FAULT_NONE;
    return true;
}

/* The grid's best is good enough to get near a target. */
static bool approach_target(struct design *design)
{
    if (!has_target(design) || design->searched_x > 0)
        return false;
    if (target_step_roughly(design, ++design->approaches))
        return true;
    design->searched_x = current_x(design);
    return false;
}

/* Where counting sees no errors, a weaker signal still tells the codes apart. */
static bool lower_ranking_dose(struct design *design)
{
    const struct candidates *candidates = &design->candidates;
    if (candidates->items->by_importance || candidates->items->block_errors >= FEWEST_ERRORS ||
        design->steps > 0 || (double)design->channel.molecules * design->ranking_dose_share < 4)
        return false;
    const bool sixth_has_errors = candidates->items[smaller(5, candidates->count - 1)].block_errors;
    design->ranking_dose_share *= sixth_has_errors ? 0.7 : 0.45;
    return true;
}

/* Step 2: the neighbours of the best. Returns whether there were new ones. */
static bool add_neighbours(struct design *design)
{
    struct candidates *candidates = &design->candidates;
    const size_t known = candidates->count;
    const int round = design->steps++;
    for (size_t index = 0;
         index < smaller(EXPLORED_LEADERS, known) && round < MOST_NEIGHBOUR_ROUNDS; index++) {
        struct candidate *candidate = &candidates->items[index];
        /* Where the first few cannot be told apart, any of them may lead to a better one. */
        const bool is_promising = design->trials_run < MOST_EXPLORING_TRIALS &&
                                  candidate->rate.low <= candidates->items->rate.ber;
        if (!candidate->has_neighbours && (round == 0 || is_promising))
            candidates_add_neighbours(candidates, candidate);
    }
    return candidates->count > known;
}

static void explore(struct design *design)
{
    if (look_at_candidates(design))
        return;
    if (give_up_importance_sampling(design) || approach_target(design) ||
        lower_ranking_dose(design))
        begin_search(design);
    else if (!add_neighbours(design))
        begin_stage(design, MEASURING_LEADERS);
}

/* Step 3: a long look at the leaders that cannot yet be told from the first. */
static void measure_leaders(struct design *design)
{
    struct candidates *candidates = &design->candidates;
    /* Near a target, what that could still tell is worth a hundredth of the molecules. */
    const bool is_known = has_target(design) && candidates->items->by_importance;
    for (size_t index = 0;
         !is_known && design->steps < 2 && index < smaller(FINALISTS, candidates->count); index++)
        if (candidates->items[index].effort < LONG_LOOK &&
            candidates->items[index].rate.low <= candidates->items->rate.high)
            design_try(design, &candidates->items[index], LONG_LOOK);
    design->steps++;
    if (design->trial_count > 0)
        return;
    /* A new leader's neighbours get two more rounds. */
    if (!candidates->items->has_neighbours && !has_target(design) &&
        design->returns++ < MOST_RETURNS) {
        begin_stage(design, EXPLORING);
        design->steps = MOST_NEIGHBOUR_ROUNDS - 2;
        return;
    }
    begin_stage(design, has_target(design) ? REACHING_TARGET : MEASURING_FINALISTS);
}

/* Step 4, with a target: moves x until the winner just reaches it. The winner at one x need not be
 * the winner at another, so after a long move the search is made again. */
static void reach_target(struct design *design)
{
    if (design->steps == 0)
        target_forget_steps(design);
    /* An estimate that was made with fewer molecules is no start. */
    const bool has_start = design->steps++ > 0 || design->ranking_dose_share == 1;
    if (!has_start || target_step_closely(design, design->steps)) {
        design_try(design, design->candidates.items, CLOSER_LOOK);
        return;
    }
    const bool is_settled = fabs(log(current_x(design) / design->searched_x)) < NEAR_LOG_X;
    design->searched_x = current_x(design);
    if (is_settled || ++design->searches == MOST_SEARCHES) {
        begin_stage(design, MEASURING_FINALISTS);
        return;
    }
    design->ranking_dose_share = 1;
    begin_search(design);
}

/* Step 5: the best five, on fresh samples. Returns false once the design is complete. */
static bool measure_finalists(struct design *design)
{
    struct candidates *candidates = &design->candidates;
    const double ber = candidates->items->rate.ber;
    if (design->finalists > 0)
        return false;
    /* The winner goes alone until it has reached the target. */
    const bool has_winner =
        design->steps > 0 && (ber <= design->goal.target_ber || design->steps == MOST_FINAL_LOOKS ||
                              !target_step_past(design));
    design->steps++;
    if (!has_winner && isfinite(ber))
        design_try(design, candidates->items, FINAL_LOOK);
    if (!has_target(design) || has_winner)
        for (design->finalists = 1; design->finalists < smaller(FINALISTS, candidates->count) &&
                                    isfinite(candidates->items[design->finalists].rate.ber);)
            design_try(design, &candidates->items[design->finalists++],
                       has_target(design) ? LONG_LOOK : FINAL_LOOK);
    return design->trial_count > 0;
}

static bool conclude(struct design *design, struct fault *fault)
{
    candidates_sort_first(&design->candidates, design->finalists);
    const struct candidate *winner = design->candidates.items;
    const double x = current_x(design);
    if (!isfinite(winner->rate.ber))
        return fail(fault, design->obstacle.code, "no code could be measured: %.400s",
                    design->obstacle.message);
    if (has_target(design) && winner->rate.low > design->goal.target_ber) {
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
        if (design->stage <= MEASURING_LEADERS)
            candidates_sort(&design->candidates);
        if (design->stage == EXPLORING)
            explore(design);
        else if (design->stage == MEASURING_LEADERS)
            measure_leaders(design);
        else if (design->stage == REACHING_TARGET)
            reach_target(design);
        else if (!measure_finalists(design))
            return conclude(design, fault);
    }
    return true;
}

double design_progress(const struct design *design)
{
    const double usual_trials = has_target(design) ? 150 : 120;
    return 1 - exp(-2 * (double)design->trials_run / usual_trials);
}
