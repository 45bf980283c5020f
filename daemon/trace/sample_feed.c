#include "daemon/trace/sample_feed.h"

#include "daemon/trace/bubbles.h"

bool sample_feed_init(struct sample_feed *feed, double slot_s, size_t history_slots,
                      struct fault *fault)
{
    *feed = (struct sample_feed){.spans.slot_s = slot_s};
    if (!(slot_s >= 1e-100 && slot_s <= 1e100))
        return fail(fault, FAULT_INVALID, "the slot length must be a positive time, not %g s",
                    slot_s);
    return grid_init(&feed->grid, history_slots, fault);
}

bool sample_feed_put(struct sample_feed *feed, double time_s, double value, struct fault *fault)
{
    if (feed->ended)
        return fail(fault, FAULT_INVALID, "the trace has already ended");
    if (!spans_check(&feed->spans, time_s, fault))
        return false;
    feed->has_span = spans_push(&feed->spans, time_s, value, &feed->span);
    return true;
}

bool sample_feed_advance(struct sample_feed *feed)
{
    while (feed->has_span || (feed->ended && spans_drain(&feed->spans, &feed->span)))
        if ((feed->has_span = grid_absorb(&feed->grid, &feed->span))) {
            bubbles_mark(&feed->grid);
            return true;
        }
    if (!feed->ended || feed->drained)
        return false;
    grid_close_bin(&feed->grid);
    return feed->drained = true;
}

double sample_feed_slots(const struct sample_feed *feed)
{
    const struct span_maker *spans = &feed->spans;
    return (spans->last_s - spans->first_s) / spans->slot_s + spans->spacing;
}
