/* Names and values as people type them, with errors that name the setting. */
#pragma once

#include "common/fault.h"

#include <stdint.h>

/* Equal but for '-' against '_'. */
bool same_name(const char *a, const char *b);

/* Turns each '_' into '-', as flags are spelt. */
void spell_with_dashes(char *text);

/* Finds the likeliest meaning of a misspelt name: offer each candidate, then read `hint`. */
struct suggestion {
    const char *typed;
    size_t distance;
    char hint[80]; /* " (did you mean 'x'?)", or empty */
};
void suggestion_offer(struct suggestion *suggestion, const char *candidate);

bool read_whole(const char *name, const char *text, uint64_t *value, struct fault *fault);
bool read_real(const char *name, const char *text, double *value, struct fault *fault);
bool read_flag(const char *name, const char *text, bool *value, struct fault *fault);

/* `choices` ends with NULL. */
bool read_choice(const char *name, const char *text, const char *const *choices, size_t *index,
                 struct fault *fault);

/* "a, b or c" */
char *list_choices(const char *const *choices, char *text, size_t size);
