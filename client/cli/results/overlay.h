/* The rows of several results, and of users' own curves, made fit to share one picture. */
#pragma once

#include "client/cli/results/result.h"

/* Adds the rows of one file to `all`. A series or a panel that would be mixed up with one from an
 * earlier file gets this file's name. */
void overlay_add(json_t *all, json_t *rows, const char *file);

/* Puts each own curve that names no panel into all the others, which must have one axis. */
bool overlay_spread_own_curves(json_t *all, struct fault *fault);
