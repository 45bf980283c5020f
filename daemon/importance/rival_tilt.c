#include "daemon/importance/rival_tilt.h"

#include <math.h>

enum { MOST_STEPS = 24 };

#define LEAST_S 0.002
#define LEAD_TOLERANCE_NATS 0.5
/* A level that changes by less than this share of its variance is tilted like a Gaussian. */
#define SLIGHT_CHANGE 0.2

/* One count under one path. */
struct count_model {
    double weak_level;
    unsigned pattern;
    double mean, variance;
};

struct solver {
    const struct count_law *law; /* NULL for Gaussian readings */
    const struct rounded_noise *noise;
    double noise_variance;
};

struct slot_pair {
    struct count_model sent, rival;
    bool is_gaussian;
    double u, count;
    struct tilted_moments at_sent, at_rival;
};

static struct count_model model_of(const struct solver *solver, double level, uint64_t ones,
                                   double background)
{
    const struct count_law *law = solver->law;
    if (!law)
        return (struct count_model){0, 0, level, solver->noise_variance};
    const unsigned pattern = strong_pattern(law, ones);
    const double weak = fmax(level, background);
    return (struct count_model){
        weak, pattern, weak + law->strong[pattern].mean,
        weak + solver->noise_variance +
            fmax(law->strong[pattern].variance - law->strong[0].variance, 0)};
}

static struct tilted_moments moments_of(const struct solver *solver,
                                        const struct count_model *model, double theta)
{
    const struct count_source *source = &solver->law->source;
    const double factor = exp(theta), weak = model->weak_level * factor;
    struct tilted_moments moments = rounded_noise_moments(solver->noise, theta);
    moments.log_mean += weak - model->weak_level;
    moments.mean += weak;
    moments.variance += weak;
    for (unsigned rest = model->pattern; rest; rest &= rest - 1) {
        const double chance = source->strong_chances[__builtin_ctz(rest)],
                     molecules = (double)source->molecules, odds = 1 - chance + chance * factor;
        moments.log_mean += molecules * log(odds);
        moments.mean += molecules * chance * factor / odds;
        moments.variance += molecules * chance * factor * (1 - chance) / (odds * odds);
    }
    return moments;
}

static struct tilted_moments gaussian_moments(const struct count_model *model, double theta)
{
    return (struct tilted_moments){(model->mean + model->variance * theta / 2) * theta,
                                   model->mean + model->variance * theta, model->variance};
}

/* Newton's step where it stays between `low` and `high`, and otherwise their middle. */
static double safe_step(double x, double excess, double slope, double *low, double *high)
{
    *(excess > 0 ? high : low) = x;
    const double next = x - excess / slope;
    return next > *low && next < *high ? next : (*low + *high) / 2;
}

static void match_means(const struct solver *solver, struct slot_pair *pair, double s)
{
    if (pair->is_gaussian) {
        pair->u = (pair->rival.mean - pair->sent.mean) /
                  (s * pair->sent.variance + (1 - s) * pair->rival.variance);
        pair->at_sent = gaussian_moments(&pair->sent, s * pair->u);
        pair->at_rival = gaussian_moments(&pair->rival, (s - 1) * pair->u);
        pair->count = pair->at_sent.mean;
        return;
    }
    double low = pair->rival.mean > pair->sent.mean ? 0 : -STEEPEST_TILT,
           high = low + STEEPEST_TILT;
    for (int step = 0;; step++) {
        pair->at_sent = moments_of(solver, &pair->sent, s * pair->u);
        pair->at_rival = moments_of(solver, &pair->rival, (s - 1) * pair->u);
        const double excess = pair->at_sent.mean - pair->at_rival.mean,
                     slope = s * pair->at_sent.variance + (1 - s) * pair->at_rival.variance;
        pair->count = (1 - s) * pair->at_sent.mean + s * pair->at_rival.mean;
        if (step == MOST_STEPS || fabs(excess * pair->u) < LEAD_TOLERANCE_NATS / 5)
            return;
        /* Exponentials make a long step overshoot by far. */
        const double longest = 1 + fabs(pair->u) / 2;
        pair->u = safe_step(pair->u, excess, fmax(slope, fabs(excess) / longest), &low, &high);
    }
}

static struct slot_pair pair_at(const struct solver *solver,
                                const struct channel_estimate *estimate,
                                const struct context *context, uint64_t changed, unsigned depth)
{
    const struct count_law *law = solver->law;
    uint64_t sent = context->before << depth << 1, differing = 0;
    for (unsigned back = 0; law && law->source.strong_count > 0 && back <= depth; back++) {
        sent |= (context->symbols >> (depth - back) & 1) << back;
        differing |= (changed >> (depth - back) & 1) << back;
    }
    const float *pulse = law ? law->weak_pulse : estimate->pulse;
    const double level = context->weak_levels[depth];
    struct slot_pair pair = {model_of(solver, level, sent, estimate->background),
                             model_of(solver, level + level_change(pulse, context, changed, depth),
                                      sent ^ differing, estimate->background),
                             .u = 0};
    const double quieter = fmin(pair.sent.variance, pair.rival.variance);
    pair.is_gaussian = !law || fabs(pair.rival.mean - pair.sent.mean) < SLIGHT_CHANGE * quieter;
    if (!pair.is_gaussian)
        pair.u = log((pair.rival.mean + solver->noise_variance) /
                     (pair.sent.mean + solver->noise_variance));
    return pair;
}

void rival_tilt_solve(const struct channel_estimate *estimate, const struct rounded_noise *noise,
                      const struct context *context, const struct rival *rival,
                      struct rival_tilt *tilt)
{
    const struct solver solver = {estimate->law, noise,
                                  estimate->law ? rounded_noise_moments(noise, 0).variance
                                                : estimate->floor_variance};
    struct slot_pair pairs[RIVAL_SLOTS], *end = pairs + rival->width;
    for (unsigned depth = 0; depth < rival->width; depth++)
        pairs[depth] = pair_at(&solver, estimate, context, rival->changed, depth);
    double s = rival->lead_nats > 0 ? 0.9 : 0.5, low = LEAST_S, high = 1 - LEAST_S;
    for (int step = 0;; step++) {
        double excess = -rival->lead_nats, slope = 0;
        for (struct slot_pair *pair = pairs; pair < end; pair++) {
            match_means(&solver, pair, s);
            const double sent = pair->at_sent.variance, other = pair->at_rival.variance;
            excess += pair->u * pair->count - pair->at_sent.log_mean + pair->at_rival.log_mean;
            slope += pair->u * pair->u * sent * other / (s * sent + (1 - s) * other + 1e-300);
        }
        /* Where counts are few, a lead that is nearly right can lie at a count that is far out. */
        if (step == MOST_STEPS || high - low < 0.01 ||
            (fabs(excess) < LEAD_TOLERANCE_NATS && excess * excess <= 0.1 * slope))
            break;
        s = safe_step(s, excess, slope, &low, &high);
    }
    tilt->width = rival->width;
    tilt->boundary = 0;
    tilt->log_bound = -s * rival->lead_nats;
    for (unsigned depth = 0; depth < rival->width; depth++) {
        const struct slot_pair *pair = &pairs[depth];
        const double theta = tilt->thetas[depth] = s * pair->u, other = theta - pair->u;
        tilt->boundary += theta * pair->at_sent.mean;
        tilt->log_bound += (1 - s) * pair->at_sent.log_mean + s * pair->at_rival.log_mean;
        tilt->level_slopes[depth] = !solver.law         ? 0
                                    : pair->is_gaussian ? -theta * other / 2
                                                        : (1 - s) * expm1(theta) + s * expm1(other);
        tilt->variances[depth] = fmin(pair->sent.variance, pair->rival.variance);
    }
}
