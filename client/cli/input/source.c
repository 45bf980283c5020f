#include "client/cli/input/source.h"

#include "common/memory.h"
#include "common/numbers.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct source {
    char *name;
    int descriptor; /* -1 for memory */
    bool owns_descriptor;
    const char *memory;
    size_t memory_bytes;
    bool (*on_wait)(void *context, struct fault *fault);
    void *wait_context;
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

void source_close(struct source *source)
{
    if (!source)
        return;
    if (source->owns_descriptor)
        close(source->descriptor);
    free(source->name);
    free(source);
}

const char *source_name(const struct source *source)
{
    return source->name;
}

void source_on_wait(struct source *source, bool (*hook)(void *context, struct fault *fault),
                    void *context)
{
    source->on_wait = hook;
    source->wait_context = context;
}

static bool is_ready(const struct source *source, int timeout_ms)
{
    struct pollfd wanted = {.fd = source->descriptor, .events = POLLIN};
    return poll(&wanted, 1, timeout_ms) > 0;
}

bool source_would_block(const struct source *source)
{
    return source->descriptor >= 0 && !is_ready(source, 0);
}

bool source_read(struct source *source, void *bytes, size_t capacity, size_t *size,
                 struct fault *fault)
{
    if (source->descriptor < 0) {
        *size = smaller(capacity, source->memory_bytes);
        if (*size > 0) {
            memcpy(bytes, source->memory, *size);
            source->memory += *size;
            source->memory_bytes -= *size;
        }
        return true;
    }
    if (source->on_wait && !is_ready(source, 0) && !source->on_wait(source->wait_context, fault))
        return false;
    for (;;) {
        ssize_t got = read(source->descriptor, bytes, capacity);
        if (got >= 0) {
            *size = (size_t)got;
            return true;
        }
        if (errno == EAGAIN) /* inherited as non-blocking */
            is_ready(source, -1);
        else if (errno != EINTR)
            return fail(fault, FAULT_INVALID, "%s: cannot read: %s", source->name, strerror(errno));
    }
}
