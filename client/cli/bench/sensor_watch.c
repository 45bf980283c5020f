#include "client/cli/bench/sensor_watch.h"

#include "client/cli/output.h"
#include "common/clock.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONG_STAY = 4,
    TELLING_VISITS = 3,
    FLAT_SLOTS = 100,
    FEWEST_FLAT_VALUES = 50,
    RAIL_SLOTS = 40
};

#define SHORTEST_SILENCE_S 3

static double slot_or_usual(const struct sensor_watch *watch)
{
    return watch->slot_s > 0 ? watch->slot_s : 0.5;
}

/* Where converters of 10 bits or more end, and amplifiers. */
static bool is_usual_rail(double value)
{
    int bits;
    return (frexp(value + 1, &bits) == 0.5 && bits > 10 && bits <= 25) || value == -32768 ||
           value == 3.3 || fabs(value) == 5 || fabs(value) == 10;
}

/* The top of a slow pulse also repeats a value, but not the same one pulse after pulse. */
static void weigh_stay(struct sensor_watch *watch)
{
    const double value = watch->latest, range = watch->highest - watch->lowest;
    const bool is_top = value == watch->highest, has_range = range > 50 * watch->least_step;
    if (watch->same_values < LONG_STAY || !(is_top || value == watch->lowest))
        return;
    watch->visits[is_top] += watch->same_values == LONG_STAY;
    /* The level of rest is an extreme too, and may well be steady. */
    const bool is_pulse =
        has_range && fabs(value - watch->first_value) > range / 2 && (is_top || value == 0);
    if ((is_usual_rail(value) && (is_top || value < 0) && (has_range || fabs(value) > 10)) ||
        (is_pulse && watch->visits[is_top] >= TELLING_VISITS)) {
        watch->was_railed = true;
        watch->railed_s = watch->latest_s;
        watch->rail = value;
    }
}

static void add_to_sketch(struct sensor_watch *watch, double value)
{
    const int64_t bin =
        (int64_t)fmin((watch->latest_s - watch->first_s) / slot_or_usual(watch), 1e15) + 1;
    for (int64_t empty = bin; empty > watch->latest_bin && empty > bin - RECENT_BINS; empty--)
        watch->recent[empty % RECENT_BINS] = (struct recent_bin){NAN, NAN};
    watch->latest_bin = bin;
    struct recent_bin *own = &watch->recent[bin % RECENT_BINS];
    *own = (struct recent_bin){fmin(own->low, value), fmax(own->high, value)};
}

void sensor_watch_add(struct sensor_watch *watch, double time_s, double value)
{
    if (watch->samples++ == 0) {
        watch->first_s = watch->latest_s = watch->changed_s = time_s;
        watch->first_value = watch->lowest = watch->highest = watch->latest = watch->least_step =
            NAN;
        for (size_t at = 0; at < RECENT_BINS; at++)
            watch->recent[at] = (struct recent_bin){NAN, NAN};
    }
    /* One long pause says little about the pace. */
    const double step_s =
        fmin(time_s - watch->latest_s, watch->samples > 10 ? 10 * watch->step_s + 1 : INFINITY);
    watch->step_s += (step_s - watch->step_s) / fmin((double)watch->samples, 100);
    watch->latest_s = time_s;
    watch->valid_s = isnan(value) && watch->samples > 1 ? watch->valid_s : time_s;
    watch->gaps += isnan(value) != 0;
    if (isnan(value))
        return;
    if (value != watch->latest) {
        watch->least_step = fmin(watch->least_step, fabs(value - watch->latest));
        watch->changed_s = time_s;
        watch->same_values = 0;
    }
    watch->same_values++;
    watch->visits[0] *= value >= watch->lowest;
    watch->visits[1] *= value <= watch->highest;
    watch->first_value = isnan(watch->first_value) ? value : watch->first_value;
    watch->lowest = fmin(watch->lowest, value);
    watch->highest = fmax(watch->highest, value);
    watch->latest = value;
    weigh_stay(watch);
    add_to_sketch(watch, value);
}

enum sensor_trouble sensor_trouble(const struct sensor_watch *watch, bool is_live,
                                   char sentence[TROUBLE_BYTES])
{
    const double silent_s = monotonic_seconds() - watch->heard_s, slot_s = slot_or_usual(watch);
    char duration[DURATION_BYTES];
    *sentence = '\0';
    if (is_live &&
        silent_s > fmax(SHORTEST_SILENCE_S * (watch->samples < 2 ? 2 : 1), 5 * watch->step_s)) {
        snprintf(sentence, TROUBLE_BYTES, "no sample for %s; check the cable%s",
                 format_duration(silent_s, duration), watch->samples == 0 ? " and --baud" : "");
        return SENSOR_SILENT;
    }
    if (is_live && watch->latest_s - watch->valid_s > RAIL_SLOTS * slot_s) {
        snprintf(sentence, TROUBLE_BYTES, "the sensor has given only gaps for %s",
                 format_duration(watch->latest_s - watch->valid_s, duration));
        return SENSOR_SILENT;
    }
    if (watch->was_railed &&
        (!is_live || watch->latest_s - watch->railed_s < RAIL_SLOTS * slot_s)) {
        snprintf(sentence, TROUBLE_BYTES,
                 "the sensor is at its rail of %g; lower its gain or the dose", watch->rail);
        return SENSOR_AT_RAIL;
    }
    /* Once it has moved, a steady value is only a sensor at rest, unless it has dropped to 0. */
    const bool has_dropped =
        watch->latest == 0 && fabs(watch->first_value) > (watch->highest - watch->lowest) / 20;
    if ((watch->lowest != watch->highest && !has_dropped) ||
        watch->same_values < FEWEST_FLAT_VALUES ||
        watch->latest_s - watch->changed_s < FLAT_SLOTS * slot_s)
        return SENSOR_FINE;
    snprintf(sentence, TROUBLE_BYTES, "the sensor has read exactly %g for %s; is it connected?",
             watch->latest, format_duration(watch->latest_s - watch->changed_s, duration));
    return SENSOR_FLAT;
}

static bool takes_utf8(void)
{
    static const char *const names[] = {"LC_ALL", "LC_CTYPE", "LANG", NULL};
    for (const char *const *name = names; *name; name++) {
        const char *locale = getenv(*name);
        if (locale && *locale)
            return strcasestr(locale, "utf");
    }
    return false;
}

void sensor_sketch(const struct sensor_watch *watch, char text[3 * RECENT_BINS + 1])
{
    static const char *const bars[][8] = {
        {"_", ".", ",", "-", "~", "=", "*", "^"},
        {"\u2581", "\u2582", "\u2583", "\u2584", "\u2585", "\u2586", "\u2587", "\u2588"}};
    const bool is_utf8 = takes_utf8();
    double low = NAN, high = NAN;
    *text = '\0';
    for (size_t at = 0; watch->samples > 0 && at < RECENT_BINS; at++) {
        low = fmin(low, watch->recent[at].low);
        high = fmax(high, watch->recent[at].high);
    }
    for (int64_t bin = watch->latest_bin + 1;
         watch->samples > 0 && bin <= watch->latest_bin + RECENT_BINS; bin++) {
        const double top = watch->recent[bin % RECENT_BINS].high;
        text = stpcpy(text,
                      isnan(top)
                          ? " "
                          : bars[is_utf8][(int)fmin(fmax(8 * (top - low) / (high - low), 0), 7)]);
    }
}
