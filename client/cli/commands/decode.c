/* rlim decode and rlim train. */
#include "client/cli/bit_feed.h"
#include "client/cli/commands.h"
#include "client/cli/commands/info.h"
#include "client/cli/connect.h"
#include "client/cli/input/input_choice.h"
#include "client/cli/messages.h"
#include "client/cli/output.h"
#include "client/cli/value_stream.h"

#include <inttypes.h>
#include <stdlib.h>

enum { BATCH_SYMBOLS = 1 << 18 };

struct decoding {
    struct invocation *invocation;
    struct code_size size;
    struct bit_array pilot_bits;
    struct count_array pilot_counts;
    struct message_printer printer;
    unsigned report;
    size_t delay;
    uint64_t most_symbols;
};

static bool decode_bits(void *context, const uint8_t *symbols, size_t count, bool last)
{
    struct decoding *decoding = context;
    struct invocation *invocation = decoding->invocation;
    rlim_reply *reply;
    if (!request_went_well(invocation, rlim_decode(invocation->client, invocation->params, symbols,
                                                   count, decoding->report, &reply)))
        return false;
    print_messages(&decoding->printer, reply);
    rlim_reply_free(reply);
    return !last || finish_messages(&decoding->printer, &invocation->fault);
}

static bool print_decoded(void *context, const rlim_reply *reply, struct value_batch piece)
{
    struct decoding *decoding = context;
    tell_warning(reply);
    if (rlim_reply_integer(reply, "soft", 0))
        print_ratios(reply);
    else
        print_messages(&decoding->printer, reply);
    for (size_t index = 0; index < rlim_reply_count(reply, "gap_blocks"); index++)
        tell("warning: block %" PRId64 " has missing counts",
             rlim_reply_integer(reply, "gap_blocks", index) + 1);
    return piece.count > 0 || finish_messages(&decoding->printer, &decoding->invocation->fault);
}

/* The number of counts tells whether the pilot's bits are the symbols sent or their messages. */
static bool describe_pilot(struct decoding *decoding, rlim_pilot *pilot)
{
    const size_t bits = decoding->pilot_bits.count, counts = decoding->pilot_counts.count;
    const struct code_size size = decoding->size;
    *pilot = (rlim_pilot){sizeof *pilot,
                          decoding->pilot_bits.bits,
                          bits,
                          counts > 0 && counts * slot_bits(size.modulation) !=
                                            bits * kinds_of(size.modulation),
                          decoding->pilot_counts.counts,
                          counts};
    if (bits == 0)
        return fail(&decoding->invocation->fault, FAULT_INVALID,
                    "the pilot's bits are needed: give --pilot or --pilot-file");
    return !pilot->bits_are_messages ||
           (bits % size.group_k == 0 && bits / size.group_k * size.group_counts == counts) ||
           fail(&decoding->invocation->fault, FAULT_INVALID,
                "the pilot has %zu bits and %zu counts; it needs one count for each symbol, or n = "
                "%zu for every k = %zu message bits",
                bits, counts, size.group_counts, size.group_k);
}

static bool stream_counts(struct decoding *decoding)
{
    struct invocation *invocation = decoding->invocation;
    const char *apart = invocation->flags[F_PILOT_COUNTS];
    const bool has_pilot = apart || decoding->pilot_bits.count > 0;
    rlim_pilot pilot;
    rlim_reply *reply;
    if ((apart && !read_all_counts(invocation, apart, kinds_of(decoding->size.modulation),
                                   &decoding->pilot_counts)) ||
        (has_pilot && !describe_pilot(decoding, &pilot)) ||
        !request_went_well(invocation,
                           rlim_decode_counts(invocation->client, invocation->params,
                                              has_pilot ? &pilot : NULL, NULL, 0,
                                              decoding->report | RLIM_KEEP_OPEN, &reply)))
        return false;
    tell_warning(reply);
    struct value_stream stream = {invocation,
                                  rlim_reply_integer(reply, "stream", 0),
                                  INPUT_COUNTS,
                                  .names_lines = true,
                                  .take = print_decoded,
                                  .context = decoding};
    decoding->delay = rlim_reply_integer(reply, "delay", 0);
    if (decoding->delay > 0 && !invocation->parameters[P_DELAY])
        tell("note: the pulse arrives %zu slots late, so the counts must go on for that long after "
             "the last symbol",
             decoding->delay);
    if (rlim_reply_count(reply, "molecules") && !invocation->parameters[P_PROFILE] &&
        !(invocation->parameters[P_MOLECULES] && invocation->parameters[P_INTERVAL]))
        tell("note: the receiver expects %" PRId64
             " molecules for a one and slots of %g s, unscaled; if that is not "
             "the channel, give --molecules and --interval, or a pilot",
             rlim_reply_integer(reply, "molecules", 0), rlim_reply_real(reply, "interval", 0));
    rlim_reply_free(reply);
    const struct modulation modulation = decoding->size.modulation;
    const size_t kinds = kinds_of(modulation),
                 pilot_slots = apart ? 0 : decoding->pilot_bits.count / slot_bits(modulation);
    const bool decoded = feed_values(
        invocation,
        (struct value_feed){input_path(invocation), INPUT_COUNTS, value_stream_push, &stream,
                            decoding->size.group_counts, kinds * (decoding->delay + pilot_slots),
                            kinds * decoding->most_symbols, .line_values = kinds});
    rlim_reply_free(stream.latest);
    return decoded;
}

static bool stream_bits(struct decoding *decoding)
{
    struct invocation *invocation = decoding->invocation;
    const char *const *flags = invocation->flags;
    const struct code_size *size = &decoding->size;
    if (any_typed(invocation, PARAMETERS(ALL_OF(GROUP_CHANNEL), ALL_OF(GROUP_RECEIVER))) ||
        flags[F_PILOT_COUNTS] || flags[F_DELIMITER] || flags[F_DECIMAL] || flags[F_BLANK_LINES] ||
        flags[F_TEXT_LINES])
        return fail(&invocation->fault, FAULT_INVALID,
                    "the options for a receiver, a channel or a table of counts need --counts");
    return feed_bits(
        invocation,
        (struct bit_feed){.block_bits = size->group_bits,
                          .block_name = size->modulation.id == ON_OFF ? "n" : NULL,
                          .modulation = size->modulation,
                          .batch_blocks = larger(1, BATCH_SYMBOLS / size->group_bits),
                          .skipped_bits = decoding->pilot_bits.count,
                          .most_bits = decoding->most_symbols * slot_bits(size->modulation),
                          .take = decode_bits,
                          .context = decoding});
}

static bool train(struct decoding *decoding)
{
    struct invocation *invocation = decoding->invocation;
    rlim_pilot pilot;
    rlim_reply *reply;
    if (!read_all_counts(invocation, input_path(invocation), kinds_of(decoding->size.modulation),
                         &decoding->pilot_counts) ||
        !describe_pilot(decoding, &pilot) ||
        !request_went_well(invocation,
                           rlim_train(invocation->client, invocation->params, &pilot, &reply)))
        return false;
    tell_warning(reply);
    return print_reply(reply, invocation->flags[F_JSON], &invocation->fault);
}

static bool with_decoding(struct invocation *invocation, bool (*work)(struct decoding *decoding))
{
    struct decoding decoding = {.invocation = invocation,
                                .report = invocation->flags[F_REPORT] ? RLIM_REPORT : 0};
    /* The input ends after --symbols, so the daemon need not know. */
    rlim_params_free(invocation->params);
    bool done = (invocation->params =
                     choose_params(invocation, PARAMETERS(EVERY_PARAMETER, BUT(P_SYMBOLS)))) &&
                check_live_flags(invocation, &decoding.most_symbols) &&
                refuse_together(invocation, F_BYTES, F_REPORT) &&
                connect_for_code(invocation, &decoding.size) &&
                read_pilot(invocation, decoding.size.modulation, &decoding.pilot_bits);
    decoding.printer = (struct message_printer){
        .k = invocation->flags[F_BYTES] ? decoding.size.group_k : decoding.size.k,
        .as_bytes = invocation->flags[F_BYTES],
        .with_report = decoding.report};
    done = done && work(&decoding);
    free(decoding.pilot_bits.bits);
    free(decoding.pilot_counts.counts);
    return done;
}

bool run_decode(struct invocation *invocation)
{
    const bool is_soft = invocation->parameters[P_SOFT];
    if (is_soft && (invocation->flags[F_BYTES] || invocation->flags[F_REPORT]))
        return fail(&invocation->fault, FAULT_INVALID,
                    "--soft prints only ratios, so it does not go with --bytes or --report");
    return with_decoding(invocation,
                         invocation->flags[F_COUNTS] || is_soft ? stream_counts : stream_bits);
}

bool run_train(struct invocation *invocation)
{
    return with_decoding(invocation, train);
}
