/* The secrets that let a client in. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

enum { MOST_TOKENS = 64, SHORTEST_TOKEN = 16, LONGEST_TOKEN = 255 };

struct token {
    uint8_t padded[LONGEST_TOKEN + 1]; /* the length, the token, then zeros */
};

/* With none, everyone is let in. */
struct tokens {
    size_t count;
    struct token items[MOST_TOKENS];
};

/* All zeros, which matches nothing, if it is too long. */
struct token token_from(const void *bytes, size_t size);

/* One token a line; blank lines and those that start with # are skipped. An empty path gives no
 * tokens. Messages never quote the file. */
bool tokens_read(struct tokens *tokens, const char *path, struct fault *fault);

/* Takes the same time whatever the tokens are and wherever they differ. */
bool tokens_admit(const struct tokens *tokens, const struct token *offered);
