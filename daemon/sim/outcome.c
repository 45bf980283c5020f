#include "daemon/sim/outcome.h"

struct tally outcome_total(const struct outcome *outcome)
{
    return tally_total(outcome->repetitions, outcome->count);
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
