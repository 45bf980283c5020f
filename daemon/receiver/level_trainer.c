#include "daemon/receiver/level_trainer.h"

#include "common/memory.h"

#include <string.h>

/* It reads this much of a pilot; more would hardly move a threshold. */
enum { TRAINED_SLOTS = 1 << 19 };

struct sample {
    uint32_t key; /* the count as a float, in bits that sort as it does */
    uint16_t level;
    uint16_t rises; /* for the last of equal counts: bit l is set if level l is best entered here */
};

struct level_trainer {
    struct trainer base;
    struct sample *samples;
    size_t count, capacity;
    bool has_fractions;
};

static uint32_t key_of(float count)
{
    uint32_t bits;
    memcpy(&bits, &count, sizeof bits);
    return bits >> 31 ? ~bits : bits | 1U << 31;
}

static double count_of(struct sample sample)
{
    const uint32_t bits = sample.key >> 31 ? sample.key & ~(1U << 31) : ~sample.key;
    float count;
    memcpy(&count, &bits, sizeof count);
    return count;
}

static bool add(struct trainer *trainer, struct pilot_blocks pilot, struct fault *fault)
{
    struct level_trainer *own = (struct level_trainer *)trainer;
    const struct modulation modulation = trainer->setup->code->modulation;
    const unsigned width = slot_bits(modulation);
    const size_t slots =
        smaller(slots_of_blocks(trainer->setup->code, pilot.blocks), TRAINED_SLOTS - own->count);
    uint16_t levels[MAX_LEVELS] = {0};
    if (!grow(&own->samples, &own->capacity, own->count + slots, sizeof *own->samples, fault))
        return false;
    for (unsigned label = 0; label < modulation.size; label++)
        levels[label] = level_of_label(modulation, label);
    for (size_t slot = 0; slot < slots; slot++) {
        const double count = pilot.counts[slot];
        if (fabs(count) < 1e30)
            own->samples[own->count++] = (struct sample){
                key_of((float)count + 0.0F), levels[run_field(pilot.run, slot * width, width)], 0};
        own->has_fractions |= fabs(count) < 1e15 && count != (double)(int64_t)count;
    }
    return true;
}

/* By one byte of the key after another, since a sort by comparison would outlast the test. */
static bool sort_samples(struct level_trainer *own, struct fault *fault)
{
    struct sample *from = own->samples, *to = allocate(own->count, sizeof *to, fault);
    if (!to)
        return false;
    for (unsigned shift = 0; shift < 32; shift += 8) {
        uint32_t starts[257] = {0};
        for (size_t at = 0; at < own->count; at++)
            starts[(from[at].key >> shift & 255) + 1]++;
        if (starts[(from->key >> shift & 255) + 1] == own->count)
            continue;
        for (size_t byte = 1; byte < 256; byte++)
            starts[byte] += starts[byte - 1];
        for (size_t at = 0; at < own->count; at++)
            to[starts[from[at].key >> shift & 255]++] = from[at];
        struct sample *sorted = to;
        to = from;
        from = sorted;
    }
    free(to);
    own->samples = from;
    own->capacity = own->count;
    return true;
}

/* Dynamic programming over the rising counts: errors[l] is the fewest wrong bits so far, if the
 * latest count is read as level l or below. Returns the fewest of all. */
static uint64_t choose_levels(struct level_trainer *own, unsigned levels)
{
    uint64_t errors[MAX_LEVELS] = {0}, sent[MAX_LEVELS] = {0};
    for (struct sample *sample = own->samples, *end = sample + own->count; sample < end; sample++) {
        sent[sample->level]++;
        if (sample + 1 < end && sample[1].key == sample->key)
            continue;
        for (unsigned level = 0; level < levels; level++) {
            for (unsigned read = 0; sent[level] > 0 && read < levels; read++)
                errors[read] += sent[level] * count_ones((level ^ read) ^ (level ^ read) >> 1);
            sent[level] = 0;
        }
        for (unsigned read = 1; read < levels; read++) {
            sample->rises |= (errors[read - 1] < errors[read]) << read;
            errors[read] = smaller(errors[read], errors[read - 1]);
        }
    }
    return errors[levels - 1];
}

/* Each lies midway between the last count of one level and the first of the next. */
static void place_thresholds(const struct level_trainer *own, unsigned level, double *thresholds)
{
    double above = count_of(own->samples[own->count - 1]) + 1;
    for (size_t at = own->count; at-- > 0;) {
        const double count = count_of(own->samples[at]), middle = (count + above) / 2;
        while (level > 0 && own->samples[at].rises >> level & 1)
            thresholds[--level] = own->has_fractions ? middle : ceil(middle);
        above = count;
    }
    while (level > 0)
        thresholds[--level] = above;
}

static enum training_result finish(struct trainer *trainer, struct tuning *tuning,
                                   struct fault *fault)
{
    struct level_trainer *own = (struct level_trainer *)trainer;
    const unsigned levels = trainer->setup->code->modulation.size;
    unsigned seen = 0;
    for (size_t at = 0; at < own->count; at++)
        seen |= 1U << own->samples[at].level;
    if (trainer->setup->code->uses_every_label ? seen != (1U << levels) - 1
                                               : count_ones(seen) < 2) {
        fault_set(fault, FAULT_INVALID,
                  "the thresholds need training on each of the %u levels, but level %d was never "
                  "sent in it",
                  levels, __builtin_ctz(~seen));
        return TRAINING_FAILED;
    }
    if (!sort_samples(own, fault))
        return TRAINING_FAILED;
    tuning->pilot_errors = choose_levels(own, levels);
    tuning->settings.count = levels - 1;
    place_thresholds(own, levels - 1, tuning->settings.values);
    return TRAINING_DONE;
}

static void destroy(struct trainer *trainer)
{
    free(((struct level_trainer *)trainer)->samples);
    free(trainer);
}

struct trainer *level_trainer_create(const struct receiver_setup *setup, uint64_t expected_blocks,
                                     struct fault *fault)
{
    static const struct trainer_methods methods = {NULL, add, finish, destroy};
    struct level_trainer *own = allocate(1, sizeof *own, fault);
    (void)expected_blocks;
    if (!own)
        return NULL;
    own->base = (struct trainer){&methods, setup};
    return &own->base;
}

size_t level_trainer_bytes(double largest_count)
{
    (void)largest_count;
    return 3 * sizeof(struct sample) * TRAINED_SLOTS;
}
