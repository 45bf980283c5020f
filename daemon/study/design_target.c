#include "daemon/study/design_target.h"

#include "daemon/request/channel_rules.h"

#include <math.h>

enum { MOST_SOLVING_STEPS = 10 };

#define FAR_LOG_BER 10

struct tolerance {
    double log_ber, log_x; /* either is enough */
};

void target_forget_steps(struct design *design)
{
    design->earlier_x = design->missed_x = 0;
    design->reached_x = INFINITY;
}

static double most_x(const struct design *design)
{
    if (design->goal.minimised == P_INTERVAL)
        return 1e4 * design->asked.interval_s;
    /* So large a dose is given only where few arrive, as in air. */
    const struct physics physics = channel_spec_of(&design->asked).physics;
    const double share = physics.molecules > MAX_ARRIVALS
                             ? arrivals_of_release(&physics) / (double)physics.molecules
                             : 1;
    return fmin((double)design->limits.molecules, floor(1e6 / share));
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
    const double x = current_x(design);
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

bool target_step_roughly(struct design *design, int step)
{
    return step_towards_target(design, (struct tolerance){1.5, 0.1}, step);
}

bool target_step_closely(struct design *design, int step)
{
    return step_towards_target(design, (struct tolerance){0.25, 0.01}, step);
}

/* Aims a tenth below the target, with log BER taken to grow as x^(1 / 1.3). */
bool target_step_past(struct design *design)
{
    const double ber = fmin(design->candidates.items->rate.ber, 0.9);
    return move_x(design,
                  fmin(fmax(pow(log(0.9 * design->goal.target_ber) / log(ber), 1.3), 1.01), 2));
}
