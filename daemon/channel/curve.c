#include "daemon/channel/curve.h"

#include "common/memory.h"
#include "daemon/channel/second_pulse.h"

#include <math.h>
#include <stdlib.h>

enum { FEWEST_POINTS_FOR_A_SPIKE = 50 };

struct curve *curve_create(size_t count, bool with_covariances, struct fault *fault)
{
    struct curve *curve =
        allocate(1, sizeof *curve + (5 + with_covariances) * count * sizeof(double), fault);
    if (!curve)
        return NULL;
    double *arrays = (double *)(curve + 1);
    *curve = (struct curve){.count = count,
                            .times = arrays,
                            .values = arrays + count,
                            .rising = arrays + 2 * count,
                            .summed = arrays + 3 * count,
                            .level = arrays + 4 * count,
                            .noise_covariances = with_covariances ? arrays + 5 * count : NULL};
    return curve;
}

/* The nearest series that never falls: pooling adjacent violators. Unlike a running maximum it does
 * not lift a noisy series. `sizes` is room to work in. */
static void make_rising(double *values, size_t count, double *sizes)
{
    size_t pools = 0;
    for (size_t at = 0; at < count; at++) {
        double mean = values[at], size = 1;
        for (; pools > 0 && values[pools - 1] > mean; size += sizes[--pools])
            mean = (mean * size + values[pools - 1] * sizes[pools - 1]) / (size + sizes[pools - 1]);
        values[pools] = mean;
        sizes[pools++] = size;
    }
    while (pools-- > 0)
        for (size_t left = (size_t)sizes[pools]; left > 0; left--)
            values[--count] = fmax(values[pools], 0);
}

/* Savitzky and Golay's five points, which unlike a plain mean keep the height of a peak. */
static double smoothed(const struct curve *curve, size_t at)
{
    const double *value = curve->values + at;
    if (curve->baseline.noise == 0 || at < 2 || at + 2 >= curve->count)
        return *value;
    return (17 * *value + 12 * (value[-1] + value[1]) - 3 * (value[-2] + value[2])) / 35;
}

/* Among a few points, a pulse may well have only one. */
static bool is_spike(const struct curve *curve, size_t at)
{
    const double *value = curve->values + at, baseline = curve->baseline.level;
    return curve->count >= FEWEST_POINTS_FOR_A_SPIKE && at > 0 && at + 1 < curve->count &&
           fmax(fabs(value[-1] - baseline), fabs(value[1] - baseline)) <
               fabs(*value - baseline) / 2;
}

static void make_level(struct curve *curve)
{
    const size_t unused = curve->baseline.unused;
    size_t top = 0;
    for (size_t at = 0; at < curve->count; at++) {
        const double value = at < unused + 2 ? curve->values[at] : smoothed(curve, at);
        curve->level[at] = at < unused ? 0 : value - curve->baseline.level;
        top = fabs(curve->level[at]) > fabs(curve->level[top]) ? at : top;
    }
    const double extreme = curve->level[top];
    curve->peak = fabs(extreme);
    curve->peak_time = curve->times[top];
    curve->peaks_in_a_spike = is_spike(curve, top);
    for (size_t at = 0; at < curve->count; at++)
        curve->level[at] = fmax(extreme < 0 ? -curve->level[at] : curve->level[at], 0);
}

static void look_for_second_pulses(struct curve *curve, double *rates)
{
    const double *times = curve->times, *values = curve->values;
    size_t found[RESPONSE_FORMS];
    found[FORM_ARRIVALS] = find_second_pulse(values, curve->count);
    for (size_t at = 1; at < curve->count; at++)
        rates[at] = (values[at] - values[at - 1]) / (times[at] - times[at - 1]);
    rates[0] = rates[1];
    found[FORM_CUMULATIVE] = find_second_pulse(rates, curve->count);
    /* Smoothing would hide how noisy the level is. */
    for (size_t at = 0; at < curve->count; at++)
        rates[at] = curve->level[at] > 0 ? fabs(values[at] - curve->baseline.level) : 0;
    found[FORM_LEVEL] = find_second_pulse(rates, curve->count);
    for (size_t form = 0; form < RESPONSE_FORMS; form++)
        curve->second_pulse_times[form] = found[form] > 0 ? times[found[form]] : 0;
}

bool curve_finish(struct curve *curve, struct fault *fault)
{
    double *scratch = allocate(curve->count, sizeof *scratch, fault), sum = 0, highest = 0;
    if (!scratch)
        return false;
    for (size_t at = 0; at < curve->count; at++) {
        curve->rising[at] = curve->values[at];
        curve->summed[at] = sum += curve->values[at];
        highest = fmax(highest, curve->values[at]);
        curve->largest_fall = fmax(curve->largest_fall, highest - curve->values[at]);
    }
    make_rising(curve->rising, curve->count, scratch);
    if (!curve->noise_covariances) /* a rig's pulse may undershoot */
        make_rising(curve->summed, curve->count, scratch);
    curve->baseline = measure_baseline(curve->values, curve->count, curve->times[0] == 0, scratch);
    make_level(curve);
    if (!curve->noise_covariances)
        look_for_second_pulses(curve, scratch);
    free(scratch);
    return true;
}

/* The points of one form, after one at the release, where nothing has arrived yet. */
struct series {
    const struct curve *curve;
    const double *values;
    double lateness; /* each value belongs this far on towards the next time, from 0 to 1 */
    size_t hidden;   /* 1 if the file has the point at the release itself */
};

static struct series series_of(const struct curve *curve, enum response_form form)
{
    const double *values = form == FORM_LEVEL      ? curve->level
                           : form == FORM_ARRIVALS ? curve->summed
                                                   : curve->rising;
    /* Nothing can have arrived at time 0, so then the times are those at which the bins begin. */
    const bool is_late = curve->times[0] == 0 && form != FORM_LEVEL &&
                         (curve->values[0] > 0 || (form == FORM_ARRIVALS && !curve->has_times));
    /* A histogram may give the middles of its bins. */
    const bool is_centred = form == FORM_ARRIVALS && curve->count > 2 &&
                            fabs(curve->times[1] / curve->times[0] - 3) < 0.03 &&
                            fabs(curve->times[2] / curve->times[0] - 5) < 0.05;
    return (struct series){curve, values, is_centred ? 0.5 : is_late,
                           !is_late && curve->times[0] <= 0};
}

static double time_of(const struct series *series, size_t point)
{
    const double *times = series->curve->times;
    const size_t last = series->curve->count - 1;
    if (point + series->hidden == 0)
        return 0;
    const size_t at = point + series->hidden - 1;
    const double next = at < last ? times[at + 1] : 2 * times[last] - times[last - 1];
    return (1 - series->lateness) * times[at] + series->lateness * next;
}

static double value_of(const struct series *series, size_t point)
{
    return point + series->hidden == 0 ? 0 : series->values[point + series->hidden - 1];
}

static double secant(const struct series *series, size_t point)
{
    return (value_of(series, point + 1) - value_of(series, point)) /
           (time_of(series, point + 1) - time_of(series, point));
}

/* Fritsch and Butland's harmonic mean, with which the cubic between two points never overshoots. */
static double slope_at(const struct series *series, size_t point, size_t last)
{
    if (point == 0 || point == last)
        return point == 0 ? 0 : secant(series, point - 1);
    const double before = secant(series, point - 1), after = secant(series, point);
    return before * after > 0 ? 2 / (1 / before + 1 / after) : 0;
}

double curve_at(const struct curve *curve, enum response_form form, double time)
{
    const struct series series = series_of(curve, form);
    const size_t last = curve->count - series.hidden;
    const double end = time_of(&series, last);
    if (time <= 0 || time >= end)
        return time <= 0 || (form == FORM_LEVEL && time > end * (1 + 1e-9))
                   ? 0
                   : value_of(&series, last);
    size_t low = 0;
    for (size_t high = last; high - low > 1;)
        *(time_of(&series, (low + high) / 2) <= time ? &low : &high) = (low + high) / 2;
    const double width = time_of(&series, low + 1) - time_of(&series, low),
                 x = (time - time_of(&series, low)) / width;
    const double rise = value_of(&series, low + 1) - value_of(&series, low);
    return value_of(&series, low) + rise * x * x * (3 - 2 * x) +
           width * x * (1 - x) *
               (slope_at(&series, low, last) * (1 - x) - slope_at(&series, low + 1, last) * x);
}

double curve_end(const struct curve *curve, enum response_form form)
{
    const struct series series = series_of(curve, form);
    return time_of(&series, curve->count - series.hidden);
}

double curve_height(const struct curve *curve, enum response_form form)
{
    return form == FORM_LEVEL ? curve->peak : series_of(curve, form).values[curve->count - 1];
}
