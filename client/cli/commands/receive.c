#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/input/input_choice.h"
#include "client/cli/input/interrupt.h"
#include "client/cli/output.h"
#include "client/cli/value_stream.h"
#include "common/words.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { LESS_THAN_A_FRAME = 60, TELLING_PAUSE = 10 }; /* slots */

/* Pushes are small, since a signal that looks like many frames takes the daemon long. */
enum { PIECE_VALUES = 2048 };

struct reception {
    struct invocation *invocation;
    struct value_stream stream;
    uint64_t wanted_messages, wanted_symbols;
    double slot;                     /* in the unit of the frames' times */
    bool in_seconds;                 /* and not in slots */
    uint64_t counts;                 /* so far */
    double first_input, first_frame; /* times; NaN until known */
    double frames_end, latest_input;
    bool has_enough;
    uint64_t messages, frames, lost, missing, made_up;
};

static const char *cause_of_loss(const rlim_reply *frame)
{
    const char *cause = rlim_reply_text(frame, "cause");
    if (cause && strcmp(cause, "cut_short") == 0)
        return "it was broken off, or the input ends within it";
    return cause && strcmp(cause, "other_code") == 0 ? "it is not in this code"
                                                     : "it is too damaged to pass its check";
}

static void name_frame(const struct reception *reception, const rlim_reply *frame)
{
    const char *status = rlim_reply_text(frame, "status");
    const int64_t number = rlim_reply_integer(frame, "number", 0) + 1,
                  count = rlim_reply_integer(frame, "count", 0);
    char time[64], name[32] = "frame";
    snprintf(time, sizeof time, reception->in_seconds ? "%.2f s" : "slot %.0f",
             rlim_reply_real(frame, "time", 0));
    if (number > 1 || !rlim_reply_integer(frame, "last", 0))
        snprintf(name, sizeof name, "frame %" PRId64, number);
    if (status && strcmp(status, "received") == 0)
        tell("%s at %s: %" PRId64 " bytes, %" PRId64 " corrected", name, time,
             rlim_reply_integer(frame, "size", 0), rlim_reply_integer(frame, "corrected_bytes", 0));
    else if (status && strcmp(status, "lost") == 0)
        tell("frame at %s: lost; %s", time, cause_of_loss(frame));
    else if (count == 0)
        tell("%s and any after it: missing after %s", name, time);
    else if (count == 1)
        tell("%s: missing before %s", name, time);
    else
        tell("frames %" PRId64 " to %" PRId64 ": missing before %s", number, number + count - 1,
             time);
}

/* One reply may hold more messages than were asked for. */
static bool take_frames(struct reception *reception, const rlim_reply *reply)
{
    size_t size;
    const uint8_t *data = rlim_reply_bytes(reply, "data", &size);
    for (size_t index = 0; index < rlim_reply_count(reply, "frames"); index++) {
        if (reception->wanted_messages > 0 && reception->messages >= reception->wanted_messages)
            break;
        const rlim_reply *frame = rlim_reply_item(reply, "frames", index);
        const bool received = rlim_reply_count(frame, "size"),
                   lost = !rlim_reply_count(frame, "number");
        const size_t bytes = smaller(rlim_reply_integer(frame, "size", 0), size);
        if (bytes > 0) {
            fwrite(data, 1, bytes, stdout);
            data += bytes;
            size -= bytes;
        }
        if (!flush_output(&reception->invocation->fault))
            return false;
        name_frame(reception, frame);
        reception->frames += received;
        reception->lost += lost;
        reception->made_up += rlim_reply_integer(frame, "made_up", 0);
        reception->missing +=
            received || lost ? 0 : larger(1, rlim_reply_integer(frame, "count", 0));
        /* A daemon of release 1.1 does not say whether a message is whole. */
        reception->messages +=
            received &&
            rlim_reply_integer(frame, rlim_reply_count(frame, "whole") ? "whole" : "last", 0);
        reception->frames_end =
            fmax(reception->frames_end,
                 rlim_reply_real(frame, "time", 0) +
                     (double)rlim_reply_integer(frame, "symbols", 0) * reception->slot);
        reception->first_frame = fmin(reception->first_frame, rlim_reply_real(frame, "time", 0));
    }
    return true;
}

/* --symbols counts from the first frame, on a clock that may be a few per cent off. */
static bool has_enough(const struct reception *reception, double now)
{
    const double span = (double)reception->wanted_symbols * reception->slot;
    if (reception->wanted_messages > 0 && reception->messages >= reception->wanted_messages)
        return true;
    if (isnan(reception->first_frame))
        return span > 0 && now - reception->first_input >= 2 * span;
    return span > 0 && (now - reception->first_frame >= 1.05 * span ||
                        reception->frames_end - reception->first_frame >=
                            span - LESS_THAN_A_FRAME * reception->slot);
}

static bool take_reply_to_piece(void *context, const rlim_reply *reply, struct value_batch piece)
{
    struct reception *reception = context;
    const bool counts = reception->stream.kind == INPUT_COUNTS,
               taken = take_frames(reception, reply);
    tell_warning(reply);
    if (piece.count == 0)
        return taken;
    reception->counts += piece.count;
    reception->first_input = fmin(reception->first_input, counts ? 0 : piece.times_s[0]);
    reception->has_enough =
        has_enough(reception, counts ? (double)reception->counts * reception->slot
                                     : piece.times_s[piece.count - 1]);
    return taken;
}

static bool take_input(void *context, struct value_batch batch)
{
    struct reception *reception = context;
    const bool counts = reception->stream.kind == INPUT_COUNTS;
    for (size_t at = 0; !counts && at < batch.count; reception->latest_input = batch.times_s[at++])
        if (batch.times_s[at] - reception->latest_input > TELLING_PAUSE * reception->slot)
            tell("warning: there are no samples from %.2f s to %.2f s; a frame that began then is "
                 "lost unseen",
                 reception->latest_input, batch.times_s[at]);
    return value_stream_push(&reception->stream, batch);
}

static bool check_request(struct reception *reception)
{
    struct invocation *invocation = reception->invocation;
    struct fault *fault = &invocation->fault;
    const char *const *flags = invocation->flags;
    const bool has_slot = invocation->parameters[P_SLOT] || invocation->parameters[P_PROFILE];
    if (!flags[F_COUNTS] && !has_slot)
        return fail(fault, FAULT_INVALID,
                    "rlim receive needs --slot for samples, or --counts for one count a slot");
    if (flags[F_COUNTS] &&
        (has_slot || invocation->parameters[P_SAMPLE_RATE] || flags[F_TIME_UNIT]))
        return fail(
            fault, FAULT_INVALID,
            "--slot, --profile, --sample-rate and --time-unit are for samples, not for --counts");
    return check_live_flags(invocation, &reception->wanted_symbols) &&
           (!flags[F_MESSAGES] ||
            (read_whole("--messages", flags[F_MESSAGES], &reception->wanted_messages, fault) &&
             (reception->wanted_messages > 0 ||
              fail(fault, FAULT_INVALID, "--messages must be at least 1"))));
}

static bool open_stream(struct reception *reception)
{
    struct invocation *invocation = reception->invocation;
    rlim_params *params =
        choose_params(invocation, PARAMETERS(EVERY_PARAMETER, BUT(P_SAMPLE_RATE), BUT(P_SYMBOLS)));
    rlim_reply *reply = NULL;
    const bool opened =
        params && connect_to_daemon(invocation, NULL) &&
        request_went_well(invocation, rlim_receive_counts(invocation->client, params, NULL, 0,
                                                          RLIM_KEEP_OPEN, &reply));
    tell_warning(reply);
    reception->stream =
        (struct value_stream){invocation,
                              rlim_reply_integer(reply, "stream", 0),
                              invocation->flags[F_COUNTS] ? INPUT_COUNTS : INPUT_SAMPLES,
                              PIECE_VALUES,
                              &reception->has_enough,
                              .take = take_reply_to_piece,
                              .context = reception};
    reception->slot = rlim_reply_real(reply, invocation->flags[F_COUNTS] ? "interval" : "slot", 0);
    if (!(reception->in_seconds = !isnan(reception->slot)))
        reception->slot = 1;
    rlim_reply_free(reply);
    rlim_params_free(params);
    return opened;
}

bool run_receive(struct invocation *invocation)
{
    struct reception reception = {.invocation = invocation,
                                  .first_input = NAN,
                                  .latest_input = NAN,
                                  .first_frame = NAN,
                                  .frames_end = NAN};
    const bool fed =
        check_request(&reception) && open_stream(&reception) &&
        feed_values(invocation,
                    (struct value_feed){input_path(invocation), reception.stream.kind, take_input,
                                        &reception, .has_enough = &reception.has_enough});
    rlim_reply_free(reception.stream.latest);
    if (!fed)
        return false;
    if (reception.frames == 0)
        return fail(&invocation->fault, FAULT_DAMAGED, "no frame %s%s",
                    reception.lost ? "passed its check" : "was found",
                    was_interrupted() ? " before the interruption" : "");
    if (reception.lost > reception.made_up || reception.missing > 0)
        return fail(&invocation->fault, FAULT_DAMAGED,
                    "the output is incomplete: frames received %" PRIu64 ", lost %" PRIu64
                    ", missing from their message %" PRIu64,
                    reception.frames, reception.lost, reception.missing);
    return reception.messages >= reception.wanted_messages ||
           fail(&invocation->fault, FAULT_DAMAGED,
                "only %" PRIu64 " of %" PRIu64 " messages arrived", reception.messages,
                reception.wanted_messages);
}
