/* All the values of a file that is in memory. */
#pragma once

#include "reader/text.h"

/* Starts zeroed. Free both arrays, also after a failure. */
struct value_list {
    double *times_s, *values; /* the former is NULL if there are no times; bits are 0 and 1 */
    size_t count, time_capacity, value_capacity;
};

/* The bytes must outlive the text. It sets the room for a format that is read whole. */
struct text *text_of_file(struct text_setup setup, const void *bytes, size_t size,
                          struct fault *fault);

/* The most memory that such a text and its reader take. */
size_t file_reading_bytes(size_t size);

/* Stops once it has more than `most`. The text may be NULL after a failure. */
bool read_value_list(struct text *text, size_t most, struct value_list *list, struct fault *fault);

bool check_response_length(const struct value_list *list, const char *name, struct fault *fault);
