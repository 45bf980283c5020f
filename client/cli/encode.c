#include "client/cli/bit_feed.h"
#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/info.h"
#include "client/cli/output.h"
#include "common/packed_bits.h"
#include "common/words.h"

#include <inttypes.h>
#include <stdlib.h>

enum { BATCH_SYMBOLS = 1 << 20 };

struct encoding {
    struct invocation *invocation;
    rlim_params *code;
    struct code_size size;
    bool previous_symbol;
    double slot_s, pulse_s; /* 0 unless a schedule is wanted */
    uint64_t slots;
};

static void print_symbols(struct encoding *encoding, const uint8_t *bits, size_t count,
                          size_t per_line)
{
    for (size_t first = 0; encoding->slot_s == 0 && first + per_line <= count; first += per_line) {
        print_bits(bits, first, per_line);
        putchar_unlocked('\n');
    }
    for (size_t at = 0; encoding->slot_s > 0 && at < count; at++, encoding->slots++) {
        double open_s = (double)encoding->slots * encoding->slot_s;
        if (packed_get(bits, at))
            printf("%" PRIu64 ",%.12g,%.12g\n", encoding->slots, open_s,
                   open_s + encoding->pulse_s);
    }
}

static bool encode_batch(void *context, const uint8_t *messages, size_t count, bool last)
{
    struct encoding *encoding = context;
    struct invocation *invocation = encoding->invocation;
    rlim_reply *reply;
    (void)last;
    if (!request_went_well(invocation,
                           rlim_encode(invocation->client, encoding->code, messages, count,
                                       encoding->previous_symbol ? RLIM_AFTER_ONE : 0, &reply)))
        return false;
    const uint8_t *words = rlim_reply_bits(reply, "codewords", &count);
    print_symbols(encoding, words, count, encoding->size.n);
    if (count > 0)
        encoding->previous_symbol = packed_get(words, count - 1);
    rlim_reply_free(reply);
    return true;
}

static bool read_timing(struct encoding *encoding)
{
    struct invocation *invocation = encoding->invocation;
    struct fault *fault = &invocation->fault;
    const char *slot = invocation->parameters[P_SLOT], *pulse = invocation->flags[F_PULSE];
    struct parameters timing = {0};
    if (!invocation->flags[F_SCHEDULE])
        return (!slot && !pulse) ||
               fail(fault, FAULT_INVALID, "--slot and --pulse go with --schedule");
    if (!slot)
        return fail(fault, FAULT_INVALID, "--schedule needs --slot, the length of one in seconds");
    if (!parameter_parse(&timing, P_SLOT, slot, fault))
        return false;
    encoding->slot_s = timing.slot_s;
    encoding->pulse_s = timing.slot_s / 2;
    return (!pulse || read_real("--pulse", pulse, &encoding->pulse_s, fault)) &&
           ((encoding->pulse_s > 0 && encoding->pulse_s <= encoding->slot_s) ||
            fail(fault, FAULT_INVALID,
                 "--pulse is %g, but must be above 0 and at most the slot's %g", encoding->pulse_s,
                 encoding->slot_s));
}

bool run_encode(struct invocation *invocation)
{
    struct encoding encoding = {.invocation = invocation};
    struct bit_array pilot = {0};
    bool done = refuse_together(invocation, F_BYTES, F_COLUMN) && read_timing(&encoding) &&
                read_pilot(invocation, &pilot) &&
                (encoding.code = choose_params(invocation, group_members(GROUP_CODE))) &&
                connect_for_code(invocation, &encoding.size);
    if (done) {
        if (encoding.slot_s > 0)
            puts("slot,open_s,close_s");
        if (pilot.count > 0) {
            print_symbols(&encoding, pilot.bits, pilot.count, pilot.count);
            encoding.previous_symbol = packed_get(pilot.bits, pilot.count - 1);
        }
        done =
            feed_bits(invocation, (struct bit_feed){.block_bits = encoding.size.k,
                                                    .block_name = "k",
                                                    .batch_blocks = BATCH_SYMBOLS / encoding.size.n,
                                                    .padded_bytes = invocation->flags[F_BYTES],
                                                    .take = encode_batch,
                                                    .context = &encoding});
    }
    /* The schedule shows only the ones, and the receiver needs to know the whole length. */
    if (done && encoding.slot_s > 0)
        tell("the schedule spans %" PRIu64 " symbols", encoding.slots);
    free(pilot.bits);
    rlim_params_free(encoding.code);
    return done;
}
