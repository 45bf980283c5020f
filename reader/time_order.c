#include "reader/time_order.h"

#include "common/memory.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { TELLING_ROWS = 8, TELLING_SECONDS = 3, MOST_HELD_ROWS = 4096, MOST_LATE_IN_A_ROW = 2 };

/* How much the steps between the held times vary. */
static double unevenness(const struct time_order *queue, bool as_milliseconds)
{
    double sum = 0, before_s = queue->has_begun ? queue->latest.time_s - queue->offset_s : NAN,
           step_s = NAN;
    for (size_t at = queue->first; at < queue->count; at++) {
        const struct timed_sample *sample = &queue->samples[at];
        const double time_s = sample->time_s + (as_milliseconds ? sample->as_milliseconds : 0);
        sum += isnan(step_s) ? 0 : fabs(time_s - before_s - step_s);
        step_s = time_s - before_s;
        before_s = time_s;
    }
    return sum;
}

static void settle_fractions(struct time_order *queue)
{
    const bool milliseconds =
        queue->saw_three_digits && unevenness(queue, true) < unevenness(queue, false) / 2;
    queue->fractions = milliseconds ? FRACTIONS_MILLISECONDS : FRACTIONS_DECIMAL;
}

static void date_samples(struct time_order *queue)
{
    for (; queue->dated < queue->count; queue->dated++) {
        struct timed_sample *sample = &queue->samples[queue->dated];
        if (queue->fractions == FRACTIONS_UNKNOWN && sample->as_milliseconds != 0)
            return;
        if (queue->fractions == FRACTIONS_MILLISECONDS)
            sample->time_s += sample->as_milliseconds;
    }
}

bool time_order_add(struct time_order *queue, struct timed_sample sample,
                    const struct timestamp *stamp, struct fault *fault)
{
    if (queue->first > 0) {
        memmove(queue->samples, queue->samples + queue->first,
                (queue->count - queue->first) * sizeof sample);
        queue->count -= queue->first;
        queue->dated -= queue->first;
        queue->first = 0;
    }
    if (!grow(&queue->samples, &queue->capacity, queue->count + 1, sizeof sample, fault))
        return false;
    const int digits = stamp ? stamp->fraction_digits : 0;
    if (digits == 1 || digits == 2)
        sample.as_milliseconds = stamp->fraction * (digits == 1 ? 0.01 : 0.1) - stamp->fraction;
    queue->samples[queue->count++] = sample;
    queue->saw_three_digits |= digits == 3;
    const size_t held = queue->count - queue->dated;
    if (queue->fractions == FRACTIONS_UNKNOWN &&
        (digits > 3 || (digits > 1 && stamp->fraction < 0.1)))
        queue->fractions = FRACTIONS_DECIMAL;
    if (queue->fractions == FRACTIONS_UNKNOWN && held >= TELLING_ROWS &&
        (digits == 3 || held == MOST_HELD_ROWS ||
         sample.time_s - queue->samples[queue->dated].time_s > TELLING_SECONDS))
        settle_fractions(queue);
    date_samples(queue);
    return true;
}

enum sample_fate { WAIT, KEEP, STRAY, RESTART };

static enum sample_fate judge_first(const struct timed_sample *next, size_t known)
{
    if (known < 3 || next[1].follows_text || next[1].time_s >= next[2].time_s)
        return KEEP;
    /* The first line may have lost the first digits of its time. */
    const bool is_far_off =
        next->line == 1 && next[1].time_s - next->time_s > 100 * (next[2].time_s - next[1].time_s);
    return next->time_s > next[2].time_s || is_far_off ? STRAY : KEEP;
}

static enum sample_fate judge(const struct time_order *queue, bool ended)
{
    const size_t known = queue->dated - queue->first;
    if (known == 0 || (!queue->has_begun && known < 3 && !ended))
        return WAIT;
    const struct timed_sample *next = queue->samples + queue->first;
    if (!queue->has_begun)
        return judge_first(next, known);
    const double latest_s = queue->latest.time_s - queue->offset_s;
    const bool is_late = next->time_s + queue->offset_s < queue->latest.time_s;
    if (!is_late && next->time_s - latest_s <= 1.5 * queue->step_s)
        return KEEP;
    if (known < 2)
        return !ended ? WAIT : is_late ? STRAY : KEEP;
    if (!is_late)
        return next[1].time_s < next->time_s && next[1].time_s >= latest_s ? STRAY : KEEP;
    const bool may_restart = next->follows_text || !isnan(next->arrival_s);
    return may_restart && next[1].time_s < latest_s && next[1].time_s >= next->time_s ? RESTART
                                                                                      : STRAY;
}

static bool drop_stray(struct time_order *queue, const struct timed_sample *sample,
                       const struct lines *lines, struct skipped_lines *skipped,
                       struct fault *fault)
{
    const bool is_early = !queue->has_begun || sample->time_s >= queue->latest.time_s;
    fault_set(fault, FAULT_INVALID,
              "%s:%" PRIu64 ": the time %.12g s is %s; sort the rows, check --time-column, or give "
              "--sample-rate if these are not times",
              lines->name, sample->line, sample->time_s,
              is_early ? "out of order" : "before the one above");
    if (!skip_damaged_row(skipped, sample->line, fault))
        return false;
    /* More in a row are a clock that was set back, and dropping them would hide the jump. */
    return ++queue->late_in_a_row <= MOST_LATE_IN_A_ROW || !isnan(sample->arrival_s);
}

static void restart_clock(struct time_order *queue, struct timed_sample *sample,
                          const struct lines *lines)
{
    const double pause_s = fmax(queue->step_s, sample->arrival_s - queue->latest.arrival_s);
    queue->offset_s += queue->latest.time_s + pause_s - sample->time_s;
    sample->time_s = queue->latest.time_s + pause_s;
    lines_warn(lines, sample->line,
               "the time starts again, as after a reset; it is counted on from %.6g s, and a "
               "message across this point is spoiled",
               sample->time_s);
}

enum read_result time_order_take(struct time_order *queue, bool ended, const struct lines *lines,
                                 struct skipped_lines *skipped, struct timed_sample *sample,
                                 struct fault *fault)
{
    if (ended && queue->dated < queue->count) {
        settle_fractions(queue);
        date_samples(queue);
    }
    for (enum sample_fate fate; (fate = judge(queue, ended)) != WAIT;) {
        *sample = queue->samples[queue->first++];
        sample->time_s += queue->offset_s;
        if (fate == STRAY) {
            if (!drop_stray(queue, sample, lines, skipped, fault))
                return READ_FAILED;
            continue;
        }
        if (fate == RESTART)
            restart_clock(queue, sample, lines);
        else if (queue->has_begun && sample->time_s > queue->latest.time_s)
            queue->step_s = sample->time_s - queue->latest.time_s;
        queue->latest = *sample;
        queue->has_begun = true;
        queue->late_in_a_row = 0;
        skipped->kept++;
        return READ_VALUE;
    }
    return READ_END;
}
