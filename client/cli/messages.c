#include "client/cli/messages.h"

#include "client/cli/output.h"
#include "common/packed_bits.h"

#include <inttypes.h>

static void put_bit(struct message_printer *printer, bool bit)
{
    printer->byte = printer->byte << 1 | bit;
    if (++printer->byte_bits % 8 == 0)
        putchar_unlocked((unsigned char)printer->byte);
}

static void release_held(struct message_printer *printer)
{
    if (printer->holds_one)
        put_bit(printer, true);
    for (; printer->held_zeros > 0; printer->held_zeros--)
        put_bit(printer, false);
    printer->holds_one = false;
}

static void print_as_bytes(struct message_printer *printer, const uint8_t *bits, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        bool one = packed_get(bits, at);
        /* Padding is never longer than a block. */
        if (one || printer->held_zeros + 1 >= printer->k)
            release_held(printer);
        printer->holds_one |= one;
        printer->held_zeros += !one;
    }
}

void print_messages(struct message_printer *printer, const rlim_reply *reply)
{
    size_t count;
    const uint8_t *bits = rlim_reply_bits(reply, "messages", &count);
    if (printer->as_bytes) {
        print_as_bytes(printer, bits, count);
        return;
    }
    bool confident = printer->with_report && rlim_reply_count(reply, "confidences") > 0;
    for (size_t block = 0; block < count / printer->k; block++) {
        print_bits(bits, block * printer->k, printer->k);
        if (printer->with_report)
            printf("\t%" PRId64 "\t%" PRId64, rlim_reply_integer(reply, "corrected", block),
                   rlim_reply_integer(reply, "projected", block));
        if (confident)
            printf("\t%.6f", rlim_reply_real(reply, "confidences", block));
        putchar_unlocked('\n');
    }
}

bool finish_messages(struct message_printer *printer, struct fault *fault)
{
    if (!printer->as_bytes || (printer->holds_one && printer->byte_bits % 8 == 0))
        return true;
    release_held(printer);
    return fail(fault, FAULT_INVALID,
                "the last block does not end in the padding of encode --bytes: it is damaged or "
                "missing, so the end of the output may be wrong");
}

void print_ratios(const rlim_reply *reply)
{
    for (size_t at = 0, count = rlim_reply_count(reply, "ratios"); at < count; at++)
        printf("%.5g\n", rlim_reply_real(reply, "ratios", at));
}
