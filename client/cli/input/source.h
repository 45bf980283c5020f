/* Where input comes from: a file, a pipe, memory, or something that makes text of its own. */
#pragma once

#include "reader/text.h"

struct source;

/* Stands between the readers and a port or a workbook. Its text is UTF-8. */
struct text_maker {
    enum text_origin origin;
    /* Like source_read(). */
    bool (*read)(struct text_maker *maker, struct source *source, char *text, size_t capacity,
                 size_t *size, struct fault *fault);
    void (*destroy)(struct text_maker *maker);
    /* Only a port has this: when a recent line arrived, in seconds. */
    double (*arrival_s)(const struct text_maker *maker, uint64_t line);
};

/* A NULL path or "-" is standard input. */
struct source *source_open(const char *path, struct fault *fault);

/* Copies the name; the bytes must outlive the source. */
struct source *source_from_memory(const char *name, const void *bytes, size_t size,
                                  struct fault *fault);

/* Takes over the maker, also on failure. */
struct source *source_from_maker(const char *name, struct text_maker *maker, struct fault *fault);

void source_close(struct source *source);

const char *source_name(const struct source *source);

/* NULL unless it came from a maker. */
const struct text_maker *source_maker(const struct source *source);

/* Makes it the text of a reader, for as long as the source lives. The source may be NULL after a
 * failure. */
struct text *source_text(struct source *source, const struct input_options *options,
                         struct fault *fault);

/* Whether it may go on for ever: a pipe, a terminal or a port. */
bool source_is_live(const struct source *source);

/* The hook runs just before a read that would block. If it fails, so does the read, with the
 * hook's fault. */
void source_on_wait(struct source *source, bool (*hook)(void *context, struct fault *fault),
                    void *context);

/* The hook then runs again this often, for as long as the wait lasts. */
void source_tick_every(struct source *source, double seconds);

/* Where the readers' warnings and notes go. Without a hook they are dropped. */
void source_on_remark(struct source *source, void (*hook)(bool is_warning, const char *sentence));

/* Says "name:line: ...", or "name: ..." for line 0. */
__attribute__((format(printf, 4, 5))) void source_tell(const struct source *source, bool is_warning,
                                                       uint64_t line, const char *format, ...);
#define source_warn(source, line, ...) source_tell(source, true, line, __VA_ARGS__)

/* From now on the source reads as ended. */
void source_stop(struct source *source);
bool source_was_stopped(const struct source *source);

/* Waits until the descriptor has something to read, or the source is stopped. */
bool source_await(struct source *source, int descriptor, struct fault *fault);

/* Gives the bytes that have arrived, waiting only if there are none. A size of 0 is the end.
 * `capacity` must be at least SOURCE_READ_BYTES. */
enum { SOURCE_READ_BYTES = 4096 };
bool source_read(struct source *source, void *bytes, size_t capacity, size_t *size,
                 struct fault *fault);

/* Before the first read: whether the input starts like this, in at most 16 bytes. It waits for no
 * more input than it takes to tell. */
bool source_starts_with(struct source *source, const char *start);

/* Before the first read: a descriptor of the whole input that can seek, which stays the source's;
 * or -1. A pipe is copied into memory for that. */
int source_as_file(struct source *source, struct fault *fault);
