#include "daemon/codec/storage.h"

#include <math.h>

static unsigned bit_length(long double count)
{
    return count < 1 ? 0 : (unsigned)ilogbl(count) + 1;
}

/* The paper's table, Eq. (40), whose size Eq. (41) and Eq. (42) bound, has weights that ours leaves
 * out, so the counts are made again here. Long doubles are exact below 2^64, and beyond that only
 * their exponent is read. */
struct storage_bits count_storage_bits(unsigned order, unsigned n)
{
    const uint64_t length = n - order, side = length + 1;
    /* One bit for every entry; the longer ones add the rest below. Weight 0 counts 1 throughout. */
    struct storage_bits bits = {side * side * (order + 1) + side + side + 1, side};
    long double row[MAX_WORD_BITS + 1], words = 1;
    for (unsigned d = 0; d <= length; d++)
        row[d] = d > 0;
    for (uint64_t weight = 1; weight <= length; weight++) {
        uint64_t first = (order + 1) * (weight - 1);
        for (uint64_t d = 1; first + d <= length; d++) {
            row[d] += row[d - 1];
            bits.plane += bit_length(row[d]);
            bits.paper += (bit_length(row[d]) - 1) * (smaller(order, length - first - d) + 1);
        }
        if (first < length) {
            bits.paper += bit_length(row[length - first]) - 1;
            words += row[length - first];
        }
        bits.paper += bit_length(words) - 1;
    }
    return bits;
}
