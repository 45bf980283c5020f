/* Reads counts or samples. docs/input-files.md says what is accepted. */
#pragma once

#include "reader/text.h"
#include "reader/value.h"

struct value_reader;

/* The text may be NULL after a failure, and must outlive the reader. */
struct value_reader *value_reader_open(struct text *text, struct fault *fault);
void value_reader_close(struct value_reader *reader);

/* At the end it tells the text's listener how it understood the text. */
enum read_result value_reader_next(struct value_reader *reader, struct value *value,
                                   struct fault *fault);

/* Once it has given a value: whether that has a time. */
bool value_reader_has_times(const struct value_reader *reader);
