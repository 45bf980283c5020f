#include "daemon/handlers/samples.h"

#include <math.h>

double sample_time(const struct sample_clock *clock, const struct feed *feed, size_t at)
{
    return feed->time_count ? feed->times[at]
                            : (double)(clock->samples + at) / clock->timing.sample_rate_hz;
}

bool samples_begin(struct sample_clock *clock, const struct feed *feed, double *slots)
{

    if (feed->time_count != (clock->timing.sample_rate_hz > 0 ? 0 : feed->value_count))
        return fail(&feed->call->fault, FAULT_INVALID,
                    "there are %zu values and %zu times; give a time for each value, or "
                    "sample_rate and no times",
                    feed->value_count, feed->time_count);
    *slots = 0;
    if (feed->value_count > 0) {
        double first_s = clock->samples ? clock->latest_time_s : sample_time(clock, feed, 0);
        clock->latest_time_s = sample_time(clock, feed, feed->value_count - 1);
        *slots = fmax(0, (clock->latest_time_s - first_s) / clock->timing.slot_s);
    }
    return true;
}
