#include "daemon/link/turbo_frame.h"

#include "common/packed_bits.h"

#include <string.h>

/* The control byte goes last, and only its two low bits are sent. */
enum { FORMAT = 2, UNSENT_BITS = 6 };

struct turbo_shape turbo_body_shape(struct turbo_header header)
{
    return turbo_shape_of(header.strength, 8 * (size_t)header.length - UNSENT_BITS);
}

size_t turbo_coded_symbols(struct turbo_header header)
{
    const struct turbo_shape shape = turbo_body_shape(header);
    return HEADER_SYMBOLS + body_symbols(&shape);
}

double turbo_mean_ones(struct turbo_header header)
{
    const struct turbo_shape shape = turbo_body_shape(header);
    return SYNC_SYMBOLS / 2.0 + __builtin_popcountll(header_symbols(header)) +
           (double)shape.words * mean_word_weight(shape.strength);
}

void turbo_lead_symbols(struct turbo_header header, uint8_t symbols[BODY_START])
{
    const uint64_t pulses = header_symbols(header);
    for (size_t slot = 0; slot < BODY_START; slot++)
        symbols[slot] = slot < SYNC_SYMBOLS ? packed_get(SYNC_WORD, slot)
                                            : pulses >> (BODY_START - 1 - slot) & 1;
}

size_t turbo_frame_symbols(enum strength_id strength, const struct frame_content *content,
                           uint8_t symbols[LONGEST_TURBO_FRAME])
{
    const struct turbo_header header = {strength,
                                        (uint8_t)frame_length_for(content->size, content->is_part)};
    const struct turbo_shape shape = turbo_body_shape(header);
    turbo_lead_symbols(header, symbols);
    uint8_t bytes[CODEWORD_BYTES + 1];
    pack_fields(content, FORMAT, bytes);
    bytes[header.length] = (uint8_t)(bytes[0] << UNSENT_BITS);
    scramble(bytes + 1, header.length);
    turbo_encode(&shape, bytes + 1, symbols + BODY_START);
    memset(symbols + BODY_START + body_symbols(&shape), 0, GUARD_SYMBOLS);
    return BODY_START + body_symbols(&shape) + GUARD_SYMBOLS;
}

size_t turbo_frame_write(enum strength_id strength, const struct frame_content *content,
                         uint8_t *symbols, size_t first)
{
    uint8_t own[LONGEST_TURBO_FRAME];
    const size_t count = turbo_frame_symbols(strength, content, own);
    for (size_t slot = 0; slot < count; slot++)
        packed_put(symbols, first + slot, own[slot]);
    return count;
}

bool turbo_frame_check(const uint8_t *bits, size_t length, struct frame_content *content)
{
    uint8_t bytes[CODEWORD_BYTES + 1];
    memcpy(bytes + 1, bits, length);
    scramble(bytes + 1, length);
    bytes[0] = FORMAT << 4 | bytes[length] >> UNSENT_BITS;
    return unpack_fields(bytes, length, FORMAT, content);
}
