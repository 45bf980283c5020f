/* One frame, between its bytes and its symbols. docs/frame-format.md is the specification. */
#pragma once

#include "daemon/codec/code.h"
#include "daemon/link/frame_fields.h"

enum {
    LENGTH_COPIES = 3,

    MOST_PARITY = 128,
    MAX_FRAME_SYMBOLS = 32768,
};

/* What decides how many symbols a frame takes. */
struct frame_shape {
    unsigned k, n, parity; /* of format 1 */
    enum fec fec;
    enum strength_id strength; /* of format 2 */
};

/* Refuses a code whose frames would be too long. */
bool frame_check(const struct frame_shape *shape, struct fault *fault);

size_t frame_capacity(const struct frame_shape *shape, bool is_part);

/* Without the sync word and the guard, and with them. */
size_t frame_coded_symbols(const struct frame_shape *shape, size_t length);

static inline size_t frame_symbols(const struct frame_shape *shape, size_t length)
{
    return SYNC_SYMBOLS + frame_coded_symbols(shape, length) + GUARD_SYMBOLS;
}

static inline size_t longest_frame(const struct frame_shape *shape)
{
    return frame_symbols(shape, frame_length_for(frame_capacity(shape, false), false));
}

/* The releases in a frame, averaged over all contents. */
double frame_mean_ones(const struct frame_shape *shape, const struct code *code, size_t length);

struct frame_codec {
    struct frame_shape shape;
    struct code code;
    void *reed_solomon; /* libfec's; NULL without parity */
};

/* Starts zeroed, and is to be released whether this succeeds or not. */
bool frame_codec_init(struct frame_codec *codec, const struct frame_shape *shape,
                      const struct code *code, struct fault *fault);
void frame_codec_release(struct frame_codec *codec);

/* Writes the frame into packed symbols from `first` on, and returns how many it took. */
size_t frame_write(const struct frame_codec *codec, const struct frame_content *content,
                   uint8_t *symbols, size_t first);

/* What a detector made of the symbols after a sync word. */
struct frame_reading {
    size_t count;
    uint8_t symbols[MAX_FRAME_SYMBOLS / 8]; /* packed */
    float error_chances[MAX_FRAME_SYMBOLS]; /* the chance that each is wrong */
};

/* The lengths that the three copies suggest, the likeliest first. */
struct length_vote {
    int count;
    int copies_in_favour; /* of the first */
    size_t lengths[LENGTH_COPIES + 1];
};

/* The reading must cover the shortest frame. */
struct length_vote frame_read_length(const struct frame_codec *codec,
                                     const struct frame_reading *reading);

/* The symbols that hold a frame of this length with this much parity, or as much as fits. */
size_t frame_symbols_to_read(const struct frame_shape *shape, size_t length, size_t parity);

struct frame_repairs {
    unsigned corrected_bytes;
    bool parity_is_foreign; /* the checksum held, but most of the parity is not this codec's */
};

/* The reading must cover a frame of that length. Returns whether the checksum holds. */
bool frame_decode(const struct frame_codec *codec, const struct frame_reading *reading,
                  size_t length, struct frame_content *content, struct frame_repairs *repairs);

/* Of a frame that passed its checksum unmended: how many of the `count` bytes after it agree with
 * a parity of `parity` bytes, in all and from the first on. The reading must cover them. */
struct parity_match {
    size_t compared, equal, equal_at_first;
};

bool frame_match_parity(const struct frame_codec *codec, const struct frame_reading *reading,
                        size_t length, size_t parity, size_t count, struct parity_match *match,
                        struct fault *fault);
