#include "daemon/trace/preview.h"

#include "daemon/trace/limits.h"

#include <math.h>

void preview_start(struct preview *preview, const struct hypothesis *hypothesis, size_t symbols)
{
    preview->setup = *hypothesis->setup;
    if (preview->setup.known) {
        preview->known = *preview->setup.known;
        preview->setup.known = &preview->known;
    }
    preview->setup.symbols = (double)symbols;
    preview->setup.priors = NULL;
    hypothesis_follow(hypothesis, hypothesis->first_slot, &preview->follower);
    preview->follower.setup = &preview->setup;
    preview->onset_slots = model_outline(&hypothesis->learner.fit.model).onset_slots;
    preview->symbols = (int64_t)symbols;
}

bool preview_next(struct preview *preview, const struct sample_feed *feed,
                  struct packet_symbol *symbol)
{
    const double end = grid_end(&feed->grid);
    struct follower *follower = &preview->follower;
    struct decided_slot slot = {.slot = -1};
    while (slot.slot < 0)
        if (follower->next >= preview->symbols || follower_position(follower) >= end ||
            !follower_step(follower, end, feed->drained, &slot))
            return false;
    *symbol = (struct packet_symbol){
        (size_t)slot.slot, spans_time_s(&feed->spans, slot.position + preview->onset_slots),
        fmin(slot.margin, TRACE_MAX_MARGIN), slot.one};
    return true;
}
