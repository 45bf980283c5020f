#include "daemon/receiver/shortening.h"

#include <math.h>

/* A filter gives up the counts' exact law, so it must raise the merit by this factor. */
#define WORTHWHILE_GAIN 1.2
/* It is the steps of a pulse that tell its slot from the next. */
#define STEP_WEIGHT 8

typedef double gram[SHORTENING_TAPS][SHORTENING_TAPS];

static double tap_at(const struct channel_estimate *channel, size_t tap, size_t back)
{
    return tap >= back && tap - back < channel->taps ? channel->pulse[tap - back] : 0;
}

float shortened_tap(const struct channel_estimate *channel, const struct shortening *shortening,
                    size_t tap)
{
    double sum = 0;
    for (size_t back = 0; back < (shortening->filters ? SHORTENING_TAPS : 1); back++)
        sum += shortening->filter[back] * tap_at(channel, tap, back);
    return (float)sum;
}

static double window_energy(const struct channel_estimate *channel,
                            const struct shortening *shortening, size_t memory)
{
    const size_t first = shortening->window;
    double energy = 0, before = first > 0 ? shortened_tap(channel, shortening, first - 1) : 0;
    for (size_t tap = first; tap <= first + memory; tap++) {
        const double height = shortened_tap(channel, shortening, tap);
        energy += height * height + STEP_WEIGHT * (height - before) * (height - before);
        before = height;
    }
    return energy;
}

size_t plain_window(const struct channel_estimate *channel, size_t memory)
{
    size_t best = 0;
    double best_energy = 0;
    for (size_t first = 0; first < smaller(channel->taps, LATEST_WINDOW + 1); first++) {
        const double energy =
            window_energy(channel, &(struct shortening){first, false, {1}}, memory);
        if (energy > 1.05 * best_energy) {
            best = first;
            best_energy = energy;
        }
    }
    return best;
}

static void add_taps(gram sums, const struct channel_estimate *channel, size_t first, size_t end,
                     double weight)
{
    for (size_t tap = first; tap < end; tap++) {
        double heights[SHORTENING_TAPS];
        for (size_t back = 0; back < SHORTENING_TAPS; back++)
            heights[back] = tap_at(channel, tap, back);
        for (size_t row = 0; row < SHORTENING_TAPS; row++)
            for (size_t column = 0; column < SHORTENING_TAPS; column++)
                sums[row][column] += weight * heights[row] * heights[column];
    }
}

/* The filter f with f[0] = 1 and the least f' C f, by elimination from the oldest count on. Returns
 * that variance. */
static double least_variance(gram covariance, double filter[SHORTENING_TAPS])
{
    for (size_t pivot = SHORTENING_TAPS - 1; pivot > 0; pivot--)
        for (size_t row = 0; row < pivot; row++)
            for (size_t column = 0; column < pivot; column++)
                covariance[row][column] -=
                    covariance[row][pivot] * covariance[pivot][column] / covariance[pivot][pivot];
    filter[0] = 1;
    for (size_t row = 1; row < SHORTENING_TAPS; row++) {
        filter[row] = 0;
        for (size_t column = 0; column < row; column++)
            filter[row] -= covariance[row][column] * filter[column] / covariance[row][row];
    }
    return covariance[0][0];
}

struct shortening shorten(const struct channel_estimate *channel, size_t memory, double density,
                          double doubt)
{
    gram whole = {{0}};
    double level = channel->background;
    for (size_t tap = 0; tap < channel->taps; tap++)
        level += density * channel->pulse[tap];
    add_taps(whole, channel, 0, channel->taps + SHORTENING_TAPS, doubt);
    const double noise =
        channel->floor_variance + channel->variance_slope * fmax(level, 0) + 1e-6 * whole[0][0];
    for (size_t back = 0; back < SHORTENING_TAPS; back++)
        whole[back][back] += noise;

    const struct shortening plain = {plain_window(channel, memory), false, {1}};
    struct shortening best = plain;
    double best_merit = 0;
    for (size_t window = plain.window + 1; window-- > 0;) {
        gram covariance;
        memcpy(covariance, whole, sizeof covariance);
        add_taps(covariance, channel, window, window + memory + 1, -doubt);
        if (window == plain.window)
            best_merit =
                WORTHWHILE_GAIN * window_energy(channel, &plain, memory) / covariance[0][0];
        struct shortening trial = {.window = window, .filters = true};
        const double variance = least_variance(covariance, trial.filter);
        const double merit = window_energy(channel, &trial, memory) / variance;
        if (merit > best_merit) {
            best = trial;
            best_merit = merit;
        }
    }
    return best;
}
