#include "client/cli/bit_feed.h"
#include "client/cli/commands.h"
#include "client/cli/commands/info.h"
#include "client/cli/connect.h"
#include "client/cli/devices/schedule.h"
#include "client/cli/output.h"
#include "common/packed_bits.h"

#include <inttypes.h>
#include <stdlib.h>

enum { BATCH_SYMBOLS = 1 << 20 };

struct encoding {
    struct invocation *invocation;
    rlim_params *code;
    struct code_size size;
    bool previous_symbol;
    struct schedule schedule;
};

static void print_symbols(struct encoding *encoding, const uint8_t *bits, size_t count,
                          size_t per_line)
{
    if (encoding->schedule.slot_s > 0) {
        schedule_print(&encoding->schedule, bits, count);
        return;
    }
    for (size_t first = 0; first + per_line <= count; first += per_line) {
        print_bits(bits, first, per_line);
        putchar_unlocked('\n');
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

bool run_encode(struct invocation *invocation)
{
    struct encoding encoding = {.invocation = invocation};
    struct bit_array pilot = {0};
    bool done = refuse_table_flags_for_bytes(invocation) &&
                schedule_read(&encoding.schedule, invocation) && read_pilot(invocation, &pilot) &&
                (encoding.code = choose_params(invocation, PARAMETERS(ALL_OF(GROUP_CODE)))) &&
                connect_for_code(invocation, &encoding.size);
    if (done) {
        if (encoding.schedule.slot_s > 0)
            puts(SCHEDULE_HEADER);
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
    if (done && encoding.schedule.slot_s > 0)
        tell("the schedule spans %" PRIu64 " symbols", encoding.schedule.slots);
    free(pilot.bits);
    rlim_params_free(encoding.code);
    return done;
}
