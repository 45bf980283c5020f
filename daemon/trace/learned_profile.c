#include "daemon/trace/learned_profile.h"

#include "common/numbers.h"
#include "daemon/trace/sample_spans.h"

#include <math.h>

enum { FIRST_GAIN_SYMBOLS = 128 };

struct first_impression first_impression_of(const struct hypothesis *hypothesis)
{
    const struct cell_reader *reader = &hypothesis->setup->reader;
    const struct past before = read_past(reader, hypothesis->clock.start - 1, 1);
    return (struct first_impression){.rest_level = past_level(&before, reader->phases)};
}

void first_impression_add(struct first_impression *first, const struct decided_slot *slot)
{
    if (first->symbols < FIRST_GAIN_SYMBOLS) {
        first->log_gains += log(slot->gain);
        first->symbols++;
    }
}

struct rig_profile learned_profile(const struct follower *follower,
                                   const struct first_impression *first, double slot_s)
{
    const struct learner *learner = &follower->learner;
    struct known_rig rig = {learner->fit.model, learner->noise};
    /* The next recording will begin as this one did, however the pulses grew or faded later. */
    const double gain = exp(first->log_gains / (double)larger(first->symbols, 1));
    for (int phase = 0; phase < rig.model.phases; phase++) {
        for (int term = 0; term < DRIVE_TERMS; term++)
            rig.model.drive[phase][term] *= gain;
        rig.model.variances[phase] =
            fmax(rig.model.variances[phase], learner->place.mean_squares[phase]);
    }
    rig.model.usual_level -= first->rest_level;
    return profile_make(&rig, follower->setup->reader.scale / VALUE_HEADROOM, slot_s);
}
