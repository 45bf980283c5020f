/* Cuts a source into lines of UTF-8. A line too long for the buffer comes in pieces. */
#pragma once

#include "client/cli/input/source.h"
#include "common/text_decoder.h"

enum { LINE_PIECE_BYTES = 65536, LINE_READ_BYTES = 16384 };

struct line {
    const char *text; /* not terminated, and valid until the reader's next call */
    size_t length;
    uint64_t number;
    bool resumed;     /* an earlier piece began this line */
    bool unfinished;  /* a later piece ends it */
    bool after_reset; /* it held a NUL, and starts after that */
};

/* Starts zeroed but for `source`, `takes_resets` and `cut_after`. */
struct line_reader {
    struct source *source;
    bool takes_resets; /* a board may send a NUL at any time, and not only before all data */
    /* If the input pauses within a line of numbers that holds one of these characters, the line so
     * far is handed out as a piece. */
    char cut_after[3];
    struct text_decoder decoder;
    size_t start, end; /* the text not yet handed out */
    uint64_t lines_ended;
    bool within_line;
    bool exhausted;
    char text[LINE_PIECE_BYTES + 1 + TEXT_DECODER_ROOM(LINE_READ_BYTES)];
};

enum read_result line_reader_next(struct line_reader *reader, struct line *line,
                                  struct fault *fault);

/* Takes back the latest line from `offset` on, to hand it out again. */
void line_reader_unread(struct line_reader *reader, const struct line *line, size_t offset);

/* What follows the latest line: at least `lines` more, unless the input ends or the buffer is full.
 * The latest line's text is no longer valid afterwards. */
bool line_reader_look_ahead(struct line_reader *reader, int lines, struct line *ahead,
                            struct fault *fault);

/* Lengthens the latest line over any line breaks inside a quoted cell. */
bool line_reader_close_quotes(struct line_reader *reader, struct line *line, struct fault *fault);

/* Fails with "name:line: cause". */
#define fail_at(reader, line_number, fault, ...)                                                   \
    (fault_set(fault, FAULT_INVALID, __VA_ARGS__), line_reader_locate(reader, line_number, fault), \
     false)

void line_reader_locate(const struct line_reader *reader, uint64_t line_number,
                        struct fault *fault);
