#include "client/cli/input/source.h"

#include "client/cli/input/interrupt.h"
#include "common/memory.h"
#include "common/numbers.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct source {
    char *name;
    int descriptor; /* -1 for memory and makers */
    bool owns_descriptor, stopped;
    struct text_maker *maker;
    void (*on_remark)(bool is_warning, const char *sentence);
    struct text *text;
    const char *memory;
    size_t memory_bytes;
    char start[16]; /* read to see what the input is; `memory` then points here */
    bool (*on_wait)(void *context, struct fault *fault);
    void *wait_context;
    double tick_s;
    char offer[LINES_PUT_BYTES];
};

struct source *source_from_memory(const char *name, const void *bytes, size_t size,
                                  struct fault *fault)
{
    struct source *source = allocate(1, sizeof *source, fault);
    if (!source)
        return NULL;
    *source = (struct source){
        .name = copy_text(name, fault), .descriptor = -1, .memory = bytes, .memory_bytes = size};
    if (source->name)
        return source;
    free(source);
    return NULL;
}

struct source *source_open(const char *path, struct fault *fault)
{
    bool standard = !path || strcmp(path, "-") == 0;
    struct source *source = source_from_memory(standard ? "standard input" : path, NULL, 0, fault);
    if (!source)
        return NULL;
    source->descriptor = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (source->descriptor < 0) {
        fault_set(fault, FAULT_INVALID, "%s: cannot open: %s", source->name, strerror(errno));
        source_close(source);
        return NULL;
    }
    source->owns_descriptor = !standard;
    return source;
}

struct source *source_from_maker(const char *name, struct text_maker *maker, struct fault *fault)
{
    struct source *source = source_from_memory(name, NULL, 0, fault);
    if (source)
        source->maker = maker;
    else
        maker->destroy(maker);
    return source;
}

void source_close(struct source *source)
{
    if (!source)
        return;
    if (source->owns_descriptor)
        close(source->descriptor);
    if (source->maker)
        source->maker->destroy(source->maker);
    text_close(source->text);
    free(source->name);
    free(source);
}

const char *source_name(const struct source *source)
{
    return source->name;
}

const struct text_maker *source_maker(const struct source *source)
{
    return source->maker;
}

bool source_is_live(const struct source *source)
{
    struct stat status;
    return (source->maker && source->maker->origin == FROM_PORT) ||
           (fstat(source->descriptor, &status) == 0 && !S_ISREG(status.st_mode));
}

void source_on_wait(struct source *source, bool (*hook)(void *context, struct fault *fault),
                    void *context)
{
    source->on_wait = hook;
    source->wait_context = context;
}

void source_tick_every(struct source *source, double seconds)
{
    source->tick_s = seconds;
}

void source_on_remark(struct source *source, void (*hook)(bool is_warning, const char *sentence))
{
    source->on_remark = hook;
}

void source_tell(const struct source *source, bool is_warning, uint64_t line, const char *format,
                 ...)
{
    struct fault warning = {0};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    if (line > 0)
        fault_locate(&warning, "%s:%" PRIu64, source->name, line);
    else
        fault_locate(&warning, "%s", source->name);
    if (source->on_remark)
        source->on_remark(is_warning, warning.message);
}

void source_stop(struct source *source)
{
    source->stopped = true;
}

bool source_was_stopped(const struct source *source)
{
    return source->stopped || was_interrupted();
}

static bool would_block(const struct source *source)
{
    return source->descriptor >= 0 && source->memory_bytes == 0 &&
           !await_input(source->descriptor, 0);
}

bool source_await(struct source *source, int descriptor, struct fault *fault)
{
    if (source->on_wait && !await_input(descriptor, 0) &&
        !source->on_wait(source->wait_context, fault))
        return false;
    while (!source_was_stopped(source) &&
           !await_input(descriptor, source->tick_s > 0 ? source->tick_s : 3600))
        if (source->tick_s > 0 && source->on_wait && !source->on_wait(source->wait_context, fault))
            return false;
    return true;
}

bool source_read(struct source *source, void *bytes, size_t capacity, size_t *size,
                 struct fault *fault)
{
    *size = 0;
    if (source->maker)
        return source_was_stopped(source) ||
               source->maker->read(source->maker, source, bytes, capacity, size, fault);
    if (source->descriptor < 0 || source->memory_bytes > 0) {
        *size = smaller(capacity, source->memory_bytes);
        if (*size > 0) {
            memcpy(bytes, source->memory, *size);
            source->memory += *size;
            source->memory_bytes -= *size;
        }
        return true;
    }
    while (source_await(source, source->descriptor, fault)) {
        const ssize_t got =
            source_was_stopped(source) ? 0 : read(source->descriptor, bytes, capacity);
        if (got >= 0) {
            *size = (size_t)got;
            return true;
        }
        if (errno != EAGAIN && errno != EINTR)
            return fail(fault, FAULT_INVALID, "%s: cannot read: %s", source->name, strerror(errno));
    }
    return false;
}

static void hear(void *context, bool is_warning, const char *sentence)
{
    const struct source *source = context;
    if (source->on_remark)
        source->on_remark(is_warning, sentence);
}

static double arrival_s(void *context, uint64_t line)
{
    const struct text_maker *port = ((const struct source *)context)->maker;
    return port->arrival_s(port, line);
}

static bool fetch(void *context, struct text *text, struct fault *fault)
{
    struct source *source = context;
    struct lines *lines = text_lines(text);
    size_t size;
    if (!lines->is_paused && would_block(source))
        return lines->is_paused = true;
    if (!source_read(source, source->offer, sizeof source->offer, &size, fault))
        return false;
    lines->was_stopped = source_was_stopped(source);
    text_offer(text, source->offer, size, size == 0);
    return true;
}

struct text *source_text(struct source *source, const struct input_options *options,
                         struct fault *fault)
{
    if (!source)
        return NULL;
    const struct text_maker *maker = source->maker;
    const struct text_setup setup = {source->name,
                                     *options,
                                     maker ? maker->origin : FROM_FILE,
                                     .room_bytes = UINT32_MAX,
                                     .listener = {hear, source},
                                     .arrival_s = maker && maker->arrival_s ? arrival_s : NULL,
                                     .fetch = fetch};
    return source->text = text_open(&setup, fault);
}

bool source_starts_with(struct source *source, const char *start)
{
    struct fault ignored;
    for (size_t at = 0; start[at]; at++) {
        if (at == source->memory_bytes) {
            if (source->descriptor < 0 || !source_await(source, source->descriptor, &ignored) ||
                source_was_stopped(source) || read(source->descriptor, source->start + at, 1) != 1)
                return false;
            source->memory = source->start;
            source->memory_bytes++;
        }
        if (source->memory[at] != start[at])
            return false;
    }
    return true;
}

int source_as_file(struct source *source, struct fault *fault)
{
    enum { LARGEST_PIPED_BYTES = 1 << 30 };
    if (source->descriptor >= 0 && !source_is_live(source))
        return source->descriptor;
    const int copy = memfd_create("input", MFD_CLOEXEC);
    bool copied = copy >= 0 || fail_no_memory(fault);
    char bytes[4 * SOURCE_READ_BYTES];
    for (size_t size = 1, total = 0; copied && size > 0; total += size)
        copied = source_read(source, bytes, sizeof bytes, &size, fault) &&
                 (total <= LARGEST_PIPED_BYTES ||
                  fail(fault, FAULT_LIMIT, "%s: over 1 GiB is too much for a pipe; give a file",
                       source->name)) &&
                 (write(copy, bytes, size) == (ssize_t)size || fail_no_memory(fault));
    if (source->owns_descriptor)
        close(source->descriptor);
    source->descriptor = copy;
    source->owns_descriptor = copy >= 0;
    return copied ? copy : -1;
}
