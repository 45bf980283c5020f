/* What the turbo decoder's kernels work on. Each lane holds another word of the same frame.
 *
 * A *pattern* is a slot's symbol and the `memory` symbols before it, the newest in the lowest bit.
 * A *state* between two words is the carry, times 2^memory, plus the last `memory` symbols. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Kernels work on whole groups of this many 32-bit values. */
enum { LANES = 16 };

enum {
    MOST_WORD_BITS = 9,
    MOST_TURBO_WORDS = 1 << MOST_WORD_BITS,
    MOST_WORD_SYMBOLS = 15,
    MOST_MEMORY = 8,
    MOST_PATTERNS = 2 << MOST_MEMORY,
    MOST_WORD_NODES = 2400,
};

struct lanes {
    float of[LANES];
};

/* One slot's count in each lane, and what each pattern would add to its mean and its variance. */
struct count_lanes {
    struct lanes excess;   /* over the mean without any of the pattern's ones */
    struct lanes variance; /* there */

    float variance_slope;
    size_t patterns;
    const float *levels;
};

/* A word's first `memory` slots also depend on the word before. The rest depend on the word alone,
 * and words that begin alike share the nodes of a tree. Node 0 is the root. */
struct word_tree {
    unsigned n, k, memory;
    size_t node_count;
    struct tree_node {
        uint16_t parent;
        uint16_t cell; /* slot * patterns + pattern */
    } nodes[MOST_WORD_NODES];
    /* By value. The top bit of a value is the first bit given plus the carry, and the parity of
     * the value is the next carry. */
    struct word_leaf {
        uint32_t symbols; /* the last in the lowest bit */
        uint16_t node, head, next_state;
    } words[MOST_TURBO_WORDS];
};

struct word_pass {
    const struct word_tree *tree;
    const struct lanes *likelihoods; /* by cell */
    const struct lanes *priors;      /* the chance of a one, for each bit from the first */
    /* By state: the forward weights before the word, and the backward weights after it. */
    const struct lanes *forward, *backward;

    struct lanes *next_forward, *next_backward; /* at the word's other ends */
    struct lanes *extrinsic; /* for each bit, the chance of a one by all but its own prior */
    struct lanes *ones;      /* for each symbol, the chance of a one */
    struct lanes *scratch;   /* WORD_PASS_SCRATCH of them */
};

enum { WORD_PASS_SCRATCH = MOST_WORD_NODES + 2 * MOST_TURBO_WORDS + 4 * MOST_PATTERNS };
