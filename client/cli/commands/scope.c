#include "client/cli/bench/observer.h"
#include "client/cli/commands.h"
#include "client/cli/input/input_choice.h"
#include "client/cli/output.h"

#include <inttypes.h>

static bool take_samples(void *context, struct value_batch batch)
{
    observer_samples(context, batch);
    return true;
}

static bool tick(void *context)
{
    struct observer *observer = context;
    const struct sensor_watch *sensor = &observer->sensor;
    if (sensor->samples > 1)
        snprintf(observer->activity, ACTIVITY_BYTES, "so far from %.5g to %.5g", sensor->lowest,
                 sensor->highest);
    observer_tick(observer);
    return true;
}

static void print_summary(const struct sensor_watch *sensor)
{
    const double span_s = sensor->latest_s - sensor->first_s;
    status_clear();
    printf("%-8s %" PRIu64 " in %.6g s", "samples", sensor->samples, span_s);
    if (span_s > 0)
        printf(", %.4g a second", (double)(sensor->samples - 1) / span_s);
    if (sensor->gaps > 0)
        printf("\n%-8s %" PRIu64, "gaps", sensor->gaps);
    if (sensor->gaps < sensor->samples)
        printf("\n%-8s %.6g to %.6g", "values", sensor->lowest, sensor->highest);
    putchar('\n');
}

bool run_scope(struct invocation *invocation)
{
    struct observer observer = {0};
    const bool read =
        check_live_flags(invocation, &(uint64_t){0}) &&
        observer_open(&observer, invocation, 0, true) &&
        feed_values(invocation, (struct value_feed){input_path(invocation), INPUT_SAMPLES,
                                                    take_samples, &observer, .tick = tick});
    if (read)
        print_summary(&observer.sensor);
    return observer_close(&observer, read);
}
