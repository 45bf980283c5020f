#include "client/cli/bit_feed.h"
#include "client/cli/commands.h"
#include "client/cli/commands/info.h"
#include "client/cli/connect.h"
#include "client/cli/output.h"

#include <inttypes.h>
#include <stdio.h>

enum { BATCH_SYMBOLS = 1 << 15 };

struct sending {
    struct invocation *invocation;
    uint64_t stream;
    struct modulation modulation;
};

static bool send_symbols(void *context, const uint8_t *symbols, size_t count, bool last)
{
    struct sending *sending = context;
    rlim_reply *reply;
    if (!request_went_well(sending->invocation,
                           rlim_push_symbols(sending->invocation->client, sending->stream, symbols,
                                             count, last ? 0 : RLIM_KEEP_OPEN, &reply)))
        return false;
    count = rlim_reply_count(reply, "counts");
    for (size_t at = 0; at < count; at++)
        printf("%" PRId64 "%c", rlim_reply_integer(reply, "counts", at),
               (at + 1) % kinds_of(sending->modulation) ? ' ' : '\n');
    rlim_reply_free(reply);
    return true;
}

bool run_channel(struct invocation *invocation)
{
    rlim_reply *reply;
    if (!connect_to_daemon(invocation, NULL) ||
        !request_went_well(invocation, rlim_channel(invocation->client, invocation->params, NULL, 0,
                                                    RLIM_KEEP_OPEN, &reply)))
        return false;
    struct sending sending = {invocation, rlim_reply_integer(reply, "stream", 0),
                              modulation_in(reply)};
    tell_warning(reply);
    rlim_reply_free(reply);
    return feed_bits(invocation, (struct bit_feed){.block_bits = slot_bits(sending.modulation),
                                                   .modulation = sending.modulation,
                                                   .batch_blocks = BATCH_SYMBOLS,
                                                   .take = send_symbols,
                                                   .context = &sending});
}
