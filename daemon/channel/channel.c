#include "daemon/channel/channel.h"

#include "common/memory.h"
#include "daemon/codec/modulator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Draws are made ahead in batches of fixed size, which is why the cut into calls cannot matter. */
enum { PASS_SLOTS = 1024, NOISE_BATCH = 512, MOST_RELEASES = 32, BATCH_GROUPS = 1024 };

struct single_batch {
    int32_t counts[MOST_RELEASES];
    int32_t *delays;
    size_t used;
};

/* The releases of one level or kind. */
struct source {
    const struct sampler *sampler;
    struct random_stream stream;
    size_t batch_size, drawn, used;
    int32_t *head_counts;
    int32_t accepted[MOST_RELEASES]; /* rows of head_counts */
    struct single_batch singles[SINGLE_KINDS];
    int32_t *scratch;
};

struct channel {
    const struct sampler *sampler; /* the first source's */
    struct random_stream noise_stream;
    int32_t noise[NOISE_BATCH];
    size_t noise_used;

    int32_t *arrivals;       /* a window on the coming counts */
    size_t now, span;        /* it slides back when `now` would pass `span` */
    struct source sources[]; /* and then the memory of all */
};

static size_t single_room(const struct single_source *source, size_t batch_size)
{
    return source->largest * batch_size + source->usual + LANES;
}

/* Lays the source out from `memory` on, unless that is NULL. Returns the values that it takes. */
static size_t place_source(struct source *source, const struct sampler *sampler, int32_t *memory)
{
    const size_t batch_size = smaller(MOST_RELEASES, BATCH_GROUPS / (sampler->head_width + 1) + 1);
    const size_t head = batch_size * row_stride(sampler->head_width),
                 tail = single_room(&sampler->singles[SINGLES_TAIL], batch_size),
                 added = single_room(&sampler->singles[SINGLES_ADDED], batch_size);
    if (memory) {
        source->sampler = sampler;
        source->batch_size = batch_size;
        source->head_counts = memory + LANES;
        source->singles[SINGLES_TAIL].delays = source->head_counts + head;
        source->singles[SINGLES_ADDED].delays = source->head_counts + head + tail;
        source->scratch = source->head_counts + head + tail + added;
    }
    return LANES + head + tail + added + larger(tail, added);
}

struct channel *channel_create(const struct sampler *sampler, struct stream_key key,
                               struct fault *fault)
{
    const size_t span = PASS_SLOTS + whole_lanes(larger(PASS_SLOTS, sampler->taps)),
                 sources = source_count(sampler->modulation);
    size_t values = span + whole_lanes(sampler->taps) + 2 * LANES;
    for (const struct sampler *own = sampler; own; own = own->next)
        values += place_source(NULL, own, NULL);
    struct channel *channel = allocate(
        1, sizeof *channel + sources * sizeof(struct source) + values * sizeof(int32_t), fault);
    if (!channel)
        return NULL;
    channel->sampler = sampler;
    channel->noise_stream = random_stream_for(key, STREAM_NOISE);
    channel->noise_used = NOISE_BATCH;
    channel->span = span;
    /* Vectors that start on a cache line are stored in one go. */
    int32_t *memory = (int32_t *)(channel->sources + sources);
    memory += -(uintptr_t)memory % 64 / sizeof(int32_t);
    for (unsigned index = 0; sampler; index++, sampler = sampler->next) {
        memory += place_source(&channel->sources[index], sampler, memory);
        channel->sources[index].stream =
            random_stream_for(key, index ? STREAM_FURTHER_SOURCES + index : STREAM_MOLECULES);
    }
    channel->arrivals = memory;
    return channel;
}

void channel_destroy(struct channel *channel)
{
    free(channel);
}

size_t channel_bytes(const struct physics *physics)
{
    double singles = MOST_RELEASES * 8 * sqrt(dose_for_estimates(physics));
    return sizeof(int32_t) * source_count(physics->modulation) *
           (BATCH_GROUPS * LANES + 6 * physics->taps + (size_t)singles);
}

/* May accept none. */
static void draw_releases(struct source *source)
{
    const struct sampler *sampler = source->sampler;
    const struct coupling coupling = sampler->coupling;
    const uint32_t *cells = sampler->store.cells;
    struct random_stream *stream = &source->stream;
    int32_t sums[MOST_RELEASES], tails[MOST_RELEASES];
    uint32_t random[MOST_RELEASES];
    sampler->kernels->draw_rows(stream, cells, sampler->head, sampler->head_width,
                                source->batch_size, source->head_counts, sums);
    sampler->kernels->draw_many(stream, cells, sampler->tail_total, tails, MOST_RELEASES);
    sampler->kernels->fill_random(stream, random, MOST_RELEASES);

    size_t drawn = 0, totals[SINGLE_KINDS] = {0};
    for (size_t row = 0; row < source->batch_size; row++) {
        int32_t added = 0;
        if (coupling.sums) {
            uint32_t index = sums[row] + tails[row] - coupling.first_sum;
            if (index >= coupling.sums)
                continue;
            added = alias_draw(cells, coupling.additions[index], random[row]);
        }
        totals[SINGLES_TAIL] += source->singles[SINGLES_TAIL].counts[drawn] = tails[row];
        totals[SINGLES_ADDED] += source->singles[SINGLES_ADDED].counts[drawn] = added;
        source->accepted[drawn++] = (int32_t)row;
    }
    for (int kind = 0; kind < SINGLE_KINDS; kind++) {
        sampler->kernels->draw_many(stream, cells, sampler->singles[kind].delay,
                                    source->singles[kind].delays, whole_lanes(totals[kind]));
        source->singles[kind].used = 0;
    }
    source->drawn = drawn;
    source->used = 0;
}

static void release(struct source *source, int32_t *arrivals, const int32_t *slots, size_t count)
{
    const struct sampler *sampler = source->sampler;
    for (size_t some = 0; count > 0; slots += some, count -= some, source->used += some) {
        while (source->used == source->drawn)
            draw_releases(source);
        some = smaller(count, source->drawn - source->used);
        sampler->kernels->add_rows(arrivals, slots, some, source->head_counts,
                                   source->accepted + source->used, sampler->head_width);
        for (int kind = 0; kind < SINGLE_KINDS; kind++) {
            struct single_batch *batch = &source->singles[kind];
            struct single_draws singles = {batch->delays + batch->used,
                                           batch->counts + source->used,
                                           sampler->singles[kind].usual};
            if (singles.usual)
                batch->used +=
                    sampler->kernels->add_singles(arrivals, slots, some, singles, source->scratch);
        }
    }
}

static void draw_noise(struct channel *channel)
{
    const struct sampler *sampler = channel->sampler;
    int32_t others[NOISE_BATCH];
    sampler->kernels->draw_many(&channel->noise_stream, sampler->store.cells, sampler->noise,
                                channel->noise, NOISE_BATCH);
    channel->noise_used = 0;
    if (!sampler->has_background)
        return;
    sampler->kernels->draw_many(&channel->noise_stream, sampler->store.cells, sampler->background,
                                others, NOISE_BATCH);
    for (size_t at = 0; at < NOISE_BATCH; at++)
        channel->noise[at] += others[at];
}

static void count_arrivals(struct channel *channel, size_t slots, double *counts)
{
    const struct sampler *sampler = channel->sampler;
    for (size_t some = 0; slots > 0; counts += some, slots -= some) {
        if (channel->noise_used == NOISE_BATCH)
            draw_noise(channel);
        some = smaller(slots, NOISE_BATCH - channel->noise_used);
        sampler->kernels->add_noise(channel->arrivals + channel->now,
                                    channel->noise + channel->noise_used, counts, some);
        channel->noise_used += some;
        channel->now += some;
    }
}

/* Where each source releases in one pass. */
struct release_lists {
    int32_t places[MAX_LEVELS][PASS_SLOTS];
    size_t counts[MAX_LEVELS];
};

static void release_levels(struct channel *channel, const limb *symbols, size_t slots)
{
    const struct modulation modulation = channel->sampler->modulation;
    const unsigned width = slot_bits(modulation);
    struct release_lists lists;
    memset(lists.counts, 0, sizeof lists.counts);
    for (size_t slot = 0; slot < slots; slot++) {
        const unsigned label = run_field(symbols, slot * width, width);
        lists.places[label][lists.counts[label]++] = (int32_t)(channel->now + slot);
    }
    for (unsigned level = 1; level < modulation.size; level++) {
        const unsigned label = label_of_level(modulation, level);
        release(&channel->sources[level - 1], channel->arrivals, lists.places[label],
                lists.counts[label]);
    }
}

/* A release's taps start at the first count of its slot, whatever its kind. */
static void release_kinds(struct channel *channel, const limb *symbols, size_t slots)
{
    const size_t kinds = kinds_of(channel->sampler->modulation), limbs = limbs_for(slots * kinds);
    limb own[PASS_SLOTS / LIMB_BITS], every_slot = 0;
    int32_t places[PASS_SLOTS + LANES];
    for (size_t bit = 0; kinds > 1 && bit < LIMB_BITS; bit += kinds)
        every_slot |= (limb)1 << bit;
    for (size_t kind = 0; kind < kinds; kind++) {
        for (size_t at = 0, shift = kind; kinds > 1 && at < limbs; at++) {
            own[at] = symbols[at] & every_slot << shift;
            shift += (shift < LIMB_BITS % kinds ? kinds : 0) - LIMB_BITS % kinds;
        }
        const size_t count = channel->sampler->kernels->list_ones(
            kinds > 1 ? own : symbols, limbs, (int32_t)channel->now - (int32_t)kind, places);
        release(&channel->sources[kind], channel->arrivals, places, count);
    }
}

void channel_send(struct channel *channel, const limb *symbols, size_t slots, double *counts)
{
    const struct modulation modulation = channel->sampler->modulation;
    const size_t taps = channel->sampler->taps, kinds = kinds_of(modulation),
                 pass = PASS_SLOTS / kinds / LIMB_BITS * LIMB_BITS;
    for (size_t done = 0; done < slots; done += pass) {
        const size_t some = smaller(pass, slots - done);
        if (channel->now + some * kinds > channel->span) {
            memmove(channel->arrivals, channel->arrivals + channel->now, taps * sizeof(int32_t));
            memset(channel->arrivals + taps, 0, channel->now * sizeof(int32_t));
            channel->now = 0;
        }
        (modulation.id == LEVELS ? release_levels : release_kinds)(
            channel, symbols + done / LIMB_BITS * slot_bits(modulation), some);
        count_arrivals(channel, some * kinds, counts + done * kinds);
    }
}
