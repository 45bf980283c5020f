#include "daemon/channel/channel.h"

#include "common/memory.h"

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

struct channel {
    const struct sampler *sampler;
    struct random_stream molecule_stream, noise_stream;

    size_t batch_size, drawn, used;
    int32_t *head_counts;
    int32_t accepted[MOST_RELEASES]; /* rows of head_counts */
    struct single_batch singles[SINGLE_KINDS];
    int32_t *scratch;

    int32_t noise[NOISE_BATCH];
    size_t noise_used;

    int32_t *arrivals; /* a window on the coming slots */
    size_t now, span;  /* it slides back when `now` would pass `span` */
    int32_t memory[];
};

static size_t single_room(const struct single_source *source, size_t batch_size)
{
    return source->largest * batch_size + source->usual + LANES;
}

struct channel *channel_create(const struct sampler *sampler, struct stream_key key,
                               struct fault *fault)
{
    size_t batch_size = smaller(MOST_RELEASES, BATCH_GROUPS / (sampler->head_width + 1) + 1);
    size_t span = PASS_SLOTS + whole_lanes(larger(PASS_SLOTS, sampler->taps));
    size_t head = batch_size * row_stride(sampler->head_width);
    size_t tail = single_room(&sampler->singles[SINGLES_TAIL], batch_size);
    size_t added = single_room(&sampler->singles[SINGLES_ADDED], batch_size);
    size_t values = head + tail + added + larger(tail, added) + span + whole_lanes(sampler->taps);
    struct channel *channel =
        allocate(1, sizeof *channel + (values + 3 * LANES) * sizeof(int32_t), fault);
    if (!channel)
        return NULL;
    channel->sampler = sampler;
    channel->molecule_stream = random_stream_for(key, STREAM_MOLECULES);
    channel->noise_stream = random_stream_for(key, STREAM_NOISE);
    channel->batch_size = batch_size;
    channel->noise_used = NOISE_BATCH;
    channel->span = span;
    /* Vectors that start on a cache line are stored in one go. */
    channel->head_counts =
        channel->memory + LANES + -(uintptr_t)channel->memory % 64 / sizeof(int32_t);
    channel->singles[SINGLES_TAIL].delays = channel->head_counts + head;
    channel->singles[SINGLES_ADDED].delays = channel->head_counts + head + tail;
    channel->scratch = channel->head_counts + head + tail + added;
    channel->arrivals = channel->scratch + larger(tail, added);
    return channel;
}

void channel_destroy(struct channel *channel)
{
    free(channel);
}

size_t channel_bytes(const struct physics *physics)
{
    double singles = MOST_RELEASES * 8 * sqrt(dose_for_estimates(physics));
    return sizeof(int32_t) * (BATCH_GROUPS * LANES + 6 * physics->taps + (size_t)singles);
}

/* May accept none. */
static void draw_releases(struct channel *channel)
{
    const struct sampler *sampler = channel->sampler;
    const struct coupling coupling = sampler->coupling;
    const uint32_t *cells = sampler->store.cells;
    struct random_stream *stream = &channel->molecule_stream;
    int32_t sums[MOST_RELEASES], tails[MOST_RELEASES];
    uint32_t random[MOST_RELEASES];
    sampler->kernels->draw_rows(stream, cells, sampler->head, sampler->head_width,
                                channel->batch_size, channel->head_counts, sums);
    sampler->kernels->draw_many(stream, cells, sampler->tail_total, tails, MOST_RELEASES);
    sampler->kernels->fill_random(stream, random, MOST_RELEASES);

    size_t drawn = 0, totals[SINGLE_KINDS] = {0};
    for (size_t row = 0; row < channel->batch_size; row++) {
        int32_t added = 0;
        if (coupling.sums) {
            uint32_t index = sums[row] + tails[row] - coupling.first_sum;
            if (index >= coupling.sums)
                continue;
            added = alias_draw(cells, coupling.additions[index], random[row]);
        }
        totals[SINGLES_TAIL] += channel->singles[SINGLES_TAIL].counts[drawn] = tails[row];
        totals[SINGLES_ADDED] += channel->singles[SINGLES_ADDED].counts[drawn] = added;
        channel->accepted[drawn++] = (int32_t)row;
    }
    for (int kind = 0; kind < SINGLE_KINDS; kind++) {
        sampler->kernels->draw_many(stream, cells, sampler->singles[kind].delay,
                                    channel->singles[kind].delays, whole_lanes(totals[kind]));
        channel->singles[kind].used = 0;
    }
    channel->drawn = drawn;
    channel->used = 0;
}

static void release(struct channel *channel, const int32_t *slots, size_t count)
{
    const struct sampler *sampler = channel->sampler;
    for (size_t some = 0; count > 0; slots += some, count -= some, channel->used += some) {
        while (channel->used == channel->drawn)
            draw_releases(channel);
        some = smaller(count, channel->drawn - channel->used);
        sampler->kernels->add_rows(channel->arrivals, slots, some, channel->head_counts,
                                   channel->accepted + channel->used, sampler->head_width);
        for (int kind = 0; kind < SINGLE_KINDS; kind++) {
            struct single_batch *batch = &channel->singles[kind];
            struct single_draws singles = {batch->delays + batch->used,
                                           batch->counts + channel->used,
                                           sampler->singles[kind].usual};
            if (singles.usual)
                batch->used += sampler->kernels->add_singles(channel->arrivals, slots, some,
                                                             singles, channel->scratch);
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

void channel_send(struct channel *channel, const limb *symbols, size_t slots, double *counts)
{
    const size_t taps = channel->sampler->taps;
    int32_t ones[PASS_SLOTS + LANES];
    for (size_t done = 0; done < slots; done += PASS_SLOTS) {
        size_t some = smaller(PASS_SLOTS, slots - done);
        if (channel->now + some > channel->span) {
            memmove(channel->arrivals, channel->arrivals + channel->now, taps * sizeof(int32_t));
            memset(channel->arrivals + taps, 0, channel->now * sizeof(int32_t));
            channel->now = 0;
        }
        size_t count = channel->sampler->kernels->list_ones(
            symbols + done / LIMB_BITS, limbs_for(some), (int32_t)channel->now, ones);
        release(channel, ones, count);
        count_arrivals(channel, some, counts + done);
    }
}
