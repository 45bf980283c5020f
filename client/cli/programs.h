/* Finding and starting the other programs of this release. */
#pragma once

#include <limits.h>
#include <spawn.h>
#include <stdbool.h>

/* Beside this program, as in a build, or where it is installed. */
bool find_helper_program(const char *name, char path[PATH_MAX]);

/* In a process group of its own, so that it outlasts Ctrl-C while the command finishes up. A path
 * without a slash is looked for on the PATH. Returns 0 or an errno. */
int spawn_apart(pid_t *program, const char *path, const posix_spawn_file_actions_t *actions,
                const char *const *arguments);
