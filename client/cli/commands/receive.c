#include "client/cli/bench/frame_log.h"
#include "client/cli/bench/observer.h"
#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/input/input_choice.h"
#include "client/cli/input/interrupt.h"
#include "client/cli/output.h"
#include "client/cli/plot/trace_plot.h"
#include "client/cli/value_stream.h"
#include "common/files.h"
#include "common/packed_bits.h"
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
    struct observer observer;
    json_t *listed;          /* the frames so far, for --json */
    struct trace_plot *plot; /* has the symbols of the first lost frame, or else of the latest */
    double plotted_frame, first_loss;
    bool plots_no_more;
};

static bool take_frame(struct reception *reception, const rlim_reply *frame, const uint8_t *bytes,
                       size_t size)
{
    struct observer *observer = &reception->observer;
    struct fault *fault = &reception->invocation->fault;
    char sentence[FRAME_SENTENCE_BYTES];
    status_clear();
    if (size > 0 && !reception->listed)
        fwrite(bytes, 1, size, stdout);
    if (!flush_output(fault))
        return false;
    describe_frame(frame, reception->in_seconds, sentence);
    tell("%s", sentence);
    if (!reception->listed && !observer->view.server)
        return true;
    json_t *entry = frame_as_json(frame, bytes, size, fault);
    if (!entry)
        return false;
    if (reception->listed)
        json_array_append_new(reception->listed, json_copy(entry));
    json_object_set_new(entry, "type", json_string("frame"));
    json_object_set_new(entry, "sentence", json_string(strstr(sentence, ": ") + 2));
    json_object_set_new(entry, "time",
                        json_real(json_number(entry, "time") - observer->sensor.first_s));
    observer_log(observer, entry);
    return true;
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
        if (!take_frame(reception, frame, data, bytes))
            return false;
        if (bytes > 0)
            data += bytes;
        size -= bytes;
        if (lost)
            reception->first_loss = fmin(reception->first_loss, rlim_reply_real(frame, "time", 0));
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

static void plot_symbols(struct reception *reception, const rlim_reply *reply)
{
    size_t count;
    const uint8_t *bits = rlim_reply_bits(reply, "detected", &count);
    for (size_t at = 0; reception->plot && at < count; at++) {
        const double start = rlim_reply_real(reply, "starts", at);
        if (rlim_reply_integer(reply, "places", at) == 0) {
            reception->plots_no_more |=
                reception->plotted_frame > reception->first_loss - SYNC_SYMBOLS * reception->slot;
            reception->plotted_frame = start;
            if (!reception->plots_no_more)
                trace_plot_forget_symbols(reception->plot);
        }
        if (!reception->plots_no_more)
            trace_plot_symbol(reception->plot, start, packed_get(bits, at),
                              rlim_reply_real(reply, "margins", at));
    }
}

static bool keep_profile(struct reception *reception, const rlim_reply *reply)
{
    const char *text = rlim_reply_text(reply, "profile");

    return !text || replace_file(reception->invocation->flags[F_SAVE_PROFILE], text, strlen(text),
                                 &reception->invocation->fault);
}

static bool tick(void *context)
{
    struct reception *reception = context;
    struct observer *observer = &reception->observer;
    const double start = rlim_reply_real(reception->stream.latest, "pending_time", 0),
                 span = (double)rlim_reply_integer(reception->stream.latest, "pending_symbols", 0) *
                        reception->slot,
                 left = fmax(start + span - observer->sensor.latest_s, 0);
    char time[DURATION_BYTES], so_far[2 * DURATION_BYTES] = "";
    if (reception->in_seconds)
        format_duration(left, time);
    else
        snprintf(time, sizeof time, "%.0f slots", left);
    if (reception->frames + reception->lost > 0)
        snprintf(so_far, sizeof so_far, "; %" PRIu64 " received, %" PRIu64 " lost",
                 reception->frames, reception->lost);
    observer->done = span > 0 ? 1 - left / span : NAN;
    snprintf(observer->activity, ACTIVITY_BYTES, "%s%s%s%s",
             span > 0       ? "receiving a frame, "
             : isnan(start) ? "waiting for a frame"
                            : "a frame has begun",
             span > 0 ? time : "", span > 0 ? " left" : "", so_far);
    observer_tick(observer);
    return true;
}

static bool take_reply_to_piece(void *context, const rlim_reply *reply, struct value_batch piece)
{
    struct reception *reception = context;
    const bool counts = reception->stream.kind == INPUT_COUNTS,
               taken = take_frames(reception, reply) && keep_profile(reception, reply);
    tell_warning(reply);
    observer_symbols(&reception->observer, reply);
    plot_symbols(reception, reply);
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
    struct value_batch part = batch;
    for (size_t at = 0; reception->plot && at < batch.count; at++)
        trace_plot_sample(reception->plot, batch.times_s[at], batch.values[at]);
    observer_samples(&reception->observer, batch);
    for (size_t at = 0; reception->stream.kind != INPUT_COUNTS && at < batch.count;
         reception->latest_input = batch.times_s[at++]) {
        if (!(batch.times_s[at] - reception->latest_input > TELLING_PAUSE * reception->slot))
            continue;
        /* The daemon may refuse the pause, which must not cost the frames before it. */
        part.count = (size_t)(batch.values + at - part.values);
        part.last = false;
        if (!value_stream_push(&reception->stream, part))
            return false;
        tell("warning: there are no samples from %.2f s to %.2f s; a frame that began then is lost "
             "unseen",
             reception->latest_input, batch.times_s[at]);
        part.times_s = batch.times_s + at;
        part.values = batch.values + at;
    }
    part.count = (size_t)(batch.values + batch.count - part.values);
    part.last = batch.last;
    return value_stream_push(&reception->stream, part);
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
    return refuse_together(invocation, F_COUNTS, F_PLOT) &&
           refuse_together(invocation, F_COUNTS, F_SAVE_PROFILE) &&
           (!flags[F_PLOT] ||
            (reception->plot = trace_plot_create(flags[F_PLOT], SYNC_SYMBOLS, fault))) &&
           check_live_flags(invocation, &reception->wanted_symbols) &&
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
    const char *const *flags = invocation->flags;
    const unsigned wishes =
        (!flags[F_COUNTS] && (flags[F_VIEW] || flags[F_PLOT]) ? RLIM_REPORT : 0) |
        (flags[F_SAVE_PROFILE] ? RLIM_SAVE_PROFILE : 0);
    rlim_reply *reply = NULL;
    const bool opened =
        params && connect_to_daemon(invocation, NULL) &&
        request_went_well(invocation, rlim_receive_counts(invocation->client, params, NULL, 0,
                                                          RLIM_KEEP_OPEN | wishes, &reply));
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

static bool judge(const struct reception *reception, struct fault *fault)
{
    if (reception->frames == 0)
        return fail(fault, FAULT_DAMAGED, "no frame %s%s",
                    reception->lost ? "passed its check" : "was found",
                    was_interrupted() ? " before the interruption" : "");
    if (reception->lost > reception->made_up || reception->missing > 0)
        return fail(fault, FAULT_DAMAGED,
                    "the output is incomplete: frames received %" PRIu64 ", lost %" PRIu64
                    ", missing from their message %" PRIu64,
                    reception->frames, reception->lost, reception->missing);
    return reception->messages >= reception->wanted_messages ||
           fail(fault, FAULT_DAMAGED, "only %" PRIu64 " of %" PRIu64 " messages arrived",
                reception->messages, reception->wanted_messages);
}

static void print_json(const struct reception *reception, bool is_complete)
{
    json_t *result =
        json_pack("{s:b, s:I, s:I, s:I, s:I, s:I, s:O}", "complete", is_complete, "messages",
                  (json_int_t)reception->messages, "frames_received", (json_int_t)reception->frames,
                  "frames_lost", (json_int_t)reception->lost, "frames_missing",
                  (json_int_t)reception->missing, "frames_made_up", (json_int_t)reception->made_up,
                  "frames", reception->listed);
    json_print(stdout, result);
    json_decref(result);
}

static bool receive(struct reception *reception)
{
    struct invocation *invocation = reception->invocation;
    struct fault fault;
    const bool is_complete =
        feed_values(invocation,
                    (struct value_feed){input_path(invocation), reception->stream.kind, take_input,
                                        reception, .has_enough = &reception->has_enough,
                                        .tick = tick}) &&
        judge(reception, &invocation->fault);
    status_clear();
    if (reception->listed && reception->observer.sensor.samples > 0)
        print_json(reception, is_complete);
    /* A picture helps most when a frame was lost. */
    if (!reception->plot || trace_plot_draw(reception->plot, &fault))
        return is_complete;
    if (is_complete)
        invocation->fault = fault;
    else
        tell("there is no picture: %s", fault.message);
    return false;
}

bool run_receive(struct invocation *invocation)
{
    struct reception reception = {.invocation = invocation,
                                  .first_input = NAN,
                                  .latest_input = NAN,
                                  .first_frame = NAN,
                                  .frames_end = NAN,
                                  .listed = invocation->flags[F_JSON] ? json_array() : NULL,
                                  .plotted_frame = NAN,
                                  .first_loss = NAN};
    const bool received =
        observer_close(&reception.observer,
                       check_request(&reception) && open_stream(&reception) &&
                           observer_open(&reception.observer, invocation, reception.slot, true) &&
                           receive(&reception));
    rlim_reply_free(reception.stream.latest);
    json_decref(reception.listed);
    trace_plot_destroy(reception.plot);
    return received;
}
