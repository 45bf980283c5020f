#include "client/cli/plot/x_axis.h"

#include "common/numbers.h"

#include <math.h>

enum { MOST_OWN_TICKS = 8 };

#define WIDE_RATIO 100 /* over which there are enough powers of ten for the ticks */

/* Whether the values are spaced more evenly by factors than by steps. */
static bool goes_by_factors(const double *values, size_t count)
{
    double least_step = INFINITY, most_step = 0, least_factor = INFINITY, most_factor = 0;
    for (size_t at = 1; at < count; at++) {
        least_step = fmin(least_step, values[at] - values[at - 1]);
        most_step = fmax(most_step, values[at] - values[at - 1]);
        least_factor = fmin(least_factor, log(values[at] / values[at - 1]));
        most_factor = fmax(most_factor, log(values[at] / values[at - 1]));
    }
    return most_step / least_step > 1.2 * most_factor / least_factor;
}

struct x_axis x_axis_for(const double *values, size_t count, struct axis_limits span,
                         struct axis_limits limits)
{
    const double first = span.low, last = span.high;
    struct x_axis axis = {.is_logarithmic = first > 0 && !(limits.low <= 0) &&
                                            (count > 2 ? goes_by_factors(values, count)
                                                       : last >= WIDE_RATIO * first)};
    const double margin = axis.is_logarithmic ? pow(last / first, 0.04)
                          : last > first      ? (last - first) / 25
                          : first != 0        ? fabs(first) / 10
                                              : 0.5;
    const double low = !isnan(limits.low)    ? limits.low
                       : axis.is_logarithmic ? first / margin
                                             : first - margin,
                 high = !isnan(limits.high)   ? limits.high
                        : axis.is_logarithmic ? last * margin
                                              : last + margin,
                 size = fmax(fabs(low), fabs(high));
    if ((size < 0.02 || size > 2e4) && !(axis.is_logarithmic && high >= WIDE_RATIO * low))
        axis.exponent = 3 * (int)floor(log10(size) / 3);
    axis.low = x_axis_place(&axis, low);
    axis.high = x_axis_place(&axis, high);
    return axis;
}

double x_axis_place(const struct x_axis *axis, double value)
{
    return round_to_digits(value / pow(10, axis->exponent), 14);
}

/* The values themselves if they are few and round, and otherwise 1, 2 and 5 in each decade. */
static void write_narrow_ticks(FILE *script, const struct x_axis *axis, const double *values,
                               size_t count)
{
    static const double steps[] = {1, 2, 5};
    bool are_round = count <= MOST_OWN_TICKS;
    for (size_t at = 0; at < count; at++)
        are_round &= round_to_digits(values[at], 3) == values[at];
    are_round |= axis->high < 5 * axis->low && count <= MOST_OWN_TICKS;
    if (!are_round && axis->high < 5 * axis->low) {
        fputs("set xtics nologscale\n", script);
        return;
    }
    fputs("set xtics (", script);
    for (size_t at = 0; at < (are_round ? count : 12); at++)
        fprintf(script, "%s%g", at > 0 ? ", " : "",
                are_round
                    ? x_axis_place(axis, values[at])
                    : steps[at % 3] * pow(10, floor(log10(axis->low)) + floor((double)at / 3)));
    fputs(")\n", script);
}

void x_axis_write(FILE *script, const struct x_axis *axis, const double *values, size_t count,
                  bool is_plain)
{
    const bool is_wide = axis->is_logarithmic && axis->high >= WIDE_RATIO * axis->low;
    fprintf(script,
            "%sset logscale x\nset xrange [%.14g:%.14g]\nset xtics autofreq%s\nset format x '%s'\n",
            axis->is_logarithmic ? "" : "un", axis->low, axis->high,
            axis->is_logarithmic ? " logscale" : "",
            !is_wide   ? "%g"
            : is_plain ? "1e%T"
                       : "10^{%T}");
    if (axis->is_logarithmic && !is_wide)
        write_narrow_ticks(script, axis, values, count);
}
