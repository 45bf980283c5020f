#include "daemon/trace/pilot_window.h"

#include "common/numbers.h"
#include "common/packed_bits.h"

#include <string.h>

bool pilot_window_bit(const struct pilot_window *pilot, int slot)
{
    int index = pilot->first_one + slot;
    return index >= 0 && index < pilot->symbols && packed_get(pilot->bits, (size_t)index);
}

/* 0 if the window does not repeat. */
static int shortest_period(const struct pilot_window *pilot)
{
    for (int period = 1; period <= pilot->window / 2; period++) {
        int slot = period;
        while (slot < pilot->window &&
               pilot_window_bit(pilot, slot) == pilot_window_bit(pilot, slot - period))
            slot++;
        if (slot == pilot->window)
            return period;
    }
    return 0;
}

static int choose_lead(const struct pilot_window *pilot)
{
    /* Only the missing pulse a period earlier tells where a periodic pilot starts. */
    uint64_t lead = larger((uint64_t)pilot->first_one, (uint64_t)shortest_period(pilot) * 2);
    if (pilot->window < DISTINCT_SLOTS)
        lead = larger(lead, (uint64_t)(DISTINCT_SLOTS - pilot->window));
    return (int)smaller(larger(lead, MIN_LEAD_SLOTS), MAX_LEAD_SLOTS);
}

bool pilot_init(struct pilot_window *pilot, const uint8_t *bits, size_t symbols, bool rig_is_known,
                struct fault *fault)
{
    if (!bits || symbols < (rig_is_known ? 1 : TRACE_MIN_PILOT_SYMBOLS))
        return fail(fault, FAULT_INVALID,
                    "the pilot has %zu symbols and needs at least %d, or 1 with a profile",
                    bits ? symbols : 0, TRACE_MIN_PILOT_SYMBOLS);
    if (symbols > TRACE_MAX_PILOT_SYMBOLS)
        return fail(fault, FAULT_LIMIT, "the pilot has %zu symbols and may have at most %d",
                    symbols, TRACE_MAX_PILOT_SYMBOLS);
    *pilot = (struct pilot_window){.symbols = (int)symbols};
    memcpy(pilot->bits, bits, packed_bytes(symbols));
    for (size_t index = 0; index < symbols; index++)
        if (packed_get(bits, index) && pilot->ones++ == 0)
            pilot->first_one = (int)index;
    if (rig_is_known && pilot->ones == 0)
        return fail(fault, FAULT_INVALID, "the pilot needs a one, to mark the start");
    if (!rig_is_known && (pilot->ones < 2 || pilot->symbols - pilot->ones < 2))
        return fail(fault, FAULT_INVALID, "the pilot needs at least two ones and two zeros");
    pilot->window = (int)smaller(symbols - (size_t)pilot->first_one, MAX_WINDOW_SLOTS);
    for (int slot = 0; slot < pilot->window; slot++) {
        pilot->window_ones += pilot_window_bit(pilot, slot);
        pilot->changes += pilot_window_bit(pilot, slot) != pilot_window_bit(pilot, slot - 1);
    }
    pilot->lead = choose_lead(pilot);
    return true;
}
