#include "daemon/link/frame.h"

#include "common/packed_bits.h"
#include "daemon/codec/packing.h"
#include "daemon/link/turbo_frame.h"

#include <fec.h>
#include <stdlib.h>
#include <string.h>

enum {
    FORMAT = 1,
    FRAME_BYTES = LENGTH_COPIES + CODEWORD_BYTES,
    PADDED_BYTES = FRAME_BYTES + MAX_MESSAGE_BITS / 8 + 1,
};

size_t frame_capacity(const struct frame_shape *shape, bool is_part)
{
    return CODEWORD_BYTES - shape->parity - frame_length_for(0, is_part);
}

static size_t blocks_for(const struct frame_shape *shape, size_t word_bytes)
{
    return divide_up(8 * (LENGTH_COPIES + word_bytes), shape->k);
}

static size_t frame_blocks(const struct frame_shape *shape, size_t length)
{
    return blocks_for(shape, length + shape->parity);
}

size_t frame_coded_symbols(const struct frame_shape *shape, size_t length)
{
    return shape->fec == FEC_TURBO
               ? turbo_coded_symbols((struct turbo_header){shape->strength, (uint8_t)length})
               : frame_blocks(shape, length) * shape->n;
}

size_t frame_symbols_to_read(const struct frame_shape *shape, size_t length, size_t parity)
{
    return blocks_for(shape, smaller(length + parity, CODEWORD_BYTES)) * shape->n;
}

double frame_mean_ones(const struct frame_shape *shape, const struct code *code, size_t length)
{
    if (shape->fec == FEC_TURBO)
        return turbo_mean_ones((struct turbo_header){shape->strength, (uint8_t)length});
    limb ones[RANK_LIMBS];
    code_total_ones(code, ones);
    return SYNC_SYMBOLS / 2.0 +
           (double)frame_blocks(shape, length) * limbs_scaled(ones, RANK_LIMBS, code->k);
}

bool frame_check(const struct frame_shape *shape, struct fault *fault)
{
    const size_t symbols = longest_frame(shape);
    return symbols <= MAX_FRAME_SYMBOLS ||
           fail(fault, FAULT_LIMIT,
                "with k = %u and n = %u a full frame takes %zu symbols, and the "
                "limit is %d; choose a code of a higher rate",
                shape->k, shape->n, symbols, MAX_FRAME_SYMBOLS);
}

/* At its full length: a shorter word is that with zeros in front. */
static void *make_reed_solomon(size_t parity)
{
    return init_rs_char(8, 0x11D, 0, 1, (int)parity, 0);
}

bool frame_codec_init(struct frame_codec *codec, const struct frame_shape *shape,
                      const struct code *code, struct fault *fault)
{
    codec->shape = *shape;
    codec->code = *code;
    return shape->parity == 0 || (codec->reed_solomon = make_reed_solomon(shape->parity)) ||
           fail_no_memory(fault);
}

void frame_codec_release(struct frame_codec *codec)
{
    if (codec->reed_solomon)
        free_rs_char(codec->reed_solomon);
    codec->reed_solomon = NULL;
}

size_t frame_write(const struct frame_codec *codec, const struct frame_content *content,
                   uint8_t *symbols, size_t first)
{
    if (codec->shape.fec == FEC_TURBO)
        return turbo_frame_write(codec->shape.strength, content, symbols, first);
    const size_t length = frame_length_for(content->size, content->is_part);
    const size_t size = length + codec->shape.parity;
    uint8_t word[CODEWORD_BYTES] = {0}, *start = word + CODEWORD_BYTES - size;
    pack_fields(content, FORMAT, start);
    if (codec->reed_solomon)
        encode_rs_char(codec->reed_solomon, word, start + length);

    uint8_t bytes[PADDED_BYTES] = {0}, coded[MAX_FRAME_SYMBOLS / 8] = {0};
    memset(bytes, (int)length, LENGTH_COPIES);
    memcpy(bytes + LENGTH_COPIES, start, size);
    scramble(bytes, sizeof bytes);
    encode_packed(&codec->code, bytes, frame_blocks(&codec->shape, length),
                  packed_get(SYNC_WORD, SYNC_SYMBOLS - 1), coded);
    const size_t count = frame_symbols(&codec->shape, length);
    for (size_t slot = 0; slot < count; slot++)
        packed_put(symbols, first + slot,
                   slot < SYNC_SYMBOLS ? packed_get(SYNC_WORD, slot)
                                       : packed_get(coded, slot - SYNC_SYMBOLS));
    return count;
}

static void read_bytes(const struct frame_codec *codec, const struct frame_reading *reading,
                       size_t size, uint8_t bytes[PADDED_BYTES])
{
    memset(bytes, 0, PADDED_BYTES);
    decode_packed(&codec->code, reading->symbols, divide_up(8 * size, codec->code.k), bytes, NULL);
    scramble(bytes, size);
}

static void nominate(struct length_vote *vote, size_t length, unsigned parity)
{
    for (int index = 0; index < vote->count; index++)
        if (vote->lengths[index] == length)
            return;
    if (length >= frame_length_for(0, false) && length + parity <= CODEWORD_BYTES)
        vote->lengths[vote->count++] = length;
}

struct length_vote frame_read_length(const struct frame_codec *codec,
                                     const struct frame_reading *reading)
{
    uint8_t copies[PADDED_BYTES];
    read_bytes(codec, reading, LENGTH_COPIES, copies);
    /* Bit by bit, which two equal copies decide alone. */
    const uint8_t majority = (copies[0] & copies[1]) | (copies[2] & (copies[0] | copies[1]));
    struct length_vote vote = {0};
    /* A length that leaves no room for the parity is a sender's with less, if all copies say so. */
    nominate(&vote, majority,
             copies[0] == copies[1] && copies[1] == copies[2] ? 0 : codec->shape.parity);
    for (int copy = 0; copy < LENGTH_COPIES; copy++)
        vote.copies_in_favour += vote.count > 0 && copies[copy] == majority;
    for (int copy = 0; copy < LENGTH_COPIES && vote.copies_in_favour < 2; copy++)
        nominate(&vote, copies[copy], codec->shape.parity);
    return vote;
}

struct unreliable_byte {
    float expected_errors;
    int place; /* in the full codeword */
};

static int by_falling_errors(const void *one, const void *other)
{
    const struct unreliable_byte *a = one, *b = other;
    return a->expected_errors != b->expected_errors ? (a->expected_errors < b->expected_errors) -
                                                          (a->expected_errors > b->expected_errors)
                                                    : a->place - b->place;
}

/* One wrong symbol spoils its whole block, and so every byte that the block has a part in. */
static void rank_unreliable_bytes(const struct code *code, const struct frame_reading *reading,
                                  size_t size, int *places)
{
    struct unreliable_byte bytes[CODEWORD_BYTES];
    for (size_t at = 0; at < size; at++) {
        const size_t bit = 8 * (LENGTH_COPIES + at);
        bytes[at] = (struct unreliable_byte){0, (int)(CODEWORD_BYTES - size + at)};
        for (size_t slot = bit / code->k * code->n; slot < divide_up(bit + 8, code->k) * code->n;
             slot++)
            bytes[at].expected_errors += reading->error_chances[slot];
    }
    qsort(bytes, size, sizeof *bytes, by_falling_errors);
    for (size_t at = 0; at < size; at++)
        places[at] = bytes[at].place;
}

static struct parity_match match_parity(void *reed_solomon, const uint8_t *bytes, size_t length,
                                        size_t parity, size_t count)
{
    uint8_t word[CODEWORD_BYTES] = {0}, *expected = word + CODEWORD_BYTES - parity;
    struct parity_match match = {.compared = smaller(parity, count)};
    memcpy(expected - length, bytes, length);
    encode_rs_char(reed_solomon, word, expected);
    for (size_t at = 0; at < match.compared; at++) {
        match.equal += expected[at] == bytes[length + at];
        match.equal_at_first += match.equal == at + 1;
    }
    return match;
}

bool frame_match_parity(const struct frame_codec *codec, const struct frame_reading *reading,
                        size_t length, size_t parity, size_t count, struct parity_match *match,
                        struct fault *fault)
{
    uint8_t bytes[PADDED_BYTES];
    *match = (struct parity_match){0};
    if (parity == 0 || length + parity > CODEWORD_BYTES)
        return true;
    void *reed_solomon = make_reed_solomon(parity);
    if (!reed_solomon)
        return fail_no_memory(fault);
    read_bytes(codec, reading, LENGTH_COPIES + length + smaller(parity, count), bytes);
    *match = match_parity(reed_solomon, bytes + LENGTH_COPIES, length, parity, count);
    free_rs_char(reed_solomon);
    return true;
}

/* Forney's generalised minimum distance decoding: an erased byte takes half the parity that a
 * wrong one does, so ever more of the least reliable are erased until the checksum holds. */
bool frame_decode(const struct frame_codec *codec, const struct frame_reading *reading,
                  size_t length, struct frame_content *content, struct frame_repairs *repairs)
{
    const size_t parity = codec->shape.parity, size = length + parity;
    uint8_t bytes[PADDED_BYTES];
    read_bytes(codec, reading, LENGTH_COPIES + smaller(size, CODEWORD_BYTES), bytes);
    /* The checksum comes first, or damaged parity could "mend" an intact frame. */
    if (unpack_fields(bytes + LENGTH_COPIES, length, FORMAT, content)) {
        const size_t right =
            parity > 0 && size <= CODEWORD_BYTES
                ? match_parity(codec->reed_solomon, bytes + LENGTH_COPIES, length, parity, parity)
                      .equal
                : 0;
        *repairs = (struct frame_repairs){(unsigned)(parity - right), 2 * right < parity};
        return true;
    }
    if (parity == 0 || size > CODEWORD_BYTES)
        return false;
    const size_t padding = CODEWORD_BYTES - size;
    int unreliable[CODEWORD_BYTES];
    rank_unreliable_bytes(&codec->code, reading, size, unreliable);
    for (size_t erased = parity % 2; erased <= parity; erased += 2) {
        uint8_t word[CODEWORD_BYTES] = {0};
        int places[CODEWORD_BYTES]; /* libfec writes its corrections over them */
        memcpy(word + padding, bytes + LENGTH_COPIES, size);
        memcpy(places, unreliable, erased * sizeof *places);
        decode_rs_char(codec->reed_solomon, word, places, (int)erased);
        if (!unpack_fields(word + padding, length, FORMAT, content))
            continue;
        *repairs = (struct frame_repairs){0};
        for (size_t at = 0; at < size; at++)
            repairs->corrected_bytes += word[padding + at] != bytes[LENGTH_COPIES + at];
        return true;
    }
    return false;
}
