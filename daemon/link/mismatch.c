#include "daemon/link/mismatch.h"

#include "common/packed_bits.h"

enum {
    SILENT_BITS = 40, /* scrambled bytes hold such a run of zeros once in 10^12 places */
    TELLING_ONES = 8,
};

#define CLEAR_ERROR_SHARE 0.005

bool name_senders_parity(const struct frame_codec *codec, const struct frame_reading *reading,
                         size_t length, size_t count, size_t *parity, struct warnings *warnings,
                         struct fault *fault)
{
    const size_t own = codec->shape.parity;
    struct parity_match match;
    *parity = 0;
    if (count == 0)
        return true;
    if (!frame_match_parity(codec, reading, length, own, count, &match, fault))
        return false;
    /* Parity that starts well was damaged or broken off. */
    if (match.equal_at_first > 1 || (own > 0 && match.equal == own))
        return true;
    const bool starts_well = match.equal_at_first > 0;
    for (size_t other = 1; other <= MOST_PARITY; other++) {
        if (!frame_match_parity(codec, reading, length, other, count, &match, fault))
            return false;
        /* One or two bytes count only where they are all of a parity that is missed. */
        const bool tells = match.compared >= 3 ||
                           (match.compared == other && own >= TELLING_PARITY_BYTES && !starts_well);
        if (other != own && tells && 4 * match.equal >= 3 * match.compared)
            *parity = other;
        if (*parity > 2)
            break;
    }
    if (*parity > 0)
        warnings_add(warnings,
                     "the sender's parity is %zu and the receiver's is %zu, so a damaged frame "
                     "cannot be mended; receive with --parity %zu",
                     *parity, own, *parity);
    else if (own >= TELLING_PARITY_BYTES && !starts_well && count >= TELLING_PARITY_BYTES)
        warnings_add(warnings,
                     "a frame arrived without any parity, so damage could not have been mended; "
                     "unless it was broken off just there, the sender has --parity 0");
    return true;
}

static size_t silent_symbols(const struct frame_codec *codec)
{
    return (divide_up(SILENT_BITS, codec->code.k) + 1) * codec->code.n;
}

bool ends_in_silence(const struct frame_codec *codec, const struct frame_reading *reading)
{
    const size_t count = smaller(silent_symbols(codec), reading->count);
    size_t ones = 0;
    for (size_t slot = reading->count - count; slot < reading->count; slot++)
        ones += packed_get(reading->symbols, slot) && reading->error_chances[slot] < 0.25F;
    return ones == 0;
}

static bool holds_sync_word(const struct frame_reading *reading)
{
    for (size_t first = 0; first + SYNC_SYMBOLS <= reading->count; first++) {
        int errors = 0;
        for (size_t slot = 0; slot < SYNC_SYMBOLS; slot++)
            errors += packed_get(reading->symbols, first + slot) != packed_get(SYNC_WORD, slot);
        if (errors <= 4)
            return true;
    }
    return false;
}

struct code_suspicion suspect_code(const struct frame_codec *codec,
                                   const struct frame_reading *reading)
{
    const size_t order = codec->code.order;
    size_t ones = 0, too_soon = 0, last_one = 0, least_zeros = SIZE_MAX, slot = 0;
    double expected_errors = 0;
    /* What follows a pause may be no part of the frame. */
    for (; slot < reading->count && slot - last_one < silent_symbols(codec); slot++) {
        expected_errors += reading->error_chances[slot];
        if (packed_get(reading->symbols, slot)) {
            too_soon += ones > 0 && slot - last_one <= order;
            least_zeros = ones++ > 0 ? smaller(least_zeros, slot - last_one - 1) : SIZE_MAX;
            last_one = slot;
        }
    }
    /* The sender may have been stopped within the length. */
    const size_t length_symbols =
        smaller(divide_up(8 * LENGTH_COPIES, codec->code.k) * codec->code.n, TELLING_SYMBOLS / 2);
    const bool goes_on =
        ones >= TELLING_ONES && last_one >= length_symbols && !holds_sync_word(reading);
    const bool is_certain =
        least_zeros > order ? 4 * last_one > 3 * reading->count : too_soon >= TELLING_ONES / 2;
    return (struct code_suspicion){goes_on && expected_errors < CLEAR_ERROR_SHARE * (double)slot,
                                   is_certain ? least_zeros : order};
}

void name_senders_code(const struct frame_codec *codec, size_t least_zeros,
                       struct warnings *warnings)
{
    const unsigned order = codec->code.order;
    if (least_zeros == order)
        warnings_add(warnings, "a frame's symbols are clear, but they are not this code's; the "
                               "scheme, k and n must be the sender's");
    else if (least_zeros == 0)
        warnings_add(warnings,
                     "a frame has ones in a row, which a code of order %u never sends; the sender "
                     "seems to use no code, or another one",
                     order);
    else
        warnings_add(warnings,
                     "a frame has at least %zu zero%s between its ones, so the sender seems to use "
                     "a code with -i %zu; give the receiver the same code",
                     least_zeros, least_zeros == 1 ? "" : "s", least_zeros);
}
