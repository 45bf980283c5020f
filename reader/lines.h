/* A text as lines of UTF-8, which can be looked at before they are taken. A line too long for the
 * buffer comes in pieces. */
#pragma once

#include "common/text_decoder.h"
#include "reader/options.h"

enum { LINE_PIECE_BYTES = 65536, LINES_PUT_BYTES = 16384 };

/* What every reader answers. READ_WAIT asks for more text, and changes nothing. After READ_FAILED a
 * reader may only be closed. */
enum read_result { READ_FAILED = -1, READ_END = 0, READ_VALUE = 1, READ_WAIT = 2 };

/* All but a file are UTF-8. A sheet has its cells in their places, and a vector is what --column or
 * --row chose. */
enum text_origin { FROM_FILE, FROM_PORT, FROM_SHEET, FROM_VECTOR };

/* Hears warnings, and notes on how the file was understood. `hear` may be NULL. */
struct listener {
    void (*hear)(void *context, bool is_warning, const char *sentence);
    void *context;
};

struct line {
    const char *text; /* not terminated, and valid until more text is put */
    size_t length;
    uint64_t number;
    const char *next; /* where the line after it starts */
    uint64_t next_number;
    bool resumed;     /* an earlier piece began this line */
    bool unfinished;  /* a later piece ends it */
    bool after_reset; /* it held a NUL, and starts after that */
    bool lacks_end;   /* the text stops within it */
};

/* The caller fills in the first part and zeroes the rest. */
struct lines {
    const char *name;
    struct input_options options;
    enum text_origin origin;
    struct listener listener;
    /* Only for a port, and optional: when a recent line arrived, in seconds. It gets the listener's
     * context. */
    double (*arrival_s)(void *context, uint64_t line);

    bool is_paused;     /* nothing more has come for now */
    bool was_stopped;   /* so the text may have been cut anywhere */
    bool is_held;       /* no line is shown for now */
    uint64_t last_line; /* 0 for no limit */
    bool has_ended, within_line;
    struct text_decoder decoder;
    size_t start, end; /* the text not yet taken */
    uint64_t lines_taken;
    char text[LINE_PIECE_BYTES + 1 + TEXT_DECODER_ROOM(LINES_PUT_BYTES)];
};

/* At most LINES_PUT_BYTES, and only at first or after READ_WAIT. */
void lines_put(struct lines *lines, const void *bytes, size_t size, bool last);

/* The next line that has not been taken. */
enum read_result lines_peek(const struct lines *lines, struct line *line, struct fault *fault);

/* Moves `line` on to the one after it. READ_END too where that lies beyond the buffer. */
enum read_result lines_peek_further(const struct lines *lines, struct line *line);

void lines_take(struct lines *lines, const struct line *line);

/* Ends a piece after `length` bytes, and leaves what follows for the next. */
void line_cut(struct line *line, size_t length);

/* Lengthens a line over any line breaks inside a quoted cell. */
enum read_result lines_close_quotes(const struct lines *lines, struct line *line,
                                    struct fault *fault);

/* These say "name:line: ...", or "name: ..." for line 0. */
void lines_locate(const struct lines *lines, uint64_t line, struct fault *fault);
__attribute__((format(printf, 4, 5))) void lines_tell(const struct lines *lines, bool is_warning,
                                                      uint64_t line, const char *format, ...);

#define lines_warn(lines, line, ...) lines_tell(lines, true, line, __VA_ARGS__)
#define lines_note(lines, ...) lines_tell(lines, false, 0, __VA_ARGS__)
#define fail_on_line(lines, line, fault, ...)                                                      \
    (fault_set(fault, FAULT_INVALID, __VA_ARGS__), lines_locate(lines, line, fault), false)

static inline enum read_result value_if(bool succeeded)
{
    return succeeded ? READ_VALUE : READ_FAILED;
}
