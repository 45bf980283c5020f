/* The kernels that need gathers and masks, written once over four primitives that each x86
 * instruction set defines. Include after plain_loops.h. */
#pragma once

#include "daemon/kernels/plain_loops.h"

typedef uint32_t word_vector __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias));
typedef uint64_t state_vector __attribute__((vector_size(VECTOR_BYTES), aligned(8), may_alias));
enum { PARTS = LANES / PER_VECTOR };

KERNEL word_vector gather(const uint32_t *cells, word_vector indexes);
KERNEL word_vector choose_below(word_vector a, word_vector b, word_vector yes, word_vector no);
KERNEL int32_t sum_lanes(word_vector values);
KERNEL uint64_t slice_vector(const double *counts, double threshold);

/* A random_stream held in registers. */
struct generator {
    state_vector state[4][PARTS];
};

KERNEL struct generator load_generator(const struct random_stream *stream)
{
    struct generator generator;
    for (int word = 0; word < 4; word++)
        for (int part = 0; part < PARTS; part++)
            generator.state[word][part] = ((const state_vector *)stream->state[word])[part];
    return generator;
}

KERNEL void store_generator(struct random_stream *stream, const struct generator *generator)
{
    for (int word = 0; word < 4; word++)
        for (int part = 0; part < PARTS; part++)
            ((state_vector *)stream->state[word])[part] = generator->state[word][part];
}

KERNEL word_vector next_words(struct generator *generator, int part)
{
    state_vector(*state)[PARTS] = generator->state;
    state_vector sum = state[0][part] + state[3][part], mixed = state[3][part] ^ state[1][part];
    state_vector result = (sum << 23 | sum >> 41) + state[0][part];
    state_vector third = state[2][part] ^ state[0][part];
    state[2][part] = third ^ state[1][part] << 17;
    state[1][part] ^= third;
    state[0][part] ^= mixed;
    state[3][part] = mixed << 45 | mixed >> 19;
    return (word_vector)result;
}

KERNEL word_vector draw(const uint32_t *cells, word_vector offset, word_vector mask,
                        word_vector random)
{
    word_vector cell = gather(cells, (random & mask) + offset);
    return choose_below(random | mask, cell, random, cell) & mask;
}

KERNEL void fill_random(struct random_stream *stream, void *words, size_t count)
{
    struct generator generator = load_generator(stream);
    word_vector *next = words;
    for (size_t at = 0; at < count; at += LANES)
        for (int part = 0; part < PARTS; part++)
            *next++ = next_words(&generator, part);
    store_generator(stream, &generator);
}

KERNEL void draw_many(struct random_stream *stream, const uint32_t *cells, struct alias table,
                      int32_t *values, size_t count)
{
    struct generator generator = load_generator(stream);
    const word_vector zero = {0}, mask = zero + table.mask;
    word_vector *next = (word_vector *)values;
    for (size_t at = 0; at < count; at += LANES)
        for (int part = 0; part < PARTS; part++)
            *next++ = draw(cells + table.offset, zero, mask, next_words(&generator, part)) +
                      (uint32_t)table.base;
    store_generator(stream, &generator);
}

KERNEL void draw_rows(struct random_stream *stream, const uint32_t *cells,
                      const struct alias_group *groups, size_t width, size_t rows, int32_t *values,
                      int32_t *sums)
{
    struct generator generator = load_generator(stream);
    word_vector *next = (word_vector *)values;
    for (size_t row = 0; row < rows; row++) {
        word_vector sum = {0};
        for (const struct alias_group *group = groups; group < groups + width; group++) {
            for (int part = 0; part < PARTS; part++) {
                word_vector outcome =
                    draw(cells, ((const word_vector *)group->offset)[part],
                         ((const word_vector *)group->mask)[part], next_words(&generator, part));
                sum += *next++ = outcome + ((const word_vector *)group->base)[part];
            }
        }
        sums[row] = sum_lanes(sum);
        next += PARTS;
    }
    store_generator(stream, &generator);
}

KERNEL void slice(const double *counts, size_t count, double threshold, uint64_t *bits)
{
    for (; count >= 64; count -= 64, counts += 64) {
        uint64_t limb = 0;
        for (int at = 0; at < 64; at += PER_VECTOR / 2)
            limb |= slice_vector(counts + at, threshold) << at;
        *bits++ = limb;
    }
    if (count > 0)
        *bits = slice_some(counts, count, threshold);
}
