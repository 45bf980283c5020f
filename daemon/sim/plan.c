#include "daemon/sim/plan.h"

#include "daemon/channel/channel_warnings.h"
#include "daemon/codec/codebook.h"
#include "daemon/sim/experiment.h"

#include <math.h>

#define TOO_RARE_BER 1e-50 /* below which the tilts may no longer reach an error */

struct error_rate experiment_error_rate(const struct experiment_spec *spec,
                                        const struct outcome *outcome)
{
    if (spec->kind->is_weighted)
        return weighted_error_rate(outcome_total(outcome), spec->code.k);
    /* A wrong block has about half its bits wrong; a lost frame counts in full. */
    const uint64_t bits = spec->block.bits;
    return error_rate_of(outcome->repetitions, outcome->count, bits,
                         spec->kind->sends_frames ? (double)bits : fmax(1, (double)bits / 2));
}

uint64_t planned_blocks(const struct experiment_spec *spec, uint64_t repetition)
{
    const uint64_t per_round = spec->length.repetitions, round = repetition / per_round + 1;
    const uint64_t first = divide_up(spec->length.test_bits, spec->block.bits);
    if (spec->length.max_bits == 0)
        return round == 1 ? first : 0;
    uint64_t cap = divide_up(spec->length.max_bits, spec->block.bits), before;
    uint64_t squares_before = (round - 1) * round * (2 * round - 1) / 6;
    if (__builtin_mul_overflow(first * per_round, squares_before, &before) || before >= cap)
        return 0;
    /* The last round shares out what the cap leaves. */
    uint64_t blocks = smaller(cap - before, first * per_round * round * round);
    return blocks / per_round + (repetition % per_round < blocks % per_round);
}

uint64_t planned_bits(const struct experiment_spec *spec)
{
    if (spec->length.max_bits)
        return divide_up(spec->length.max_bits, spec->block.bits) * spec->block.bits;
    return planned_blocks(spec, 0) * spec->length.repetitions * spec->block.bits;
}

double effective_errors(const struct experiment_spec *spec, const struct outcome *outcome)
{
    const struct tally total = outcome_total(outcome);
    if (!spec->kind->is_weighted)
        return (double)total.block_errors;
    return total.weighted_squares > 0
               ? total.weighted_errors * total.weighted_errors / total.weighted_squares
               : 0;
}

bool is_too_rare(const struct experiment_spec *spec, const struct outcome *outcome)
{
    return spec->kind->is_weighted && outcome_total(outcome).block_errors == 0 &&
           experiment_error_rate(spec, outcome).high < TOO_RARE_BER;
}

enum stop_reason should_stop(const struct experiment_spec *spec, const struct outcome *outcome)
{
    bool last = planned_blocks(spec, outcome->count) == 0;
    if (!last && outcome->count % spec->length.repetitions != 0)
        return STOP_NOT_YET;
    if (spec->length.max_bits == 0)
        return STOP_FIXED_LENGTH;
    if (spec->length.stop_block_errors > 0 &&
        effective_errors(spec, outcome) >= (double)spec->length.stop_block_errors)
        return STOP_BLOCK_ERRORS;
    if (spec->length.stop_precision > 0) {
        struct error_rate rate = experiment_error_rate(spec, outcome);
        if ((rate.high - rate.low) / 2 <= spec->length.stop_precision * rate.ber)
            return STOP_PRECISION;
    }
    if (is_too_rare(spec, outcome))
        return STOP_TOO_RARE;
    return last ? STOP_BIT_CAP : STOP_NOT_YET;
}

void warn_about_experiment(const struct experiment_spec *spec, struct warnings *warnings)
{
    const struct codebook *book = spec->code.book;
    warn_about_channel(&spec->channel, experiment_interval(spec), warnings);
    if (book && !book->has_adjacent_ones && book->n > 1 &&
        spec->receiver.kind->rule != DECIDES_BY_SEQUENCE)
        warnings_add(
            warnings,
            "this codebook keeps a zero after each one, but decoding to the nearest word does "
            "not use that, as rlim's correction does; compare them with the sequence "
            "receiver");
}
