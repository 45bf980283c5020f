#include "daemon/receiver/kinds.h"

#include "common/memory.h"
#include "daemon/receiver/pulse.h"

#include <string.h>

static const struct receiver_kind *const named_kinds[] = {
    &threshold_receiver,
    &adaptive_receiver,
    &estimate_receiver,
    &sequence_receiver,
};

const struct receiver_kind *receiver_kind_named(const char *name)
{
    for (size_t index = 0; index < COUNT_OF(named_kinds); index++)
        if (strcmp(named_kinds[index]->name, name) == 0)
            return named_kinds[index];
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
    const struct receiver_kind *kind = setup->spec.kind;
    if (!kind->reads_whole_pulse)
        return widest_eye_delay(&setup->physics, setup->code->order);
    return larger(arrival_delay(&setup->physics, FIRST_ARRIVAL),
                  kind->least_delay ? kind->least_delay(setup) : 0);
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
    if (spec->decides_by_kind)
        believed.modulation = (struct modulation){0};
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
    for (unsigned kind = 0; tuning->by_kind && kind < MAX_KINDS; kind++)
        tuning_release(&tuning->by_kind[kind]);
    free(tuning->by_kind);
    tuning->by_kind = NULL;
}

size_t receiver_bytes(const struct receiver_spec *spec, const struct physics *physics)
{
    const size_t kinds = kinds_of(physics->modulation),
                 own = spec->kind->receiver_bytes ? spec->kind->receiver_bytes(physics)
                                                  : 3 * physics->taps * sizeof(float);
    return spec->decides_by_kind ? kinds * (own + (64 << 10)) : own;
}

size_t tuning_bytes(const struct receiver_spec *spec, const struct physics *physics)
{
    const size_t tunings = spec->learns_taps ? kinds_of(physics->modulation) : 1;
    return receiver_bytes(spec, physics) +
           (spec->kind->tuning_bytes ? tunings * spec->kind->tuning_bytes(physics->taps) : 0);
}

struct receiver *receiver_create(const struct receiver_setup *setup, const struct tuning *tuning,
                                 struct fault *fault)
{
    return (setup->spec.decides_by_kind ? by_kind_receiver_create
                                        : setup->spec.kind->create)(setup, tuning, fault);
}
