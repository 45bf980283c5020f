#include "daemon/score/score.h"

#include "common/packed_bits.h"

#include <math.h>

enum {
    STEP_BITS = 4096,
    SHIFTS = 2 * LARGEST_SHIFT + 1,
    /* In errors. Random bits would have to agree this often in a row to fake a shift. */
    SHIFT_COST = 8,
    FIRST_SHIFT_COST = 3,
};

static const struct alignment *cheapest(const struct scoring *scoring)
{
    const struct alignment *best = &scoring->alignments[LARGEST_SHIFT];
    for (int index = 0; index < SHIFTS; index++)
        best = scoring->alignments[index].cost < best->cost ? &scoring->alignments[index] : best;
    return best;
}

static void align_bit(struct scoring *scoring, size_t at)
{
    const struct alignment best = *cheapest(scoring);
    const bool sent = packed_get(scoring->sent, at);
    for (int shift = -LARGEST_SHIFT; shift <= LARGEST_SHIFT; shift++) {
        struct alignment *own = &scoring->alignments[shift + LARGEST_SHIFT];
        const uint64_t moved = best.cost + (at > 0 ? SHIFT_COST : FIRST_SHIFT_COST);
        if (moved < own->cost || (at == 0 && shift != 0)) {
            *own = best;
            own->cost = moved;
            if (!own->first_shift)
                *own = (struct alignment){moved, best.errors, at, shift};
        }
        /* A bit that has no partner is lost, and so counts as wrong. */
        const size_t partner = at + (size_t)shift;
        const bool wrong =
            partner >= scoring->received_bits || packed_get(scoring->received, partner) != sent;
        own->cost += wrong;
        own->errors += wrong;
    }
}

bool scoring_step(struct scoring *scoring)
{
    const size_t bits = smaller(scoring->sent_bits, scoring->received_bits);
    /* Errors come in bursts, so the interval goes by the spread between batches. */
    const size_t batch_bits = (size_t)ceil(sqrt((double)bits));
    struct tally *tally = &scoring->tally;
    for (const size_t end = smaller(bits, scoring->done + STEP_BITS); scoring->done < end;) {
        const size_t at = scoring->done++;
        const bool wrong = packed_get(scoring->sent, at) != packed_get(scoring->received, at);
        align_bit(scoring, at);
        tally->blocks++;
        tally->block_errors = tally->bit_errors += wrong;
        scoring->batch_errors += wrong;
        if (scoring->done % batch_bits == 0 || scoring->done == bits) {
            tally->batches++;
            tally->batch_squares += (double)scoring->batch_errors * (double)scoring->batch_errors;
            scoring->batch_errors = 0;
        }
    }
    return scoring->done < bits;
}

struct error_rate scoring_error_rate(const struct scoring *scoring)
{
    struct repetition whole = {.tally = scoring->tally};
    return error_rate_of(&whole, 1, 1, 1);
}

const struct alignment *scoring_shift(const struct scoring *scoring)
{
    const struct alignment *best = cheapest(scoring);
    return best->first_shift && 3 * best->cost < 2 * scoring->tally.bit_errors ? best : NULL;
}
