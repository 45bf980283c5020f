/* Splits a line into cells. */
#pragma once

#include "common/fault.h"

/* Starts zeroed, and keeps its memory from one line to the next. */
struct cells {
    const char **text; /* trimmed and unquoted */
    size_t count;
    size_t filled; /* the count without empty cells at the end */
    char *storage;
    size_t text_capacity, storage_capacity;
};

/* A delimiter of ' ' is any run of spaces and tabs. Quoting follows RFC 4180. */
bool cells_split(struct cells *cells, const char *line, size_t length, char delimiter,
                 struct fault *fault);
void cells_release(struct cells *cells);

/* An empty text past the last cell. */
static inline const char *cells_at(const struct cells *cells, size_t index)
{
    return index < cells->count ? cells->text[index] : "";
}

static inline void cells_blank(struct cells *cells, size_t count)
{
    for (size_t at = 0; at < count && at < cells->count; at++)
        cells->text[at] = "";
}

/* True if the cells from `first` on are 0, 1, 2, 3 ... or 1, 2, 3, 4 ..., as a header may be. */
bool cells_are_column_numbers(const struct cells *cells, size_t first);

/* The likeliest delimiter outside quotes; ' ' if there is no other. */
char detect_delimiter(const char *line, size_t length);

/* The delimiter that Excel's "sep=;" line declares, or 0 for any other line. */
char declared_delimiter(const char *line, size_t length);
