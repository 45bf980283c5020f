/* The secrets that let a client in. */
#pragma once

#include "common/fault.h"
#include "common/owners.h"

#include <stdint.h>

enum { MOST_TOKENS = 256, SHORTEST_TOKEN = 16, LONGEST_TOKEN = 255 };

struct token {
    uint8_t padded[LONGEST_TOKEN + 1]; /* the length, the token, then zeros */
};

/* With none, everyone is let in. */
struct tokens {
    size_t count;
    struct token items[MOST_TOKENS];
    char names[MOST_TOKENS][LONGEST_NAME + 1]; /* empty for a token without one */
};

/* All zeros, which matches nothing, if it is too long. */
struct token token_from(const void *bytes, size_t size);

/* One token a line, in the second file after its name. Blank lines and those that start with # are
 * skipped. An empty path gives no tokens. Messages never quote a file. */
bool tokens_read(struct tokens *tokens, const char *path, const char *named_path,
                 struct fault *fault);

/* The token's name, which may be empty, or NULL if it is not let in. Takes the same time whatever
 * the tokens are and wherever they differ. */
const char *tokens_admit(const struct tokens *tokens, const struct token *offered);
