/* What is known of a text while its first row of data is being looked for. Only the parts of the
 * sniffer see this; all that outlasts it is the dialect. */
#pragma once

#include "reader/characters.h"
#include "reader/dialect.h"
#include "reader/header.h"

enum { MOST_TIMED_CHANNELS = 256 };

struct beginning {
    struct lines *lines;
    struct dialect dialect; /* as far as it is known */
    struct header header;
    struct text_run titles;
    char declared_delimiter; /* by the user, or by the text */
    /* By column, since LabVIEW gives each channel its own. Column 0 has those of the whole file,
     * and a step of 0 if there are none. */
    double declared_starts_s[MOST_TIMED_CHANNELS], declared_steps_s[MOST_TIMED_CHANNELS];
    bool has_only_values; /* the header gives the times, and no column does */
    bool in_labview_header;
    bool lacks_times;      /* the first column is named as times, but is empty */
    uint64_t titles_until; /* a line before this one that starts with text is no row */
    bool must_wait;        /* for a line further on, before anything is concluded */
    struct row row, ahead; /* the line in question, and one after it */
};

/* Moves `ahead` on to the next line that holds anything, among so many lines after the row, and
 * tidies it. Start with its line as the row's. */
static inline bool look_further(struct beginning *own, uint64_t most_lines)
{
    struct line *line = &own->ahead.line;
    enum read_result result = READ_END;
    while (line->next_number <= own->row.line.number + most_lines &&
           (result = lines_peek_further(own->lines, line)) == READ_VALUE)
        if (tidy_line(line->text, line->length, own->ahead.tidy) > 0)
            return true;
    own->must_wait |= result == READ_WAIT;
    return false;
}
