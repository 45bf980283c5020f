/* Names a setting on which the sender differs, where the symbols of a frame show it. */
#pragma once

#include "common/warnings.h"
#include "daemon/link/frame.h"

/* Fewer bytes cannot tell one parity from all the others. */
enum { TELLING_PARITY_BYTES = 4 };

/* For a frame that passed its checksum unmended. The reading covers `count` bytes after that.
 * `parity` gets the sender's as far as it is known, and otherwise 0. */
bool name_senders_parity(const struct frame_codec *codec, const struct frame_reading *reading,
                         size_t length, size_t count, size_t *parity, struct warnings *warnings,
                         struct fault *fault);

/* Fewer than any frame with the default parity has. */
enum { TELLING_SYMBOLS = 160 };

struct code_suspicion {
    bool is_raised;
    size_t least_zeros; /* between two ones; the code's order unless it plainly differs */
};

/* For a reading without the code, of a frame with a plain sync word and no length: whether its
 * symbols are too clear for damage to be the cause. */
struct code_suspicion suspect_code(const struct frame_codec *codec,
                                   const struct frame_reading *reading);
void name_senders_code(const struct frame_codec *codec, size_t least_zeros,
                       struct warnings *warnings);

/* Whether the reading ends in more silence or more gaps than a frame can hold by chance. */
bool ends_in_silence(const struct frame_codec *codec, const struct frame_reading *reading);
