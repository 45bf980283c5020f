/* A channel that stays as it is: one sampler. */
#include "common/memory.h"
#include "daemon/channel/medium.h"

#include <stdlib.h>

struct steady_medium {
    struct medium base;
    struct sampler *sampler;
};

struct steady_transmission {
    struct transmission base;
    struct channel *channel;
};

static struct medium *create(const struct physics *physics, struct fault *fault)
{
    (void)physics;
    return allocate(1, sizeof(struct steady_medium), fault);
}

static enum step_result build(struct medium *base, struct fault *fault)
{
    struct steady_medium *medium = (struct steady_medium *)base;
    if (!medium->sampler && !counts_fit(&base->physics, HIGHEST_MEAN_COUNT, fault))
        return STEP_FAILED;
    return sampler_build(&medium->sampler, &base->physics, base->kernels, fault);
}

static void destroy(struct medium *base)
{
    sampler_destroy(((struct steady_medium *)base)->sampler);
    free(base);
}

static struct transmission *start(const struct medium *base, struct stream_key key,
                                  struct fault *fault)
{
    struct steady_transmission *own = allocate(1, sizeof *own, fault);
    if (own &&
        (own->channel = channel_create(((const struct steady_medium *)base)->sampler, key, fault)))
        return &own->base;
    free(own);
    return NULL;
}

static void send(struct transmission *base, const limb *symbols, size_t slots, double *counts)
{
    channel_send(((struct steady_transmission *)base)->channel, symbols, slots, counts);
}

static void stop(struct transmission *base)
{
    channel_destroy(((struct steady_transmission *)base)->channel);
    free(base);
}

const struct medium_kind steady_medium = {
    .counts_molecules = true,
    .most_slots = 1 << 30,
    .samplers = 1,
    .create = create,
    .build = build,
    .destroy = destroy,
    .start = start,
    .send = send,
    .stop = stop,
};
