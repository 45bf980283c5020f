#include "daemon/score/tally.h"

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

struct tally tally_total(const struct repetition *repetitions, size_t count)
{
    struct tally total = {0};
    for (size_t index = 0; index < count; index++)
        tally_add(&total, &repetitions[index].tally);
    return total;
}
