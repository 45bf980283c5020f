#include "daemon/handlers/samples.h"

#include "daemon/handlers/counts.h"

#include <inttypes.h>
#include <math.h>

/* What the times of a short text may span, beyond a slot for each line. */
enum { SLOTS_OF_A_PAUSE = 65536 };

static double sample_time(const struct sample_pump *pump, const struct feed *feed, size_t at)
{
    return feed->time_count ? feed->times[at]
                            : (double)(pump->samples + at) / pump->timing.sample_rate_hz;
}

bool samples_open(struct sample_pump *pump, const struct pump_methods *methods,
                  struct timing_spec timing, struct call *call, const Rlim__Parameters *parameters,
                  struct warnings *warnings)
{
    const struct input_options options = {.kind = timing.slot_s > 0 ? INPUT_SAMPLES : INPUT_COUNTS,
                                          .sample_rate_hz = timing.sample_rate_hz};
    pump->methods = methods;
    pump->timing = timing;
    return pushed_text_choose(&pump->text, call, parameters, options, warnings);
}

static bool are_counts(const struct feed *feed, const double *counts, size_t count)
{
    return check_counts(true, "counts", counts, count, &(double){0}, &feed->call->fault);
}

bool samples_begin(struct sample_pump *pump, const struct feed *feed, double *slots)
{
    pump->has_numbers |= feed->time_count + feed->value_count + feed->count_count > 0;
    if (feed->text || pump->text.is_used) {
        *slots = (feed->text ? (double)feed->text->len / 2 : 0) + SLOTS_OF_A_PAUSE;
        return pump->has_numbers ? fail(&feed->call->fault, FAULT_INVALID,
                                        "a stream takes text or numbers, not both")
                                 : pushed_text_begin(&pump->text, feed);
    }
    *slots = (double)feed->count_count;
    if (pump->timing.slot_s == 0)
        return are_counts(feed, feed->counts, feed->count_count);
    if (feed->time_count != (pump->timing.sample_rate_hz > 0 ? 0 : feed->value_count))
        return fail(&feed->call->fault, FAULT_INVALID,
                    "there are %zu values and %zu times; give a time for each value, or "
                    "sample_rate and no times",
                    feed->value_count, feed->time_count);

    if (feed->value_count > 0) {
        double first_s = pump->samples ? pump->latest_time_s : sample_time(pump, feed, 0);
        pump->latest_time_s = sample_time(pump, feed, feed->value_count - 1);
        *slots = fmax(0, (pump->latest_time_s - first_s) / pump->timing.slot_s);
    }
    return true;
}

static bool put_next(struct sample_pump *pump, struct feed *feed)
{
    const size_t at = feed->done++;
    if (feed->count_count ? pump->methods->put(feed, 0, feed->counts[at])
                          : pump->methods->put(feed, sample_time(pump, feed, at), feed->values[at]))
        return true;
    fault_locate(&feed->call->fault, "sample %" PRIu64, pump->samples + at + 1);
    return false;
}

static enum step_result put_from_text(struct sample_pump *pump, struct feed *feed)
{
    struct value value;
    const enum read_result result = pushed_text_next(&pump->text, feed, &value);
    if (result != READ_VALUE)
        return result == READ_END ? STEP_DONE : result == READ_WAIT ? STEP_MORE : STEP_FAILED;
    if ((pump->timing.slot_s > 0 || are_counts(feed, &value.value, 1)) &&
        pump->methods->put(feed, value.time_s, value.value))
        return STEP_MORE;
    fault_locate(&feed->call->fault, "the text:%" PRIu64, value.line);
    return STEP_FAILED;
}

enum step_result samples_step(struct sample_pump *pump, struct feed *feed)
{
    enum step_result worked = pump->methods->work(feed);
    if (worked == STEP_DONE && pump->text.is_used)
        worked = put_from_text(pump, feed);
    if (worked != STEP_DONE)
        return worked;
    if (feed->done < feed->value_count + feed->count_count)
        return put_next(pump, feed) ? STEP_MORE : STEP_FAILED;
    if (feed->last && !pump->has_ended) {
        pump->has_ended = true;
        return pump->methods->end(feed) ? STEP_MORE : STEP_FAILED;
    }
    pump->samples += feed->value_count;
    return pump->methods->reply(feed) ? STEP_DONE : STEP_FAILED;
}
