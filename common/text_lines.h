/* Walks the lines of a text in memory. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Set `rest` to the NUL-terminated text, which is cut up in place, and zero the others. */
struct text_lines {
    char *rest, *line;
    uint64_t number;
};

/* Moves on to the next line that holds more than a remark, and drops its remark and its indent. */
static inline bool next_text_line(struct text_lines *lines)
{
    while ((lines->line = strsep(&lines->rest, "\n"))) {
        lines->number++;
        lines->line[strcspn(lines->line, "#%")] = '\0';
        if (*(lines->line += strspn(lines->line, " \t")))
            return true;
    }
    return false;
}
