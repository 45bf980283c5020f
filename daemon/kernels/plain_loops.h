/* The kernels that the compiler vectorises well. Each instruction set includes them after
 * defining KERNEL, which carries its target, and VECTOR_BYTES. */
#pragma once

#include "daemon/kernels/kernels.h"

typedef int32_t int_vector __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias));
typedef float float_vector __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias));
enum { PER_VECTOR = VECTOR_BYTES / 4 };

KERNEL size_t list_ones(const uint64_t *bits, size_t limbs, int32_t origin, int32_t *slots)
{
    int32_t *next = slots;
    for (size_t at = 0; at < limbs; at++, origin += 64) {
        uint64_t rest = bits[at];
        int32_t *end = next + __builtin_popcountll(rest);
        /* Twelve at a time, wanted or not: a loop that stops exactly would be mispredicted. */
        do {
#pragma GCC unroll 12
            for (int step = 0; step < 12; step++, rest &= rest - 1)
                *next++ = origin + __builtin_ctzll(rest | (uint64_t)1 << 63);
        } while (rest);
        next = end;
    }
    return next - slots;
}

KERNEL void add_rows(int32_t *arrivals, const int32_t *slots, size_t releases,
                     const int32_t *values, const int32_t *chosen, size_t width)
{
    /* The row is read askew so that the arrivals are not: a load that overlaps a recent store
     * only in part has to wait for it. The zeros between rows fill the edges. */
    const size_t stride = row_stride(width);
    for (size_t release = 0; release < releases; release++) {
        size_t skew = (uint32_t)slots[release] % PER_VECTOR;
        int32_t *to = arrivals + slots[release] - skew;
        const int32_t *from = values + chosen[release] * stride - skew;
        for (size_t tap = 0; tap < width * LANES + PER_VECTOR; tap += PER_VECTOR)
            *(int_vector *)(to + tap) += *(const int_vector *)(from + tap);
    }
}

/* First lists every molecule's slot, so that no loop depends on one release's count. */
KERNEL size_t add_singles(int32_t *arrivals, const int32_t *slots, size_t releases,
                          struct single_draws singles, int32_t *scratch)
{
    size_t total = 0;
    for (size_t release = 0; release < releases; release++) {
        size_t count = singles.counts[release],
               span = count > singles.usual ? count : singles.usual;
        int32_t slot = slots[release];
        for (size_t at = total; at < total + span; at += PER_VECTOR)
            *(int_vector *)(scratch + at) = *(const int_vector *)(singles.delays + at) + slot;
        total += count;
    }
#pragma GCC unroll 8
    for (size_t at = 0; at < total; at++)
        arrivals[(uint32_t)scratch[at]]++;
    return total;
}

KERNEL void add_noise(const int32_t *arrivals, const int32_t *noise, double *counts, size_t count)
{
    for (size_t at = 0; at < count; at++)
        counts[at] = arrivals[at] + noise[at];
}

KERNEL void add_pulse(float *levels, const float *pulse, size_t count)
{
    for (size_t at = 0; at < count; at += PER_VECTOR)
        *(float_vector *)(levels + at) += *(const float_vector *)(pulse + at);
}

KERNEL uint64_t slice_some(const double *counts, size_t count, double threshold)
{
    uint64_t bits = 0;
    while (count-- > 0)
        bits = bits << 1 | (counts[count] >= threshold);
    return bits;
}

#define PLAIN_KERNELS                                                                              \
    supported, fill_random, draw_many, draw_rows, list_ones, add_rows, add_singles, add_noise,     \
        slice, add_pulse
