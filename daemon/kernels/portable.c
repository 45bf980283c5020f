/* The plain version, to which tests hold the others. */
#define KERNEL static inline
#define VECTOR_BYTES 16
#include "daemon/kernels/word_loops.h"

#include <string.h>

static bool supported(void)
{
    return true;
}

KERNEL uint64_t rotate(uint64_t bits, int by)
{
    return bits << by | bits >> (64 - by);
}

KERNEL void next_words(struct random_stream *stream, uint32_t words[LANES])
{
    uint64_t(*state)[LANES / 2] = stream->state, results[LANES / 2];
    for (int lane = 0; lane < LANES / 2; lane++) {
        uint64_t shifted = state[1][lane] << 17;
        results[lane] = rotate(state[0][lane] + state[3][lane], 23) + state[0][lane];
        state[2][lane] ^= state[0][lane];
        state[3][lane] ^= state[1][lane];
        state[1][lane] ^= state[2][lane];
        state[0][lane] ^= state[3][lane];
        state[2][lane] ^= shifted;
        state[3][lane] = rotate(state[3][lane], 45);
    }
    memcpy(words, results, sizeof results);
}

KERNEL void fill_random(struct random_stream *stream, void *words, size_t count)
{
    for (size_t at = 0; at < count; at += LANES)
        next_words(stream, (uint32_t *)words + at);
}

KERNEL void draw_many(struct random_stream *stream, const uint32_t *cells, struct alias table,
                      int32_t *values, size_t count)
{
    uint32_t words[LANES];
    for (size_t at = 0; at < count; at += LANES) {
        next_words(stream, words);
        for (int lane = 0; lane < LANES; lane++)
            values[at + lane] = alias_draw(cells, table, words[lane]);
    }
}

KERNEL void draw_rows(struct random_stream *stream, const uint32_t *cells,
                      const struct alias_group *groups, size_t width, size_t rows, int32_t *values,
                      int32_t *sums)
{
    uint32_t words[LANES];
    for (size_t row = 0; row < rows; row++) {
        int32_t sum = 0;
        for (const struct alias_group *group = groups; group < groups + width; group++) {
            next_words(stream, words);
            for (int lane = 0; lane < LANES; lane++) {
                struct alias table = {group->offset[lane], group->mask[lane], group->base[lane]};
                sum += *values++ = alias_draw(cells, table, words[lane]);
            }
        }
        sums[row] = sum;
        values += LANES;
    }
}

KERNEL void slice(const double *counts, size_t count, double threshold, uint64_t *bits)
{
    for (size_t at = 0; at < count; at += 64)
        *bits++ = slice_some(counts + at, count - at < 64 ? count - at : 64, threshold);
}

const struct kernels portable_kernels = {"portable", ALL_KERNELS};
