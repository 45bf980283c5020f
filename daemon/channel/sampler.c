#include "daemon/channel/sampler.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A group of head taps costs about as much as this many molecules placed singly. The split is
 * part of what a seed means, so it is the same on every processor. */
#define GROUP_COST 10.0

struct builder {
    const struct physics *physics;
    struct sampler *sampler;
    double *chances; /* of each tap, padded with zeros to whole lanes */
    struct distribution scratch;
    struct fault *fault;
};

static double sum_of(const double *values, size_t count)
{
    double sum = 0;
    while (count-- > 0)
        sum += values[count];
    return sum;
}

/* The number of head groups that costs least. */
static size_t choose_head(const struct builder *builder)
{
    size_t groups = whole_lanes(builder->physics->taps) / LANES, best = 0;
    if (builder->physics->model == MODEL_BINOMIAL)
        return groups; /* independent binomials cannot be pooled */
    double saved = 0, most_saved = 0;
    for (size_t group = 0; group < groups; group++) {
        double chance = sum_of(builder->chances + group * LANES, LANES);
        saved += (double)builder->physics->molecules * chance - GROUP_COST;
        if (saved > most_saved) {
            most_saved = saved;
            best = group + 1;
        }
    }
    return best;
}

static bool keep(struct builder *builder, struct alias *table)
{
    return alias_build(&builder->sampler->store, &builder->scratch, table, builder->fault);
}

static bool build_head(struct builder *builder, double molecules)
{
    struct sampler *sampler = builder->sampler;
    sampler->head = allocate(sampler->head_width, sizeof *sampler->head, builder->fault);
    if (!sampler->head)
        return false;
    for (size_t tap = 0; tap < sampler->head_width * LANES; tap++) {
        double chance = builder->chances[tap];
        struct alias table;
        bool known =
            builder->physics->model == MODEL_BINOMIAL
                ? distribution_binomial(&builder->scratch, builder->physics->molecules, chance,
                                        builder->fault)
                : distribution_poisson(&builder->scratch, molecules * chance, builder->fault);
        if (!known || !keep(builder, &table))
            return false;
        struct alias_group *group = &sampler->head[tap / LANES];
        group->offset[tap % LANES] = table.offset;
        group->mask[tap % LANES] = table.mask;
        group->base[tap % LANES] = table.base;
    }
    return true;
}

static bool build_singles(struct builder *builder, int kind, size_t first_tap, double mean,
                          size_t largest)
{
    struct single_source *source = &builder->sampler->singles[kind];
    if (largest == 0)
        return true;
    source->usual = whole_lanes((size_t)(mean + 2 * sqrt(mean)) + 1);
    source->largest = whole_lanes(largest);
    size_t count = builder->physics->taps - first_tap;
    if (!distribution_resize(&builder->scratch, (int64_t)first_tap, count, builder->fault))
        return false;
    memcpy(builder->scratch.mass, builder->chances + first_tap, count * sizeof(double));
    return keep(builder, &source->delay);
}

static bool build(struct builder *builder)
{
    const struct physics *physics = builder->physics;
    struct sampler *sampler = builder->sampler;
    struct coupling *coupling = &sampler->coupling;

    sampler->head_width = choose_head(builder);

    /* A flow brings every molecule in, and rounding may then make it a hair more. */
    double absorbed = fmin(sum_of(builder->chances, physics->taps), 1);
    double molecules = (double)physics->molecules;
    if (physics->model == MODEL_MULTINOMIAL && absorbed > 0 && molecules > 0) {
        if (!coupling_build(coupling, physics->molecules, absorbed,
                            GROUP_COST * ((double)sampler->head_width + 1), &sampler->store,
                            builder->fault))
            return false;
        molecules = coupling->poisson_mean / absorbed;
    }
    size_t head_taps = smaller(sampler->head_width * LANES, physics->taps);
    double tail_mean = molecules * sum_of(builder->chances + head_taps, physics->taps - head_taps);
    return build_head(builder, molecules) &&
           distribution_poisson(&builder->scratch, tail_mean, builder->fault) &&
           keep(builder, &sampler->tail_total) &&
           build_singles(builder, SINGLES_TAIL, head_taps, tail_mean,
                         sampler->tail_total.base + sampler->tail_total.mask) &&
           build_singles(builder, SINGLES_ADDED, 0, coupling->mean_addition,
                         coupling->largest_addition) &&
           distribution_rounded_normal(&builder->scratch, physics->noise_variance,
                                       builder->fault) &&
           keep(builder, &sampler->noise) &&
           distribution_poisson(&builder->scratch, physics->background, builder->fault) &&
           keep(builder, &sampler->background);
}

static void list_chances(const struct physics *physics, unsigned own_kind, double *chances)
{
    for (size_t tap = 0; tap < physics->taps; tap++) {
        const double chance = tap_chance(physics, tap);
        for (unsigned kind = 0; kind < kinds_of(physics->modulation); kind++)
            *chances++ = chance * (kind == own_kind ? own_kind_share(physics) : physics->crosstalk);
    }
}

static struct sampler *create_source(const struct physics *channel, unsigned source,
                                     const struct kernels *kernels, struct fault *fault)
{
    const bool has_kinds = kinds_of(channel->modulation) > 1;
    struct physics own = *channel, *physics = &own;
    own.taps *= kinds_of(channel->modulation);
    own.molecules = dose_of_level(channel, has_kinds ? 1 : source + 1);
    if (source > 0)
        own.noise_variance = own.background = 0;
    struct builder builder = {
        .physics = physics,
        .sampler = allocate(1, sizeof(struct sampler), fault),
        .chances = allocate(whole_lanes(physics->taps), sizeof(double), fault),
        .fault = fault,
    };
    if (builder.chances)
        list_chances(channel, has_kinds ? source : 0, builder.chances);
    if (builder.sampler && builder.chances && build(&builder)) {
        builder.sampler->kernels = kernels;
        builder.sampler->taps = physics->taps;
        builder.sampler->modulation = physics->modulation;
        builder.sampler->has_background = physics->background > 0;
    } else {
        sampler_destroy(builder.sampler);
        builder.sampler = NULL;
    }
    free(builder.chances);
    free(builder.scratch.mass);
    return builder.sampler;
}

enum step_result sampler_build(struct sampler **first, const struct physics *physics,
                               const struct kernels *kernels, struct fault *fault)
{
    unsigned source = 0;
    for (; *first; source++)
        first = &(*first)->next;
    if (source < source_count(physics->modulation) &&
        !(*first = create_source(physics, source, kernels, fault)))
        return STEP_FAILED;
    return source + 1 < source_count(physics->modulation) ? STEP_MORE : STEP_DONE;
}

void sampler_destroy(struct sampler *sampler)
{
    if (!sampler)
        return;
    sampler_destroy(sampler->next);
    alias_store_release(&sampler->store);
    free(sampler->head);
    free(sampler->coupling.additions);
    free(sampler);
}

size_t sampler_bytes(const struct physics *physics)
{
    /* A table spans about 13 standard deviations, padded to a power of two, and the deviations of
     * all taps add up to at most sqrt(I M / 2) at the default geometry. */
    double molecules = dose_for_estimates(physics),
           taps = (double)(physics->taps * kinds_of(physics->modulation));
    double deviations = sqrt(taps * molecules / 2) + 4 * sqrt(molecules);
    if (reads_level(physics) && physics->curve) /* whose taps can all be large */
        deviations = taps * sqrt(fmin(molecules / 4, arrivals_of_release(physics)));
    return source_count(physics->modulation) *
           (size_t)(sizeof(uint32_t) *
                    (20 * deviations +
                     26 * (sqrt(physics->noise_variance) + sqrt(physics->background)) + 32 * taps));
}
