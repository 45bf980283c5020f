/* Small helpers around Jansson. The program ends if Jansson runs out of memory. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* A member's value: NaN and "" where it is absent or of another type. */
double json_number(const json_t *object, const char *key);
const char *json_text(const json_t *object, const char *key);

/* The member, which is first set to `empty` if absent. Takes over `empty`. */
json_t *json_member(json_t *object, const char *key, json_t *empty);

/* With the shortest digits that keep each number exact, one line for each member of the outer
 * object, and one for each object in a list. */
void json_print(FILE *out, const json_t *value);

/* A scalar without quotes, or a list of them between spaces. Nothing for NULL. */
void json_print_bare(FILE *out, const json_t *value);
