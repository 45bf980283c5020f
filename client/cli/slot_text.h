/* What is sent, as text. With levels or kinds that is a line for each slot: its level, or a 0 or a
 * 1 for each kind. */
#pragma once

#include "common/modulation.h"
#include "reader/text.h"

/* On/off symbols go `per_line` to a line. */
void print_slots(struct modulation modulation, const uint8_t *bits, size_t count, size_t per_line);

/* The bits of the slot that starts at `first`, with the first in bit 0. */
unsigned slot_at(struct modulation modulation, const uint8_t *bits, size_t first);

/* Like read_each_bit(), for a text of levels: gives `take` the bits of their labels. */
struct bit_reader;
bool read_each_level(struct text *text, const char *name, struct modulation modulation,
                     enum read_result (*take)(void *context, const struct bit_reader *reader,
                                              bool bit, struct fault *fault),
                     void *context, uint64_t *last_line, struct fault *fault);
