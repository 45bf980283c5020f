/* A frame of format 2, between its bytes and its symbols. docs/frame-format.md is the
 * specification. */
#pragma once

#include "daemon/link/frame_fields.h"
#include "daemon/turbo/header.h"
#include "daemon/turbo/turbo_code.h"

enum {
    BODY_START = SYNC_SYMBOLS + HEADER_SYMBOLS,
    LONGEST_TURBO_FRAME = BODY_START + MOST_BODY_SYMBOLS + GUARD_SYMBOLS,
};

struct turbo_shape turbo_body_shape(struct turbo_header header);

/* Without the sync word and the guard. */
size_t turbo_coded_symbols(struct turbo_header header);

/* The releases in a frame, averaged over all contents. */
double turbo_mean_ones(struct turbo_header header);

/* The sync word and the header, one byte for each symbol. */
void turbo_lead_symbols(struct turbo_header header, uint8_t symbols[BODY_START]);

/* One byte for each symbol from the sync word to the end of the guard. Returns how many. */
size_t turbo_frame_symbols(enum strength_id strength, const struct frame_content *content,
                           uint8_t symbols[LONGEST_TURBO_FRAME]);

/* The same, into packed symbols from `first` on. */
size_t turbo_frame_write(enum strength_id strength, const struct frame_content *content,
                         uint8_t *symbols, size_t first);

/* From the body's packed bits. Returns whether the checksum holds. */
bool turbo_frame_check(const uint8_t *bits, size_t length, struct frame_content *content);
