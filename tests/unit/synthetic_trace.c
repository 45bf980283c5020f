#include "tests/unit/synthetic_trace.h"

#include "common/packed_bits.h"
#include "tests/unit/support.h"

#include <stdlib.h>

static void *checked_array(size_t count, size_t item_bytes)
{
    void *items = calloc(count + 1, item_bytes);
    if (!items)
        abort();
    return items;
}

static double or_default(double value, double fallback)
{
    return value != 0 ? value : fallback;
}

static void draw_bits(uint8_t *bits, size_t from, size_t to, enum pattern pattern, bool is_pilot,
                      uint64_t *seed)
{
    size_t next_one = from + SPARSE_MIN_ZEROS;
    for (size_t index = from; index < to; index++) {
        bool one = random_bits(seed) & 1;
        if (pattern == PATTERN_ALTERNATING)
            one = index % 2 == 0;
        else if (pattern == PATTERN_SPARSE)
            one = index == next_one;
        else if (pattern == PATTERN_SILENT)
            one = false;
        else if (pattern == PATTERN_LATE)
            one = one && index >= from + 10;
        else if (pattern == PATTERN_RUNS)
            one = index % 16   ? packed_get(bits, index - 1)
                  : index < 32 ? index == 16
                               : !packed_get(bits, index - 17 + 16 * one);
        else if (pattern == PATTERN_BALANCED)
            one = (index - from) % 2 ? !packed_get(bits, index - 1) : one;
        else if (index < 4)
            one = index == 0 || index == 3; /* so that even a short pilot is a valid one */
        if (index == next_one) {
            bool long_run = !is_pilot && random_bits(seed) % 16 == 0;
            next_one += SPARSE_MIN_ZEROS + 1 + (long_run ? 45 : random_bits(seed) % 5);
        }
        packed_put(bits, index, one);
    }
}

static double unscaled_pulse(const struct testbed *testbed, double age)
{
    return age > 0 ? exp(-age / testbed->decay) - exp(-age / testbed->rise) : 0;
}

static void add_pulse(struct recording *recording, double time, double height)
{
    const struct testbed *testbed = &recording->testbed;
    double peak_age =
        log(testbed->decay / testbed->rise) / (1 / testbed->rise - 1 / testbed->decay);
    height /= unscaled_pulse(testbed, peak_age);
    size_t index = (size_t)fmax((time + testbed->lead_in) * testbed->samples_per_slot - 2, 0);
    for (; index < recording->samples && recording->times[index] < time + 10 * testbed->decay;
         index++)
        recording->values[index] +=
            height * unscaled_pulse(testbed, recording->times[index] - time);
}

static void add_crosstalk(struct recording *recording, double time)
{
    const struct testbed *testbed = &recording->testbed;
    size_t index = (size_t)fmax((time + testbed->lead_in) * testbed->samples_per_slot - 2, 0);
    for (; index < recording->samples && recording->times[index] < time + 0.3; index++)
        recording->values[index] += recording->times[index] >= time ? testbed->crosstalk : 0;
}

static void send_symbols(struct recording *recording, uint64_t *seed)
{
    const struct testbed *testbed = &recording->testbed;
    size_t zeros = SIZE_MAX / 2;
    double lateness = 0;
    for (size_t slot = 0; slot < testbed->symbols; slot++) {
        const bool late_half = slot >= testbed->symbols / 2,
                   one = packed_get(recording->bits, slot);
        const double time =
            (double)slot * (1 + testbed->clock_error) + late_half * testbed->time_jump;
        if (late_half && testbed->second_sender > 0 && random_bits(seed) & 1)
            add_pulse(recording, time + 0.4, testbed->second_sender);
        lateness = zeros >= 8 ? testbed->sluggishness : zeros > 0 ? 0 : lateness;
        zeros = one ? 0 : zeros + 1;
        if (!one)
            continue;
        double height = pow(1 + testbed->growth, (double)slot / (double)testbed->symbols);
        if (late_half && testbed->levels > 2)
            height *=
                (double)(1 + random_bits(seed) % (testbed->levels - 1)) / (testbed->levels - 1);
        add_pulse(recording,
                  time + testbed->delay + lateness + testbed->jitter * random_normal(seed), height);
        add_crosstalk(recording, time);
    }
}

static double sense(const struct testbed *testbed, double time, double level, double *noise,
                    uint64_t *seed)
{
    if (testbed->saturation > 0)
        level = testbed->saturation * tanh(level / testbed->saturation);
    const double kept = testbed->noise_memory > 0
                            ? exp(-1 / (testbed->noise_memory * testbed->samples_per_slot))
                            : 0;
    *noise = kept * *noise + sqrt(1 - kept * kept) * random_normal(seed);
    level += testbed->noise * *noise + testbed->drift * time + testbed->wander * sin(time / 15);
    if (time > (double)testbed->symbols / 2)
        level += testbed->step;
    if (random_uniform(seed) * testbed->samples_per_slot < testbed->spikes_per_slot)
        level += 20;
    return 50 + (testbed->inverted ? -level : level);
}

struct recording record_testbed(struct testbed testbed, uint64_t seed)
{
    testbed.pilot_symbols = testbed.pilot_symbols ? testbed.pilot_symbols : 40;
    testbed.symbols = testbed.symbols ? testbed.symbols : 300;
    testbed.samples_per_slot = or_default(testbed.samples_per_slot, 10);
    testbed.rise = or_default(testbed.rise, 0.2);
    testbed.decay = or_default(testbed.decay, 0.5);
    double period = 1 + testbed.clock_error;
    double slots = testbed.lead_in + (double)testbed.symbols * period + 2 * testbed.rise +
                   testbed.delay + testbed.time_jump;
    size_t samples = (size_t)(slots * testbed.samples_per_slot);
    struct recording recording = {testbed, checked_array(packed_bytes(testbed.symbols), 1), samples,
                                  checked_array(samples, sizeof(double)),
                                  checked_array(samples, sizeof(double))};
    draw_bits(recording.bits, 0, testbed.pilot_symbols, testbed.pilot, true, &seed);
    draw_bits(recording.bits, testbed.pilot_symbols, testbed.symbols, testbed.data, false, &seed);
    for (size_t index = 0; index < samples; index++) {
        double count = (double)index + 0.5 + testbed.unevenness * (random_uniform(&seed) - 0.5);
        recording.times[index] = count / testbed.samples_per_slot - testbed.lead_in;
    }
    send_symbols(&recording, &seed);
    double noise = 0;
    for (size_t index = 0; index < samples; index++)
        recording.values[index] =
            sense(&testbed, recording.times[index], recording.values[index], &noise, &seed);
    return recording;
}

void recording_release(struct recording *recording)
{
    free(recording->bits);
    free(recording->times);
    free(recording->values);
}
