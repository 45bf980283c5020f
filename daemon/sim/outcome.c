#include "daemon/sim/outcome.h"

void tally_add(struct tally *total, const struct tally *part)
{
    total->blocks += part->blocks;
    total->bit_errors += part->bit_errors;
    total->block_errors += part->block_errors;
    total->symbol_errors += part->symbol_errors;
    total->batches += part->batches;
    total->batch_squares += part->batch_squares;
    total->weighted_errors += part->weighted_errors;
    total->weighted_squares += part->weighted_squares;
    total->weighted_blocks += part->weighted_blocks;
    total->largest_weights += part->largest_weights;
    total->unended_errors += part->unended_errors;
}

struct tally outcome_total(const struct outcome *outcome)
{
    struct tally total = {0};
    for (size_t index = 0; index < outcome->count; index++)
        tally_add(&total, &outcome->repetitions[index].tally);
    return total;
}

const char *stop_reason_name(enum stop_reason reason)
{
    static const char *const names[STOP_REASON_COUNT] = {
        "unfinished", "fixed_length", "block_errors", "precision", "bit_cap", "too_rare"};
    return names[reason];
}

const char *self_check_name(enum self_check check)
{
    static const char *const names[SELF_CHECK_COUNT] = {NULL, "untilted", "passed", "failed",
                                                        "skipped"};
    return names[check];
}
