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

/* Returns the token that follows the name, or NULL. */
static const char *take_name(const char *line, unsigned number, char name[LONGEST_NAME + 1],
                             struct fault *fault)
{
    const size_t length =
        strspn(line, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-@");
    const char *rest = line + length + (line[length] == ':');
    const char *token = rest + strspn(rest, " \t");
    if (length == 0 || length > LONGEST_NAME || token == line + length ||
        token[strcspn(token, " \t")]) {
        fault_set(
            fault, FAULT_INVALID,
            "line %u must hold a name, a space and a token; a name has up to %d letters, digits "
            "or any of ._-@",
            number, LONGEST_NAME);
        return NULL;
    }
    *(char *)mempcpy(name, line, length) = '\0';
    return token;
}

static bool add_line(struct tokens *tokens, const char *line, unsigned number, bool is_named,
                     struct fault *fault)
{
    if (tokens->count == MOST_TOKENS)
        return fail(fault, FAULT_LIMIT, "more than %d tokens", MOST_TOKENS);
    char *name = tokens->names[tokens->count];
    const char *text = is_named ? take_name(line, number, name, fault) : line;
    if (!text)
        return false;
    if (strlen(text) < SHORTEST_TOKEN || strlen(text) > LONGEST_TOKEN)
        return fail(fault, FAULT_INVALID, "the token on line %u must have %d to %d characters",
                    number, SHORTEST_TOKEN, LONGEST_TOKEN);
    const struct token token = token_from(text, strlen(text));
    const char *earlier = tokens->count > 0 ? tokens_admit(tokens, &token) : NULL;
    /* Otherwise removing one of its lines would seem to revoke it. */
    if (earlier && is_named)
        return fail(fault, FAULT_INVALID,
                    "the token on line %u is also on another line, or in token_file", number);
    tokens->items[tokens->count++] = token;
    return true;
}

static bool add_file(struct tokens *tokens, const char *path, bool is_named, struct fault *fault)
{
    if (!*path)
        return true;

    char *text = read_token_file(path, fault);
    struct token_lines lines = {text, 0};
    bool read = text;
    for (const char *line; read && (line = next_token(&lines));)
        read = add_line(tokens, line, lines.line, is_named, fault);
    if (text && !read)
        fault_locate(fault, "token file %s", path);
    free(text);
    return read;
}

bool tokens_read(struct tokens *tokens, const char *path, const char *named_path,
                 struct fault *fault)
{
    memset(tokens, 0, sizeof *tokens);
    return add_file(tokens, path, false, fault) && add_file(tokens, named_path, true, fault) &&
           (tokens->count > 0 || !(*path || *named_path) ||
            fail(fault, FAULT_INVALID, "token file %s: it holds no token",
                 *path ? path : named_path));
}

const char *tokens_admit(const struct tokens *tokens, const struct token *offered)
{
    size_t latest = 0; /* counted from 1 */
    for (size_t token = 0; token < tokens->count; token++) {
        /* volatile, or the compiler could stop at the first difference */
        volatile uint64_t difference = 0;
        for (size_t at = 0; at < sizeof offered->padded; at += sizeof(uint64_t)) {
            uint64_t one, other;
            memcpy(&one, offered->padded + at, sizeof one);
            memcpy(&other, tokens->items[token].padded + at, sizeof other);
            difference |= one ^ other;
        }
        latest ^= (latest ^ (token + 1)) & -(size_t)(difference == 0);
    }
    return latest > 0 ? tokens->names[latest - 1] : tokens->count == 0 ? "" : NULL;
}
