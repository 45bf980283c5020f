/* Results go to standard output, and everything else to standard error. */
#pragma once

#include "client/cli/results/json.h"
#include "client/lib/rlim.h"
#include "common/fault.h"

/* A line for the user on standard error. */
__attribute__((format(printf, 1, 2))) void tell(const char *format, ...);

/* The hook hears each such line too, until it is set to NULL. */
void tell_also(void (*hook)(void *context, const char *line), void *context);

/* One line at the bottom of a terminal, which each call replaces and tell() clears. */
void status_show(const char *line);
void status_clear(void);

/* Passes on the reply's warnings, a line each. */
void tell_warning(const rlim_reply *reply);

/* Also reports any earlier write that failed. */
bool flush_output(struct fault *fault);

/* The reply as a JSON object, for the caller to release. The second frees the reply. */
json_t *reply_as_json(const rlim_reply *reply, struct fault *fault);
json_t *take_reply(rlim_reply *reply, struct fault *fault);

/* Prints "key  value" lines, or with `as_json` one object, and frees the reply. */
bool print_reply(rlim_reply *reply, bool as_json, struct fault *fault);

/* Bits `first` to `first + count` as 0/1 text. */
void print_bits(const uint8_t *bits, size_t first, size_t count);

/* "1 h 05 min", "3 min 20 s" or "12 s". */
enum { DURATION_BYTES = 40 };
char *format_duration(double seconds, char text[DURATION_BYTES]);
