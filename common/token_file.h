/* A file of tokens, one a line, as the daemon and its clients both read it. */
#pragma once

#include "common/fault.h"

/* The file as plain UTF-8 text, to be released with free(). */
char *read_token_file(const char *path, struct fault *fault);

struct token_lines {
    char *rest;
    unsigned line; /* of the latest token */
};

/* Cuts the next token out of the text, or returns NULL. Skips blank lines and # comments. */
const char *next_token(struct token_lines *lines);
