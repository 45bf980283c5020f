#include "daemon/rpc/tokens.h"

#include "common/token_file.h"

#include <stdlib.h>
#include <string.h>

struct token token_from(const void *bytes, size_t size)
{
    struct token token = {{0}};
    if (size > 0 && size <= LONGEST_TOKEN)
        memcpy(token.padded + 1, bytes, token.padded[0] = (uint8_t)size);
    return token;
}

static bool read_lines(struct tokens *tokens, char *text, struct fault *fault)
{
    struct token_lines lines = {text, 0};
    for (const char *token; (token = next_token(&lines));) {
        size_t length = strlen(token);
        if (length < SHORTEST_TOKEN || length > LONGEST_TOKEN)
            return fail(fault, FAULT_INVALID, "the token on line %u must have %d to %d characters",
                        lines.line, SHORTEST_TOKEN, LONGEST_TOKEN);
        if (tokens->count == MOST_TOKENS)
            return fail(fault, FAULT_LIMIT, "more than %d tokens", MOST_TOKENS);
        tokens->items[tokens->count++] = token_from(token, length);
    }
    return tokens->count > 0 || fail(fault, FAULT_INVALID, "it holds no token");
}

bool tokens_read(struct tokens *tokens, const char *path, struct fault *fault)
{
    memset(tokens, 0, sizeof *tokens);
    if (!*path)
        return true;
    char *text = read_token_file(path, fault);
    bool read = text && read_lines(tokens, text, fault);
    if (text && !read)
        fault_locate(fault, "token file %s", path);
    free(text);
    return read;
}

bool tokens_admit(const struct tokens *tokens, const struct token *offered)
{
    unsigned matches = tokens->count == 0;
    for (size_t token = 0; token < tokens->count; token++) {
        /* volatile, or the compiler could stop at the first difference */
        volatile uint8_t difference = 0;
        for (size_t at = 0; at < sizeof offered->padded; at++)
            difference |= offered->padded[at] ^ tokens->items[token].padded[at];
        matches |= difference == 0;
    }
    return matches;
}
