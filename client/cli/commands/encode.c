#include "client/cli/bit_feed.h"
#include "client/cli/commands.h"
#include "client/cli/commands/info.h"
#include "client/cli/connect.h"
#include "client/cli/devices/schedule.h"
#include "client/cli/output.h"
#include "client/cli/slot_text.h"
#include "common/packed_bits.h"

#include <inttypes.h>
#include <stdlib.h>

enum { BATCH_SYMBOLS = 1 << 20 };

struct encoding {
    struct invocation *invocation;
    rlim_params *code;
    struct code_size size;
    unsigned after; /* the flags that tell of the slot before */
    struct schedule schedule;
};

static void print_symbols(struct encoding *encoding, const uint8_t *bits, size_t count,
                          size_t per_line)
{
    const struct modulation modulation = encoding->size.modulation;
    if (encoding->schedule.slot_s > 0)
        schedule_print(&encoding->schedule, bits, count);
    else
        print_slots(modulation, bits, count, per_line);
    if (count > 0)
        encoding->after =
            kinds_of(modulation) > 1
                ? slot_at(modulation, bits, count - slot_bits(modulation)) * RLIM_AFTER_KIND(0)
            : packed_get(bits, count - 1) ? RLIM_AFTER_ONE
                                          : 0;
}

static bool encode_batch(void *context, const uint8_t *messages, size_t count, bool last)
{
    struct encoding *encoding = context;
    struct invocation *invocation = encoding->invocation;
    rlim_reply *reply;
    (void)last;
    if (!request_went_well(invocation, rlim_encode(invocation->client, encoding->code, messages,
                                                   count, encoding->after, &reply)))
        return false;
    const uint8_t *words = rlim_reply_bits(reply, "codewords", &count);
    print_symbols(encoding, words, count, encoding->size.n);

    rlim_reply_free(reply);
    return true;
}

static bool check_modulation(const struct encoding *encoding, const struct bit_array *pilot)
{
    const struct modulation modulation = encoding->size.modulation;
    struct fault *fault = &encoding->invocation->fault;
    if (encoding->schedule.slot_s > 0 && modulation.id != ON_OFF)
        return fail(fault, FAULT_INVALID,
                    "a schedule is for one valve and one dose, and cannot serve several %s",
                    modulation.id == LEVELS ? "levels" : "kinds");
    return pilot->count % slot_bits(modulation) == 0 ||
           fail(fault, FAULT_INVALID, "the pilot has %zu bits, but each slot takes %u",
                pilot->count, slot_bits(modulation));
}

bool run_encode(struct invocation *invocation)
{
    struct encoding encoding = {.invocation = invocation};
    struct bit_array pilot = {0};
    bool done = refuse_table_flags_for_bytes(invocation) &&
                schedule_read(&encoding.schedule, invocation) &&
                (encoding.code = choose_params(invocation, PARAMETERS(ALL_OF(GROUP_CODE)))) &&
                connect_for_code(invocation, &encoding.size) &&
                read_pilot(invocation, encoding.size.modulation, &pilot) &&
                check_modulation(&encoding, &pilot);
    if (done) {
        if (encoding.schedule.slot_s > 0)
            puts(SCHEDULE_HEADER);
        if (pilot.count > 0)
            print_symbols(&encoding, pilot.bits, pilot.count, pilot.count);
        done = feed_bits(
            invocation,
            (struct bit_feed){.block_bits = encoding.size.group_k,
                              .block_name = encoding.size.group_k == encoding.size.k ? "k" : NULL,
                              .batch_blocks = larger(1, BATCH_SYMBOLS / encoding.size.group_bits),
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
