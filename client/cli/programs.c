#include "client/cli/programs.h"

#include "common/files.h"

#include <stdio.h>
#include <unistd.h>

bool find_helper_program(const char *name, char path[PATH_MAX])
{
    char installed[64];
    snprintf(installed, sizeof installed, "../libexec/rlim/%s", name);
    return find_beside_program(name, path) || find_beside_program(installed, path);
}

int spawn_apart(pid_t *program, const char *path, const posix_spawn_file_actions_t *actions,
                const char *const *arguments)
{
    posix_spawnattr_t attributes;
    int error = posix_spawnattr_init(&attributes);
    if (error)
        return error;
    if (!(error = posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP)))
        error =
            posix_spawnp(program, path, actions, &attributes, (char *const *)arguments, environ);
    posix_spawnattr_destroy(&attributes);
    return error;
}
