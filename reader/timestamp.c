#include "reader/timestamp.h"

#include "reader/characters.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { HOUR_S = 3600, DAY_S = 86400, NO_DAY = -1 };

static bool take_number(const char **text, size_t fewest_digits, size_t most_digits, int *value)
{
    size_t digits = 0;
    for (*value = 0; digits < most_digits && is_digit(**text); digits++)
        *value = *value * 10 + (*(*text)++ - '0');
    return digits >= fewest_digits;
}

static bool take_any(const char **text, const char *characters)
{
    bool found = **text && strchr(characters, **text);
    *text += found;
    return found;
}

static int64_t day_number(int year, int month, int day)
{
    if (month < 1 || month > 12 || day < 1 || day > 31)
        return NO_DAY;
    /* Years that start in March have their leap day last. */
    int64_t years = year + 400 - (month <= 2), months = (month + 9) % 12;
    return years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 + day;
}

static bool take_date(const char **text, struct timestamp *stamp)
{
    const char *at = *text;
    bool year_first = count_digits(at) == 4;
    int first, second, third;
    if (!take_number(&at, 1, year_first ? 4 : 2, &first))
        return false;
    const char mark[] = {*at, '\0'};
    if (!take_any(&at, "-/.") || !take_number(&at, 1, 2, &second) || !take_any(&at, mark) ||
        !take_number(&at, year_first ? 1 : 2, year_first ? 2 : 4, &third))
        return false;
    stamp->day = year_first ? day_number(first, second, third) : day_number(third, second, first);
    stamp->month_first_day = year_first ? stamp->day : day_number(third, first, second);
    *text = at;
    return true;
}

static bool take_clock(const char **text, struct timestamp *stamp)
{
    int hour, minute, second = 0;
    if (!take_number(text, 1, 3, &hour) || !take_any(text, ":"))
        return false;
    /* Arduino's monitor writes 10:0:05, but 1:2 is no time. */
    const bool is_padded = count_digits(*text) >= 2;
    if (!take_number(text, 1, 2, &minute) || minute > 59)
        return false;
    bool has_seconds = take_any(text, ":");
    if (has_seconds ? !take_number(text, 1, 2, &second) || second > 60 : !is_padded)
        return false;
    bool has_fraction = take_any(text, ".,");
    double digits = 0, scale = 1;
    for (; has_fraction && is_digit(**text); ++*text) {
        if (scale < 1e15) {
            digits = digits * 10 + (**text - '0');
            scale *= 10;
            stamp->fraction_digits++;
        }
    }
    stamp->fraction = digits / scale;
    if (!has_seconds && !stamp->has_date) {
        /* 12:34.5 is minutes and seconds; 12:34 could as well be hours and minutes. */
        stamp->second = hour * 60 + minute;
        stamp->period_s = HOUR_S;
        return has_fraction;
    }
    take_any(text, " ");
    if (strncasecmp(*text, "am", 2) == 0 || strncasecmp(*text, "pm", 2) == 0) {
        hour = hour % 12 + ((**text | 0x20) == 'p' ? 12 : 0);
        *text += 2;
    }
    stamp->second = hour * HOUR_S + minute * 60 + second;
    stamp->period_s = DAY_S;
    return true;
}

static bool take_zone(const char *text, struct timestamp *stamp)
{
    if (!*text || is_among(text, "z utc gmt "))
        return true;
    int sign = *text == '-' ? -1 : 1, hours, minutes;
    if (!take_any(&text, "+-") || !take_number(&text, 2, 2, &hours))
        return false;
    take_any(&text, ":");
    take_number(&text, 0, 2, &minutes);
    stamp->second -= sign * (hours * HOUR_S + minutes * 60);
    return !*text;
}

bool parse_timestamp(const char *text, struct timestamp *stamp)
{
    *stamp = (struct timestamp){0};
    stamp->has_date = take_date(&text, stamp);
    if (stamp->has_date) {
        if (stamp->day == NO_DAY && stamp->month_first_day == NO_DAY)
            return false;
        if (!take_any(&text, "Tt _"))
            return !*text;
    }
    stamp->has_clock = take_clock(&text, stamp);
    return stamp->has_clock && take_zone(text, stamp);
}

static bool days_between(const struct timestamp *from, const struct timestamp *to, int64_t *days)
{
    bool day_first = from->day != NO_DAY && to->day != NO_DAY;
    bool month_first = from->month_first_day != NO_DAY && to->month_first_day != NO_DAY;
    int64_t month_first_days = to->month_first_day - from->month_first_day;
    *days = day_first ? to->day - from->day : month_first_days;
    if (!day_first || !month_first || *days == month_first_days)
        return day_first || month_first;
    /* A recording runs into the next day, not the next month. */
    if (month_first_days == 1)
        *days = 1;
    return *days == 1;
}

bool timeline_advance(struct timeline *timeline, const struct timestamp *stamp, double *time_s,
                      struct fault *fault)
{
    if (!timeline->started)
        *timeline = (struct timeline){.started = true, .first = *stamp, .latest = *stamp};
    if (stamp->has_date != timeline->first.has_date)
        return fail(fault, FAULT_INVALID, "some times have a date and some do not");
    int64_t days = 0;
    if (stamp->has_date && !days_between(&timeline->latest, stamp, &days))
        return fail(fault, FAULT_INVALID,
                    "the date could be day first or month first; write it as 2024-02-01");
    timeline->carried_s += days * DAY_S;
    /* Both ways, so that one stray time cannot move all that follow by a day. */
    const int64_t back_s = timeline->latest.second - stamp->second;
    if (!stamp->has_date && llabs(back_s) > stamp->period_s / 2)
        timeline->carried_s += back_s > 0 ? stamp->period_s : -stamp->period_s;
    timeline->latest = *stamp;
    *time_s = (double)(timeline->carried_s + stamp->second - timeline->first.second) +
              (stamp->fraction - timeline->first.fraction);
    return true;
}
