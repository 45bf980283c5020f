#include "daemon/trace/viterbi.h"

#include <string.h>

/* What all survivors share of one slot. A Kalman filter bridges the cells that have no sample. */
struct slot_plan {
    int phases, seen;
    bool bridges;
    struct past filter;
    float gain;
    cell_vector rests; /* the cell, or 0, less what the seen past, ripple and baseline predict */
    cell_vector extra; /* the variance that unseen cells before it add, or -1 without a sample */
    struct past corrections[MAX_PHASES]; /* what a unit of error says about the unseen cells */
    struct class_factors noise;
    float rough_cost, rough_precision; /* see plan_rough_slot() */
};

void viterbi_init(struct viterbi *viterbi, const struct past *past, double baseline)
{
    memset(viterbi, 0, offsetof(struct viterbi, before));
    viterbi->past = *past;
    viterbi->baseline = baseline;
    for (unsigned state = 0; state < STATES; state++) {
        viterbi->survivors.bits[state] = state;
        viterbi->survivors.costs[state] = state ? 2 : 0;
    }
}

/* Moves the covariance on by one cell, and returns the variance of that cell's prediction. */
static double bridge_cell(struct viterbi *viterbi, const struct past *filter, double variance,
                          bool seen, struct past *correction)
{
    double(*covariance)[PAST_CELLS] = viterbi->unseen_covariance;
    double shared[PAST_CELLS] = {0}, spread = variance;
    for (int i = 0; i < PAST_CELLS; i++) {
        for (int j = 0; j < PAST_CELLS; j++)
            shared[i] += covariance[i][j] * filter->cells[j];
        spread += shared[i] * filter->cells[i];
    }
    /* An unstable filter must not run away over a long gap. */
    if (!(spread >= variance && spread < 1e6 * variance)) {
        for (int i = 0; i < PAST_CELLS; i++)
            for (int j = 0; j < PAST_CELLS; j++)
                covariance[i][j] = i == j ? 1e4 * variance : 0;
        memset(shared, 0, sizeof shared);
        spread = 1e4 * variance;
    }
    for (int i = PAST_CELLS; i-- > 1;) {
        for (int j = PAST_CELLS; j-- > 1;)
            covariance[i][j] =
                covariance[i - 1][j - 1] - (seen ? shared[i - 1] * shared[j - 1] / spread : 0);
        correction->cells[i] = shared[i - 1] / spread;
    }
    for (int i = 1; i < PAST_CELLS; i++)
        covariance[i][0] = covariance[0][i] = seen ? 0 : shared[i - 1];
    covariance[0][0] = seen ? 0 : spread;
    correction->cells[0] = 0;
    return spread;
}

/* A rare slot is spoiled by something that the model lacks, such as a late valve. Its errors are
 * then a good part of a pulse whatever was sent, so the nearest guess wins, and not the noisiest.
 */
static void plan_rough_slot(const struct expectation *expectation, struct slot_plan *plan)
{
    const double sensor = sensor_variance(expectation->noise, expectation->conditions.offset);
    const double variance =
        4 * sensor +
        pow(ROUGH_SLOT_SHARE * expectation->shapes->peak * expectation->conditions.gain, 2);
    plan->rough_cost = (float)(ROUGH_SLOT_NATS + plan->seen * log(variance / sensor) / 2);
    plan->rough_precision = (float)(0.5 / variance);
}

static void plan_slot(struct viterbi *viterbi, const struct expectation *expectation,
                      const struct slot_cells *slot, struct slot_plan *plan)
{
    const struct model *model = expectation->model;
    const double offset = expectation->conditions.offset;
    const double baseline = viterbi->baseline + model->curvature * offset * offset;
    plan->phases = model->phases;
    plan->filter = model_filter(model);
    plan->gain = (float)expectation->conditions.gain;
    plan->rests = (cell_vector){0};
    plan->extra = plan->rests - 1;
    plan->seen = 0;
    for (int phase = 0; phase < plan->phases; phase++)
        plan->seen += !isnan(slot->cells[phase]);
    plan->bridges = viterbi->unseen_cells > 0 || plan->seen < plan->phases;
    for (int phase = 0; phase < plan->phases; phase++) {
        const bool seen = !isnan(slot->cells[phase]);
        const double cell = seen ? slot->cells[phase] : 0;
        double variance = model->variances[phase];
        if (plan->bridges)
            variance =
                bridge_cell(viterbi, &plan->filter, variance, seen, &plan->corrections[phase]);
        plan->extra[phase] = seen ? (float)(variance - model->variances[phase]) : -1;
        plan->rests[phase] =
            cell - past_dot(&plan->filter, &viterbi->past) - model->ripple[phase] - baseline;
        past_push(&viterbi->past, cell);
        viterbi->unseen_cells =
            seen ? viterbi->unseen_cells - (viterbi->unseen_cells > 0) : PAST_CELLS;
    }
    noise_factorise(expectation->noise, expectation->shapes, expectation->conditions, plan->extra,
                    &plan->noise);
    plan_rough_slot(expectation, plan);
}

/* Takes out of the errors what the survivor's unseen cells predict, and moves those on. */
static cell_vector bridge_branch(const struct slot_plan *plan, cell_vector errors,
                                 struct past *unseen)
{
    for (int phase = 0; phase < plan->phases; phase++) {
        const bool seen = plan->extra[phase] >= 0;
        const double error = clamp(errors[phase] - past_dot(&plan->filter, unseen), -1e6, 1e6);
        errors[phase] = (float)error;
        past_push(unseen, seen ? 0 : -error);
        for (int back = 1; seen && back < PAST_CELLS; back++)
            unseen->cells[back] += plan->corrections[phase].cells[back] * error;
    }
    return errors;
}

static uint64_t branch_bits(const struct trace_survivors *survivors, unsigned branch)
{
    return survivors->bits[branch % STATES] << 1 | branch / STATES;
}

static inline cell_vector branch_errors(const struct viterbi *viterbi, const struct slot_plan *plan,
                                        const struct drive_table *table, unsigned branch)
{
    return plan->rests - viterbi->survivors.baselines[branch % STATES] -
           plan->gain * table->cells[branch_bits(&viterbi->survivors, branch) % PULSE_PATTERNS];
}

static void cost_branches(const struct viterbi *viterbi, const struct slot_plan *plan,
                          const struct expectation *expectation, float *restrict costs,
                          struct past *unseen)
{
    const uint64_t too_recent =
        expectation->min_zeros < 63 ? (2ULL << expectation->min_zeros) - 2 : ~1ULL;
    float cells[MAX_PHASES][BRANCHES];
    for (unsigned branch = 0; branch < BRANCHES; branch++) {
        const uint64_t bits = branch_bits(&viterbi->survivors, branch);
        cell_vector errors = branch_errors(viterbi, plan, expectation->table, branch);
        if (plan->bridges) {
            unseen[branch] = viterbi->unseen[branch % STATES];
            errors = bridge_branch(plan, errors, &unseen[branch]);
        }
        for (int phase = 0; phase < MAX_PHASES; phase++)
            cells[phase][branch] = plan->extra[phase] >= 0 ? errors[phase] : 0;
        costs[branch] =
            (float)(bits & 1 ? expectation->one_cost + (bits & too_recent ? VIOLATION_NATS : 0)
                             : 0);
    }
    const struct class_factors *noise = &plan->noise;
    for (unsigned first = 0; first < BRANCHES; first += NOISE_CLASSES / 2) {
        for (size_t older = 0; older < NOISE_CLASSES / 2; older++) {
            const size_t branch = first + older, class = first / STATES * NOISE_CLASSES / 2 + older;
            float white[MAX_PHASES], misfit = 0, squares = 0;
            for (int row = 0; row < MAX_PHASES; row++) {
                white[row] = cells[row][branch];
                squares += white[row] * white[row];
                for (int column = 0; column < row; column++)
                    white[row] -= noise->lower[row][column][class] * white[column];
                misfit += white[row] * white[row] * noise->precisions[row][class];
            }
            const float usual = noise->costs[class] + misfit_cost(misfit, plan->seen);
            const float rough = plan->rough_cost + squares * plan->rough_precision;
            costs[branch] += usual < rough ? usual : rough;
        }
    }
}

/* Two slots in a row that lie far to one side of anything a pulse can do are a step. */
static void follow_baseline(struct trace_survivors *survivors, unsigned state, float error,
                            float step_size, float share)
{
    const bool wild = fabsf(error) > step_size;
    survivors->baselines[state] += !wild                                     ? share * error
                                   : survivors->surprises[state] * error > 0 ? error
                                                                             : 0;
    survivors->surprises[state] = wild ? error : 0;
}

bool viterbi_extend(struct viterbi *viterbi, const struct expectation *expectation,
                    const struct slot_cells *slot, cell_vector *pulses)
{
    const struct trace_survivors *old = &viterbi->survivors;
    struct slot_plan plan;
    struct trace_survivors next;
    struct past unseen[BRANCHES];
    plan_slot(viterbi, expectation, slot, &plan);
    memcpy(viterbi->before[viterbi->extended % DECISION_LAG], old->costs, sizeof old->costs);
    float *costs = viterbi->branches[viterbi->extended++ % DECISION_LAG];
    cost_branches(viterbi, &plan, expectation, costs, unseen);

    viterbi->baseline_slots = fmin(viterbi->baseline_slots + !plan.bridges, BASELINE_SLOTS - 4);
    const float share = (float)(1 / (4 + viterbi->baseline_slots));
    const float step_size = (float)step_in_baseline(expectation->model, expectation->noise,
                                                    expectation->conditions.gain);
    cell_vector shares = {0};
    for (int phase = 0; phase < plan.phases; phase++)
        shares[phase] = 1 / (float)plan.phases;
    unsigned best = 0;
    for (unsigned state = 0; state < STATES; state++) {
        const unsigned first = state % 2 * STATES + state / 2, second = first + STATES / 2;
        const unsigned branch = first + STATES / 2 *
                                            (old->costs[second % STATES] + costs[second] <
                                             old->costs[first % STATES] + costs[first]);
        next.bits[state] = branch_bits(old, branch);
        next.costs[state] = old->costs[branch % STATES] + costs[branch];
        next.baselines[state] = old->baselines[branch % STATES];
        next.surprises[state] = old->surprises[branch % STATES];
        best = next.costs[state] < next.costs[best] ? state : best;
        if (plan.bridges) {
            viterbi->unseen[state] = viterbi->unseen_cells ? unseen[branch] : (struct past){{0}};
        } else {
            cell_vector errors = shares * branch_errors(viterbi, &plan, expectation->table, branch);
            follow_baseline(&next, state, (errors[0] + errors[2]) + (errors[1] + errors[3]),
                            step_size, share);
        }
    }
    /* Single precision is enough for what sets the survivors apart. */
    const float least = next.costs[best], baseline = next.baselines[best];
    for (unsigned state = 0; state < STATES; state++) {
        next.costs[state] -= least;
        next.baselines[state] -= baseline;
    }
    viterbi->baseline += baseline;
    viterbi->survivors = next;
    viterbi->best = best;
    *pulses = plan.rests;
    return !plan.bridges;
}

/* From the cost of going on from each state after a slot, that of each of the slot's branches. */
static inline void add_onward(const float *restrict branches, const float *restrict after,
                              float *restrict onward)
{
    for (size_t state = 0; state < STATES / 2; state++) {
        const float zero = after[2 * state], one = after[2 * state + 1];
        onward[state] = branches[state] + zero;
        onward[state + STATES / 2] = branches[state + STATES / 2] + zero;
        onward[state + STATES] = branches[state + STATES] + one;
        onward[state + STATES + STATES / 2] = branches[state + STATES + STATES / 2] + one;
    }
}

struct symbol_decision viterbi_decide(struct viterbi *viterbi)
{
    float after[STATES] = {0}, onward[BRANCHES];
    for (uint64_t slot = viterbi->extended - 1; slot > viterbi->decided; slot--) {
        add_onward(viterbi->branches[slot % DECISION_LAG], after, onward);
        for (size_t state = 0; state < STATES; state++)
            after[state] =
                onward[state] < onward[state + STATES] ? onward[state] : onward[state + STATES];
    }
    const float *before = viterbi->before[viterbi->decided % DECISION_LAG];
    add_onward(viterbi->branches[viterbi->decided++ % DECISION_LAG], after, onward);
    float costs[2] = {INFINITY, INFINITY};
    for (unsigned symbol = 0; symbol < 2; symbol++) {
        for (unsigned state = 0; state < STATES; state++) {
            const float cost = before[state] + onward[symbol * STATES + state];
            costs[symbol] = cost < costs[symbol] ? cost : costs[symbol];
        }
    }
    const bool one = costs[1] < costs[0];
    return (struct symbol_decision){one, costs[!one] - costs[one]};
}
