#include "daemon/handlers/samples.h"

#include <inttypes.h>
#include <math.h>

static double sample_time(const struct sample_pump *pump, const struct feed *feed, size_t at)
{
    return feed->time_count ? feed->times[at]
                            : (double)(pump->samples + at) / pump->timing.sample_rate_hz;
}

bool samples_begin(struct sample_pump *pump, const struct feed *feed, double *slots)
{
    if (feed->time_count != (pump->timing.sample_rate_hz > 0 ? 0 : feed->value_count))
        return fail(&feed->call->fault, FAULT_INVALID,
                    "there are %zu values and %zu times; give a time for each value, or "
                    "sample_rate and no times",
                    feed->value_count, feed->time_count);
    *slots = 0;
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

enum step_result samples_step(struct sample_pump *pump, struct feed *feed)
{
    const enum step_result worked = pump->methods->work(feed);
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
