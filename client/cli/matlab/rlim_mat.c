/* rlim-mat KIND COLUMN TIME_COLUMN ROW RATE < FILE: prints the vectors of a MATLAB file that rlim
 * is to read, as a table, for converter.c. KIND is the number of an input_kind. */
#include "client/cli/input/converter.h"
#include "client/cli/matlab/workspace.h"
#include "reader/arrays/vector_choice.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <unistd.h>

enum { MOST_SECONDS = 60 };

/* HDF5 opens only a file that has a name, which the copy of a pipe lacks. */
static bool read_input(struct vectors *vectors, struct fault *fault)
{
    char path[PATH_MAX];
    if (realpath("/proc/self/fd/0", path))
        return workspace_read(vectors, path, fault);
    snprintf(path, sizeof path, "%s/rlim-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    const int copy = mkstemp(path);
    ssize_t copied = copy >= 0 ? 1 : -1;
    for (off_t offset = 0; copied > 0;)
        copied = sendfile(copy, STDIN_FILENO, &offset, 1 << 30);
    const bool read = (copied == 0 || fail(fault, FAULT_STORAGE,
                                           "cannot copy it to %.200s; give it as a file", path)) &&
                      workspace_read(vectors, path, fault);
    if (copy >= 0)
        unlink(path);
    return read;
}

static void pass_on(void *context, bool is_warning, const char *sentence)
{
    converter_say(*(int *)context, is_warning ? SAYS_WARNING : SAYS_NOTE, sentence);
}

int main(int count, char **arguments)
{
    static struct lines lines = {.name = "input"};
    struct vectors vectors = {&lines, .room_bytes = SIZE_MAX};
    struct vector_table table = {0};
    struct fault fault = {0};
    char text[LINES_PUT_BYTES];
    if (count != 6)
        return EXIT_FAILURE;
    /* A damaged file can make matio ask for any time or memory, and HDF5 talk at length. */
    static int complaints;
    complaints = dup(STDERR_FILENO);
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    setrlimit(RLIMIT_CPU, &(struct rlimit){MOST_SECONDS, MOST_SECONDS});
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
    setrlimit(RLIMIT_AS, &(struct rlimit){(rlim_t)4 << 30, (rlim_t)4 << 30});
#endif
    lines.listener = (struct listener){pass_on, &complaints};
    lines.options = (struct input_options){.kind = strtoul(arguments[1], NULL, 10),
                                           .column = *arguments[2] ? arguments[2] : NULL,
                                           .time_column = *arguments[3] ? arguments[3] : NULL,
                                           .row = strtoul(arguments[4], NULL, 10),
                                           .sample_rate_hz = *arguments[5] != '\0'};
    const bool chosen = read_input(&vectors, &fault) && choose_vectors(&vectors, &table, &fault);
    for (size_t size; chosen && (size = vector_table_write(&table, text)) > 0;)
        fwrite(text, 1, size, stdout);
    vectors_release(&vectors);
    if (!chosen) {
        lines_locate(&lines, 0, &fault);
        converter_say(complaints, SAYS_CAUSE, fault.message);
    }
    /* Not by exit(), whose handlers in HDF5 can fail after a damaged file. */
    _exit(!chosen ? 2 : fflush(stdout) != 0);
}
