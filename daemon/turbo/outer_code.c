#include "daemon/turbo/outer_code.h"

#include "common/packed_bits.h"

#include <string.h>

/* A branch is the register's three latest values, the newest in the lowest bit. It leaves the state
 * branch / 2 for the state branch % 4. */
enum { BRANCHES = 2 * OUTER_STATES };

static inline unsigned bit_of(unsigned branch)
{
    return (branch ^ branch >> 1 ^ branch >> 2) & 1;
}

static inline unsigned parity_of(unsigned branch)
{
    return (branch ^ branch >> 2) & 1;
}

static bool keeps_parity(size_t step, size_t bits, unsigned period)
{
    return step >= bits || (unsigned)(step + 1) % period == 0;
}

void outer_encode(const uint8_t *bits, size_t count, unsigned period, uint8_t *coded)
{
    unsigned branch = 0;
    for (size_t step = 0; step < count + CLOSING_BITS; step++) {
        branch = branch % OUTER_STATES * 2;
        branch += step < count && bit_of(branch) != packed_get(bits, step);
        *coded++ = (uint8_t)bit_of(branch);
        if (keeps_parity(step, count, period))
            *coded++ = (uint8_t)parity_of(branch);
    }
}

static inline void rescale(const float *weights, float *shares)
{
    const float scale = 1 / ((weights[0] + weights[1]) + (weights[2] + weights[3]));
    for (int state = 0; state < OUTER_STATES; state++)
        shares[state] = weights[state] * scale + 1e-15F;
}

static size_t pass_forwards(const struct outer_pass *pass)
{
    float forward[OUTER_STATES] = {1};
    size_t at = 0;
    for (size_t step = 0; step < pass->bits + CLOSING_BITS; step++) {
        const float bit = pass->seen[at++],
                    parity = keeps_parity(step, pass->bits, pass->period) ? pass->seen[at++] : 0.5F;
        float next[OUTER_STATES] = {0};
        memcpy(pass->scratch[step], forward, sizeof forward);
#pragma GCC unroll 8
        for (unsigned branch = 0; branch < BRANCHES; branch++)
            next[branch % OUTER_STATES] +=
                forward[branch / 2] *
                ((bit_of(branch) ? bit : 1 - bit) * (parity_of(branch) ? parity : 1 - parity));
        rescale(next, forward);
    }
    return at;
}

void outer_decode(const struct outer_pass *pass)
{
    float backward[OUTER_STATES] = {1};
    size_t at = pass_forwards(pass);
    for (size_t step = pass->bits + CLOSING_BITS; step-- > 0;) {
        const bool has_parity = keeps_parity(step, pass->bits, pass->period);
        at -= 1 + has_parity;
        const float bit = pass->seen[at], parity = has_parity ? pass->seen[at + 1] : 0.5F;
        float before[OUTER_STATES] = {0}, bits[2] = {0}, parities[2] = {0};
#pragma GCC unroll 8
        for (unsigned branch = 0; branch < BRANCHES; branch++) {
            const float by_bit = bit_of(branch) ? bit : 1 - bit,
                        by_parity = parity_of(branch) ? parity : 1 - parity,
                        around = pass->scratch[step][branch / 2] * backward[branch % OUTER_STATES];
            before[branch / 2] += backward[branch % OUTER_STATES] * (by_bit * by_parity);
            bits[bit_of(branch)] += around * by_parity;
            parities[parity_of(branch)] += around * by_bit;
        }
        rescale(before, backward);
        pass->extrinsic[at] = bits[1] / (bits[0] + bits[1]);
        if (has_parity)
            pass->extrinsic[at + 1] = parities[1] / (parities[0] + parities[1]);
        if (step < pass->bits)
            pass->odds[step] = bits[1] * bit / (bits[0] * (1 - bit));
    }
}
