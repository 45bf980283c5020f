#include "client/cli/output.h"

#include "common/packed_bits.h"
#include "common/utf8.h"
#include "common/warnings.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static void (*listener)(void *context, const char *line);
static void *listener_context;
static bool shows_status;

void tell_also(void (*hook)(void *context, const char *line), void *context)
{
    listener = hook;
    listener_context = context;
}

void status_show(const char *line)
{
    struct winsize window = {0};
    size_t length = 0;
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    /* A line that wraps cannot be replaced. */
    for (int room = window.ws_col > 0 ? window.ws_col - 1 : 79; line[length] && room > 0; room--)
        length += utf8_character_bytes(line + length, strlen(line + length));
    fprintf(stderr, "\r%.*s\033[K", (int)length, line);
    shows_status = true;
}

void status_clear(void)
{
    if (shows_status)
        fputs("\r\033[K", stderr);
    shows_status = false;
}

void tell(const char *format, ...)
{
    char text[2 * FAULT_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    utf8_make_printable(text);
    status_clear();
    fflush(stdout);
    fprintf(stderr, "rlim: %s\n", text);
    if (listener)
        listener(listener_context, text);
}

void tell_warning(const rlim_reply *reply)
{
    for (const char *sentence = rlim_reply_text(reply, "warning"); sentence;) {
        const char *end = strstr(sentence, WARNING_SEPARATOR);
        tell("warning: %.*s", (int)(end ? (size_t)(end - sentence) : strlen(sentence)), sentence);
        sentence = end ? end + strlen(WARNING_SEPARATOR) : NULL;
    }
}

bool flush_output(struct fault *fault)
{
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           fail(fault, FAULT_STORAGE, "cannot write the output: %s", strerror(errno));
}

json_t *reply_as_json(const rlim_reply *reply, struct fault *fault)
{
    char *text = rlim_reply_json(reply);
    json_t *object = text ? json_loads(text, 0, NULL) : NULL;
    if (!object)
        fault_set(fault, FAULT_NO_MEMORY, "out of memory");
    free(text);
    return object;
}

json_t *take_reply(rlim_reply *reply, struct fault *fault)
{
    json_t *object = reply_as_json(reply, fault);
    rlim_reply_free(reply);
    return object;
}

bool print_reply(rlim_reply *reply, bool as_json, struct fault *fault)
{
    json_t *object = take_reply(reply, fault), *value;
    const char *key;
    if (!object)
        return false;
    if (as_json) {
        json_print(stdout, object);
    } else {
        json_object_foreach(object, key, value) {
            if ((json_is_array(value) && json_array_size(value) == 0) ||
                strcmp(key, "warning") == 0)
                continue;
            printf("%-20s ", key);
            json_print_bare(stdout, value);
            putchar('\n');
        }
    }
    json_decref(object);
    return true;
}

void print_bits(const uint8_t *bits, size_t first, size_t count)
{
    for (size_t at = first; at < first + count; at++)
        putchar_unlocked('0' + packed_get(bits, at));
}

char *format_duration(double seconds, char text[DURATION_BYTES])
{
    long whole = seconds > 0 && seconds < 1e12 ? (long)(seconds + 0.5) : 0;
    if (whole >= 3600)
        snprintf(text, DURATION_BYTES, "%ld h %02ld min", whole / 3600, whole / 60 % 60);
    else if (whole >= 60)
        snprintf(text, DURATION_BYTES, "%ld min %02ld s", whole / 60, whole % 60);
    else
        snprintf(text, DURATION_BYTES, "%ld s", whole);
    return text;
}
