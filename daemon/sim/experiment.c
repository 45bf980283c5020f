#include "daemon/sim/experiment.h"

#include "common/memory.h"
#include "daemon/channel/channel.h"
#include "daemon/codec/families.h"
#include "daemon/receiver/trainer.h"

#include <stdlib.h>

/* Part of what a seed means: changing these changes every count. */
enum { CHUNK_SLOTS = 1024, SEGMENT_SLOTS = 1 << 19, SEGMENT_WARM_UPS = 32 };

struct experiment *experiment_create(const struct parameters *parameters,
                                     const struct count_table *table, const struct kernels *kernels,
                                     struct fault *fault)
{
    struct experiment *experiment = allocate(1, sizeof *experiment, fault);
    if (!experiment)
        return NULL;
    experiment->parameters = *parameters;
    experiment->code = code_make(parameters, table);
    struct physics physics = physics_normalised(parameters, &experiment->code);
    experiment->setup =
        (struct receiver_setup){&experiment->parameters, &experiment->code, kernels, physics};
    experiment->chunk_blocks = larger(1, CHUNK_SLOTS / parameters->n);
    experiment->warm_up_blocks = divide_up(physics.taps, parameters->n);
    experiment->segment_blocks =
        larger(SEGMENT_SLOTS / parameters->n, SEGMENT_WARM_UPS * experiment->warm_up_blocks);
    experiment->sampler = sampler_create(&physics, kernels, fault);
    if (experiment->sampler)
        return experiment;
    free(experiment);
    return NULL;
}

void experiment_destroy(struct experiment *experiment)
{
    if (experiment)
        sampler_destroy(experiment->sampler);
    free(experiment);
}

size_t experiment_bytes(const struct parameters *parameters, size_t segments, size_t trainings)
{
    /* The normalisation needs the table; it seldom more than doubles the molecules. */
    struct physics physics = physics_as_given(parameters);
    physics.molecules *= 2;
    physics.taps = scaled_memory(parameters);
    size_t link = channel_bytes(&physics) + 3 * physics.taps * sizeof(float) + (64 << 10);
    return sampler_bytes(&physics) + (segments + trainings) * link +
           trainings * trainer_bytes(parameters, (double)physics.molecules / 4);
}
