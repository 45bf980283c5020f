#include "reader/lines.h"

#include "common/numbers.h"
#include "reader/characters.h"

#include <inttypes.h>
#include <string.h>

void line_reader_locate(const struct line_reader *reader, uint64_t line_number, struct fault *fault)
{
    fault_locate(fault, "%s:%" PRIu64, source_name(reader->source), line_number);
}

static bool read_more(struct line_reader *reader, struct fault *fault)
{
    uint8_t bytes[LINE_READ_BYTES];
    size_t size;
    if (!source_read(reader->source, bytes, sizeof bytes, &size, fault))
        return false;
    if (source_maker(reader->source))
        reader->decoder.unit_bytes = 1;
    reader->end -= reader->start;
    if (reader->start > 0)
        memmove(reader->text, reader->text + reader->start, reader->end);
    reader->start = 0;
    reader->exhausted = size == 0;
    reader->end += text_decoder_convert(&reader->decoder, bytes, size, reader->exhausted,
                                        reader->text + reader->end);
    return true;
}

static bool is_due_early(const struct line_reader *reader, const char *text, size_t length)
{
    bool can_cut = false;
    if (!reader->cut_after[0])
        return false;
    for (size_t at = 0; at < length; at++) {
        if (!reader->within_line && !strchr("0123456789+-.eE,; \t", text[at]))
            return false;
        can_cut |= strchr(reader->cut_after, text[at]) != NULL;
    }
    return can_cut && source_would_block(reader->source);
}

/* Other control characters, or many NULs, are the mark of a file that is no text. */
static bool start_after_reset(const struct line_reader *reader, struct line *line)
{
    enum { MOST_NULS = 8 };
    const char *start = (const char *)memrchr(line->text, '\0', line->length) + 1;
    size_t nuls = 0;
    for (const char *at = line->text; at < line->text + line->length; at++) {
        nuls += *at == '\0';
        if (at < start ? is_digit(*at) && !reader->takes_resets : (uint8_t)*at < ' ' && *at != '\t')
            return false;
    }
    line->length -= (size_t)(start - line->text);
    line->text = start;
    line->after_reset = true;
    return nuls <= MOST_NULS && !line->resumed && (reader->takes_resets || line->number == 1);
}

/* Hands out the text up to the first line end after `searched` bytes. Without `cut_after`, where a
 * piece ends depends on the text alone, never on how it arrived. */
static bool take_line(struct line_reader *reader, size_t searched, struct line *line,
                      struct fault *fault)
{
    const char *newline;
    bool early = false;
    for (;;) {
        size_t available = smaller(reader->end - reader->start, LINE_PIECE_BYTES + 1);
        line->text = reader->text + reader->start;
        newline = memchr(line->text + searched, '\n', available - searched);
        searched = available;
        if (newline || available > LINE_PIECE_BYTES || reader->exhausted ||
            (early = is_due_early(reader, line->text, available)))
            break;
        if (!read_more(reader, fault))
            return false;
    }
    line->unfinished = early || (!newline && searched > LINE_PIECE_BYTES);
    line->length = newline ? (size_t)(newline - line->text) : smaller(searched, LINE_PIECE_BYTES);
    while (line->unfinished && !early && (line->text[line->length] & 0xC0) == 0x80)
        line->length--;
    reader->start += line->length + (newline != NULL);
    reader->lines_ended += newline != NULL;
    reader->within_line = line->unfinished;
    if (memchr(line->text, '\0', line->length) && !start_after_reset(reader, line))
        return fail_at(reader, line->number, fault,
                       "not text: it holds a NUL character; rlim reads text, .xlsx and .mat files");
    return true;
}

enum read_result line_reader_next(struct line_reader *reader, struct line *line,
                                  struct fault *fault)
{
    *line = (struct line){.number = reader->lines_ended + 1, .resumed = reader->within_line};
    if (!take_line(reader, 0, line, fault))
        return READ_FAILED;
    bool nothing = line->length == 0 && reader->lines_ended < line->number && !line->resumed;
    /* Input that was stopped may have been cut anywhere. */
    nothing |= reader->lines_ended < line->number && !line->resumed && !line->unfinished &&
               source_was_stopped(reader->source);
    return nothing ? READ_END : READ_VALUE;
}

void line_reader_unread(struct line_reader *reader, const struct line *line, size_t offset)
{
    reader->start = (size_t)(line->text - reader->text) + offset;
    reader->lines_ended = line->number - 1;
    reader->within_line = line->resumed || offset > 0;
}

bool line_reader_look_ahead(struct line_reader *reader, int lines, struct line *ahead,
                            struct fault *fault)
{
    for (size_t searched = 0; lines > 0 && searched < LINE_PIECE_BYTES;) {
        if (reader->start + searched < reader->end)
            lines -= reader->text[reader->start + searched++] == '\n';
        else if (reader->exhausted)
            break;
        else if (!read_more(reader, fault))
            return false;
    }
    *ahead =
        (struct line){.text = reader->text + reader->start, .length = reader->end - reader->start};
    return true;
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

bool line_reader_close_quotes(struct line_reader *reader, struct line *line, struct fault *fault)
{
    for (size_t from = 0; !line->unfinished && ends_in_quotes(line, from, from > 0);) {
        from = line->length + 1;
        size_t start = (size_t)(line->text - reader->text);
        bool more = reader->start == start + from;
        reader->start = start;
        if (more && !take_line(reader, from, line, fault))
            return false;
        if (!more || line->unfinished)
            return fail_at(reader, line->number, fault, "a quote opens here and never closes");
    }
    return true;
}
