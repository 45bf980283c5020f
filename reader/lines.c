#include "reader/lines.h"

#include "common/numbers.h"
#include "reader/characters.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void lines_locate(const struct lines *lines, uint64_t line, struct fault *fault)
{
    if (line > 0)
        fault_locate(fault, "%s:%" PRIu64, lines->name, line);
    else
        fault_locate(fault, "%s", lines->name);
}

void lines_tell(const struct lines *lines, bool is_warning, uint64_t line, const char *format, ...)
{
    struct fault sentence = {0};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sentence.message, sizeof sentence.message, format, arguments);
    va_end(arguments);
    lines_locate(lines, line, &sentence);
    if (lines->listener.hear)
        lines->listener.hear(lines->listener.context, is_warning, sentence.message);
}

void lines_put(struct lines *lines, const void *bytes, size_t size, bool last)
{
    if (lines->origin != FROM_FILE && lines->decoder.unit_bytes == 0)
        lines->decoder.unit_bytes = 1;
    lines->end -= lines->start;
    if (lines->start > 0)
        memmove(lines->text, lines->text + lines->start, lines->end);
    lines->start = 0;
    lines->end +=
        text_decoder_convert(&lines->decoder, bytes, size, last, lines->text + lines->end);
    lines->has_ended = last;
    lines->is_paused = false;
}

/* With --column all, one endless row of numbers is passed on whenever the input pauses. Otherwise
 * where a piece ends depends on the text alone, never on how it arrived. */
static bool is_due_early(const struct lines *lines, const struct line *line, size_t length)
{
    const char delimiter[] = {lines->options.delimiter, '\0'};
    const char *cut_after = lines->options.kind == INPUT_BITS ? "01" : delimiter;
    bool can_cut = false;
    if (!lines->is_paused || !wants_all_cells(&lines->options))
        return false;
    for (const char *at = line->text; at < line->text + length; at++) {
        if (!line->resumed && !strchr("0123456789+-.eE,; \t", *at))
            return false;
        can_cut |= *at && strchr(cut_after, *at);
    }
    return can_cut;
}

/* Of a line whose start is set. It must end within a piece's length of the untaken text. */
static enum read_result find_end(const struct lines *lines, struct line *line)
{
    const bool is_full = lines->end - lines->start > LINE_PIECE_BYTES;
    const char *end = lines->text + (is_full ? lines->start + LINE_PIECE_BYTES + 1 : lines->end);
    const char *newline = memchr(line->text, '\n', (size_t)(end - line->text));
    line->length = (size_t)((newline ? newline : end) - line->text);
    line->next = line->text + line->length + (newline != NULL);
    line->next_number = line->number + (newline != NULL);
    line->unfinished = !newline && is_full;
    line->lacks_end = !newline && !is_full && lines->has_ended;
    if (lines->last_line > 0 && line->number > lines->last_line)
        return READ_END;
    if (line->lacks_end && !line->resumed && (line->length == 0 || lines->was_stopped))
        return READ_END;
    return newline || is_full || lines->has_ended ? READ_VALUE : READ_WAIT;
}

void line_cut(struct line *line, size_t length)
{
    line->next = line->text + (line->length = length);
    line->unfinished = true;
}

/* Other control characters, or many NULs, are the mark of a file that is no text. */
static bool start_after_reset(const struct lines *lines, struct line *line)
{
    enum { MOST_NULS = 8 };
    /* Elsewhere a reset could have taken values with it, so it may only come before all data. */
    const bool takes_resets = lines->origin == FROM_PORT || wants_times(&lines->options);
    const char *start = (const char *)memrchr(line->text, '\0', line->length) + 1;
    size_t nuls = 0;
    for (const char *at = line->text; at < line->text + line->length; at++) {
        nuls += *at == '\0';
        if (at < start ? is_digit(*at) && !takes_resets : (uint8_t)*at < ' ' && *at != '\t')
            return false;
    }
    line->length -= (size_t)(start - line->text);
    line->text = start;
    line->after_reset = true;
    return nuls <= MOST_NULS && !line->resumed && (takes_resets || line->number == 1);
}

static enum read_result fail_as_binary(const struct lines *lines, const struct line *line,
                                       struct fault *fault)
{
    return value_if(fail_on_line(
        lines, line->number, fault,
        "not text: it holds a NUL character; rlim reads text, .xlsx, .mat and .npy files"));
}

enum read_result lines_peek(const struct lines *lines, struct line *line, struct fault *fault)
{
    *line = (struct line){lines->text + lines->start, .number = lines->lines_taken + 1,
                          .resumed = lines->within_line};
    const enum read_result result = lines->is_held ? READ_WAIT : find_end(lines, line);
    if (result == READ_WAIT && is_due_early(lines, line, line->length)) {
        line_cut(line, line->length);
    } else if (result != READ_VALUE) {
        return result;
    } else if (line->unfinished) {
        size_t length = LINE_PIECE_BYTES;
        while ((line->text[length] & 0xC0) == 0x80)
            length--;
        line_cut(line, length);
    }
    return !memchr(line->text, '\0', line->length) || start_after_reset(lines, line)
               ? READ_VALUE
               : fail_as_binary(lines, line, fault);
}

enum read_result lines_peek_further(const struct lines *lines, struct line *line)
{
    if (line->unfinished || line->lacks_end)
        return READ_END;
    *line = (struct line){line->next, .number = line->next_number};
    const enum read_result result = find_end(lines, line);
    return line->unfinished ? READ_END : result;
}

void lines_take(struct lines *lines, const struct line *line)
{
    lines->start = (size_t)(line->next - lines->text);
    lines->lines_taken = line->next_number - 1;
    lines->within_line = line->unfinished;
}

/* A quote opens a cell only at its start, so that 5" in a note opens nothing. */
static bool ends_in_quotes(const struct line *line, size_t from, bool quoted)
{
    const char *text = line->text;
    for (size_t at = from; at < line->length; at++) {
        if (text[at] != '"')
            continue;
        if (quoted && at + 1 < line->length && text[at + 1] == '"')
            at++;
        else
            quoted = !quoted && (at == 0 || strchr(",;\t|", text[at - 1]));
    }
    return quoted;
}

enum read_result lines_close_quotes(const struct lines *lines, struct line *line,
                                    struct fault *fault)
{
    for (size_t from = 0; !line->unfinished && ends_in_quotes(line, from, from > 0);) {
        struct line more = *line;
        const enum read_result result = lines_peek_further(lines, &more);
        if (result != READ_VALUE)
            return result == READ_WAIT
                       ? result
                       : value_if(fail_on_line(lines, line->number, fault,
                                               "a quote opens here and never closes"));
        if (memchr(more.text, '\0', more.length))
            return fail_as_binary(lines, line, fault);
        from = line->length + 1;
        line->length = from + more.length;
        line->next = more.next;
        line->next_number = more.next_number;
        line->lacks_end = more.lacks_end;
    }
    return READ_VALUE;
}
