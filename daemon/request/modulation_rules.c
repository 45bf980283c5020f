#include "daemon/request/modulation_rules.h"

#include "daemon/codec/families.h"

#include <inttypes.h>

static bool is_power_of_two(uint64_t number)
{
    return (number & (number - 1)) == 0;
}

bool scheme_shares_slots(enum scheme_id scheme)
{
    return !limits_run_length(scheme) && scheme != SCHEME_PPM;
}

bool modulation_resolve(struct parameters *parameters, struct fault *fault)
{
    const bool shifts = parameters->keying == KEYING_SHIFT;
    if (!is_power_of_two(parameters->levels))
        return fail(fault, FAULT_INVALID, "levels is %" PRIu64 ", but must be 2, 4, 8 or 16",
                    parameters->levels);
    if (is_given(parameters, P_KEYING) && !is_given(parameters, P_KINDS))
        return fail(fault, FAULT_INVALID, "keying needs kinds, the number of kinds of molecule");
    if (shifts && (parameters->kinds < 2 || !is_power_of_two(parameters->kinds)))
        return fail(fault, FAULT_INVALID,
                    "kinds is %" PRIu64 ", but must be 2, 4 or 8 for the keying shift",
                    parameters->kinds);
    if (parameters->levels > 2 && parameters->kinds > 1)
        return fail(fault, FAULT_INVALID, "give several levels or several kinds, not both");
    if ((parameters->levels > 2 || shifts) && !scheme_shares_slots(parameters->scheme))
        return fail(fault, FAULT_INVALID,
                    "%s would undo the spacing of the ones in %s; use a code without a run-length "
                    "limit, such as uncoded%s",
                    shifts ? "the keying shift" : "levels",
                    parameter_table[P_SCHEME].choices[parameters->scheme],
                    shifts ? ", or the keying parallel" : "");
    parameters->given[P_KEYING] = is_given(parameters, P_KINDS);
    return true;
}

bool modulation_fits_code(const struct parameters *parameters, struct fault *fault)
{
    const struct modulation modulation = modulation_of(parameters);
    const uint64_t bits = group_blocks(modulation, parameters->n) * parameters->n /
                          symbols_a_slot(modulation) * slot_bits(modulation);
    return bits <= MAX_WORD_BITS ||
           fail(fault, FAULT_LIMIT,
                "with these kinds, n = %" PRIu64 " makes %" PRIu64
                " counts that are decided together, above the limit of %d; lower k or kinds",
                parameters->n, bits, MAX_WORD_BITS);
}

bool modulation_fits_channel(const struct parameters *parameters, struct fault *fault)
{
    if (is_given(parameters, P_CROSSTALK) && !is_given(parameters, P_KINDS))
        return fail(fault, FAULT_INVALID, "crosstalk needs kinds, the number of kinds of molecule");
    if (parameters->crosstalk * (double)(parameters->kinds - 1) > 1)
        return fail(fault, FAULT_INVALID,
                    "crosstalk is %g, but with %" PRIu64 " kinds it can be at most 1/%" PRIu64,
                    parameters->crosstalk, parameters->kinds, parameters->kinds - 1);
    return !is_given(parameters, P_PROFILE) ||
           require_on_off(parameters, "a profile holds the pulse of one dose of one kind, and",
                          fault);
}

bool require_on_off(const struct parameters *parameters, const char *what, struct fault *fault)
{
    return modulation_of(parameters).id == ON_OFF ||
           fail(fault, FAULT_INVALID, "%s cannot serve several %s", what,
                parameters->kinds > 1 ? "kinds" : "levels");
}
