#include "common/science_limits.h"

#include <inttypes.h>

const struct science_limits widest_limits = {MAX_ORDER, MAX_MESSAGE_BITS, MAX_WORD_BITS,
                                             MAX_MOLECULES, MAX_TAPS};

bool within_limit(const char *name, uint64_t value, uint64_t limit, struct fault *fault)
{
    return value <= limit ||
           fail(fault, FAULT_LIMIT, "%s is %" PRIu64 ", above the limit of %" PRIu64, name, value,
                limit);
}

bool channel_within_limits(uint64_t molecules, uint64_t taps, const struct science_limits *limits,
                           struct fault *fault)
{
    return within_limit("molecules", molecules, limits->molecules, fault) &&
           within_limit("memory, in taps after any scaling,", taps, limits->taps, fault);
}
