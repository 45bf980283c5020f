#include "client/cli/bench/clearing.h"

#include <math.h>

enum { FEWEST_STEADY_BLOCKS = 4, FEWEST_SAMPLES = 4 };

static void end_block(struct clearing *clearing)
{
    const double count = (double)clearing->count, mean = clearing->sum / count;
    const double noise = sqrt(clearing->squared_steps / (2 * (count - 1) * count));
    if (clearing->blocks == 0) {
        clearing->rest = clearing->lowest = clearing->highest = mean;
        clearing->noise = noise;
    }
    clearing->lowest = fmin(clearing->lowest, mean);
    clearing->highest = fmax(clearing->highest, mean);
    clearing->means[clearing->blocks++ % CLEARING_BLOCKS] = mean;
    clearing->count = 0;
}

void clearing_add(struct clearing *clearing, double time_s, double value)
{
    if (isnan(value))
        return;
    if (clearing->count >= FEWEST_SAMPLES && time_s - clearing->start_s >= clearing->block_s)
        end_block(clearing);
    if (clearing->count++ == 0) {
        clearing->start_s = time_s;
        clearing->sum = clearing->squared_steps = 0;
    } else {
        clearing->squared_steps += pow(value - clearing->latest, 2);
    }
    clearing->sum += clearing->latest = value;
}

bool clearing_saw_pulses(const struct clearing *clearing)
{
    return clearing->highest - clearing->lowest > 12 * clearing->noise;
}

static bool is_steady(const struct clearing *clearing, uint64_t blocks, uint64_t first_block)
{
    double low = INFINITY, high = -INFINITY;
    if (clearing->blocks < first_block + blocks)
        return false;
    for (uint64_t block = clearing->blocks - blocks; block < clearing->blocks; block++) {
        low = fmin(low, clearing->means[block % CLEARING_BLOCKS]);
        high = fmax(high, clearing->means[block % CLEARING_BLOCKS]);
    }
    return high - low <= 0.03 * (clearing->highest - clearing->lowest) + 5 * clearing->noise;
}

bool clearing_is_over(const struct clearing *clearing, uint64_t first_block)
{
    if (!clearing_saw_pulses(clearing) || !is_steady(clearing, FEWEST_STEADY_BLOCKS, first_block))
        return false;
    const double left =
        fabs(clearing->means[(clearing->blocks - 1) % CLEARING_BLOCKS] - clearing->rest);
    return left <= 0.1 * (clearing->highest - clearing->lowest) + 5 * clearing->noise ||
           is_steady(clearing, CLEARING_BLOCKS, first_block);
}
