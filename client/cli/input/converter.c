#include "client/cli/input/converter.h"

#include "client/cli/programs.h"
#include "common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

struct conversion {
    struct text_maker maker;
    pid_t program;        /* 0 once it has ended */
    int text, complaints; /* its standard output and standard error */
};

void converter_say(int descriptor, enum converter_saying saying, const char *sentence)
{
    const char *colon = strstr(sentence, ": ");
    dprintf(descriptor, "%c %s\n", saying, colon ? colon + 2 : sentence);
}

static bool await_end(struct conversion *own, const struct source *source, struct fault *fault)
{
    char said[8 * FAULT_MESSAGE_BYTES] = "", *rest = said;
    const char *cause = NULL;
    int status = 0;
    waitpid(own->program, &status, 0);
    own->program = 0;
    if (pread(own->complaints, said, sizeof said - 1, 0) <= 0)
        rest = NULL;
    for (const char *line; (line = strsep(&rest, "\n")) && *line && line[1] == ' ';) {
        if (*line == SAYS_CAUSE)
            cause = line + 2;
        else
            source_tell(source, *line == SAYS_WARNING, 0, "%s", line + 2);
    }
    return status == 0 || fail(fault, FAULT_INVALID, "%s: %s", source_name(source),
                               cause ? cause : "the file is damaged or too large");
}

static bool read_text(struct text_maker *maker, struct source *source, char *text, size_t capacity,
                      size_t *size, struct fault *fault)
{
    struct conversion *own = CONTAINER_OF(maker, struct conversion, maker);
    const ssize_t got = own->program ? read(own->text, text, capacity) : 0;
    *size = got > 0 ? (size_t)got : 0;
    return got > 0 || !own->program || await_end(own, source, fault);
}

static void destroy(struct text_maker *maker)
{
    struct conversion *own = CONTAINER_OF(maker, struct conversion, maker);
    if (own->program) {
        kill(own->program, SIGKILL);
        waitpid(own->program, NULL, 0);
    }
    close(own->text);
    close(own->complaints);
    free(own);
}

static int start_program(struct conversion *own, int file, const char *const *arguments)
{
    char path[PATH_MAX];
    posix_spawn_file_actions_t actions;
    int ends[2];
    if (!find_helper_program(*arguments, path))
        return ENOENT;
    if ((own->complaints = memfd_create("complaints", MFD_CLOEXEC)) < 0 ||
        pipe2(ends, O_CLOEXEC) < 0)
        return errno;
    own->text = ends[0];
    int error = posix_spawn_file_actions_init(&actions);
    if (!error) {
        if (!(error = posix_spawn_file_actions_adddup2(&actions, file, STDIN_FILENO)) &&
            !(error = posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO)) &&
            !(error = posix_spawn_file_actions_adddup2(&actions, own->complaints, STDERR_FILENO)))
            error =
                posix_spawn(&own->program, path, &actions, NULL, (char *const *)arguments, environ);
        posix_spawn_file_actions_destroy(&actions);
    }
    close(ends[1]);
    return error;
}

struct source *converted_source(struct source *file, const char *const *arguments,
                                enum text_origin origin, struct fault *fault)
{
    const int descriptor = source_as_file(file, fault);
    struct conversion *own = descriptor >= 0 ? allocate(1, sizeof *own, fault) : NULL;
    struct source *source = NULL;
    if (own) {
        *own = (struct conversion){
            {.origin = origin, .read = read_text, .destroy = destroy}, 0, -1, -1};
        const int error = start_program(own, descriptor, arguments);
        if (error) {
            fault_set(fault, FAULT_UNSUPPORTED, "%s needs the program %s, which %s%s",
                      source_name(file), *arguments,
                      error == ENOENT ? "is missing; for MATLAB files rlim must be built with "
                                        "matio. Or save the data as CSV"
                                      : "cannot be started: ",
                      error == ENOENT ? "" : strerror(error));
            destroy(&own->maker);
        } else {
            source = source_from_maker(source_name(file), &own->maker, fault);
        }
    }
    source_close(file);
    return source;
}
