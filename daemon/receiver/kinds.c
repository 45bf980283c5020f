#include "daemon/receiver/kinds.h"

#include "common/memory.h"
#include "daemon/receiver/pulse.h"

#include <string.h>

static const struct receiver_kind *const kinds[] = {
    &threshold_receiver,
    &adaptive_receiver,
    &estimate_receiver,
    &sequence_receiver,
};

const struct receiver_kind *receiver_kind_named(const char *name)
{
    for (size_t index = 0; index < COUNT_OF(kinds); index++)
        if (strcmp(kinds[index]->name, name) == 0)
            return kinds[index];
    return NULL;
}

bool receiver_suits(const struct receiver_kind *kind, enum scheme_id scheme)
{
    const enum scheme_id *known = kind->schemes;
    while (known && *known != scheme && *known != SCHEME_COUNT)
        known++;
    return !known || *known == scheme;
}

uint64_t receiver_delay(const struct receiver_setup *setup)
{
    if (setup->spec.has_delay)
        return setup->spec.delay_slots + setup->physics.lead;
    return setup->spec.kind->reads_whole_pulse
               ? arrival_delay(&setup->physics, FIRST_ARRIVAL)
               : widest_eye_delay(&setup->physics, setup->code->order);
}

uint64_t receiver_first_tap(const struct receiver_setup *setup)
{
    return setup->spec.kind->first_tap && !setup->spec.has_delay
               ? setup->spec.kind->first_tap(setup)
               : setup->physics.delay;
}

bool tuning_from_setup(struct tuning *tuning, const struct receiver_setup *setup,
                       struct fault *fault)
{
    const struct receiver_spec *spec = &setup->spec;
    struct physics believed = setup->physics;
    if (spec->assumed_distance_um > 0)
        believed.distance_um = spec->assumed_distance_um;
    if (spec->assumed_diffusion_um2_s > 0)
        believed.diffusion_um2_s = spec->assumed_diffusion_um2_s;
    *tuning =
        (struct tuning){.threshold = spec->threshold, .adaptive_weight = spec->adaptive_weight};
    return !spec->kind->tune || spec->kind->tune(tuning, setup, &believed, fault);
}

void tuning_release(struct tuning *tuning)
{
    channel_estimate_release(&tuning->estimate);
}
