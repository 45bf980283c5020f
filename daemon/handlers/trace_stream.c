/* Detecting, and perhaps decoding, an instrument's samples. */
#include "common/packed_bits.h"
#include "daemon/codec/packing.h"
#include "daemon/handlers/handlers.h"
#include "daemon/rpc/stream.h"
#include "daemon/trace/trace.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { REPLY_BYTES_PER_SYMBOL = 24, HELD_BACK_SYMBOLS = 4096 };

struct trace_stream {
    struct stream stream;
    struct trace *trace;
    size_t pilot_symbols;
    uint64_t samples, symbols; /* so far */
    double latest_time_s;
    limb word[WORD_LIMBS]; /* the block that is filling */
    /* Of the current feed. */
    struct trace_symbol *found;
    size_t found_count, found_capacity, most_found;
};

static bool has_code(const struct parameters *parameters)
{
    return parameters->given & group_members(GROUP_CODE);
}

static double sample_time(const struct trace_stream *own, const struct feed *feed, size_t at)
{
    return feed->time_count ? feed->times[at]
                            : (double)(own->samples + at) / own->stream.parameters.sample_rate_hz;
}

static bool begin(struct feed *feed)
{
    struct trace_stream *own = (struct trace_stream *)feed->stream;
    const struct parameters *parameters = &own->stream.parameters;
    struct call *call = feed->call;
    if (feed->time_count != (is_given(parameters, P_SAMPLE_RATE) ? 0 : feed->value_count))
        return fail(&call->fault, FAULT_INVALID,
                    "there are %zu values and %zu times; give a time for each value, or "
                    "sample_rate and no times",
                    feed->value_count, feed->time_count);
    double slots = 0;
    if (feed->value_count > 0) {
        double first_s = own->samples ? own->latest_time_s : sample_time(own, feed, 0);
        own->latest_time_s = sample_time(own, feed, feed->value_count - 1);
        slots = fmax(0, (own->latest_time_s - first_s) / parameters->slot_s);
    }
    own->found_count = 0;
    own->most_found = call->frame_limit / REPLY_BYTES_PER_SYMBOL;
    size_t likely = (size_t)fmin(1.1 * slots + HELD_BACK_SYMBOLS, (double)own->most_found);
    return call_reserve(call, likely * 4 * REPLY_BYTES_PER_SYMBOL);
}

static bool keep_symbol(void *context, const struct trace_symbol *symbol, struct fault *fault)
{
    struct trace_stream *own = context;
    if (own->found_count == own->most_found)
        return fail(fault, FAULT_LIMIT,
                    "these samples hold more symbols than fit the limit frame_bytes; send fewer at "
                    "a time");
    if (!grow(&own->found, &own->found_capacity, own->found_count + 1, sizeof *symbol, fault))
        return false;
    own->found[own->found_count++] = *symbol;
    return true;
}

/* Takes the symbols after the pilot into blocks, and decodes those that fill up. */
static bool write_messages(struct call *call, struct trace_stream *own, Rlim__TraceReply *reply)
{
    const struct code *code = &own->stream.code;
    size_t blocks = 0;
    if (!(reply->messages = new_bits(call, (own->found_count / code->n + 1) * code->k)))
        return false;
    for (size_t at = 0; at < own->found_count; at++) {
        if (own->symbols + at < own->pilot_symbols)
            continue;
        size_t slot = (own->symbols + at - own->pilot_symbols) % code->n;
        if (own->found[at].one)
            set_bit(own->word, slot);
        if (slot + 1 == code->n) {
            limb message[RANK_LIMBS];
            code_decode(code, own->word, 1, message, NULL);
            pack_messages(code, message, blocks++, 1, reply->messages->data.data);
            mpn_zero(own->word, code->word_limbs);
        }
    }
    shorten_bits(reply->messages, blocks * code->k);
    return true;
}

static void write_fit(const struct trace_stream *own, bool last, Rlim__TraceReply *reply)
{
    struct trace_fit fit = trace_fit(own->trace);
    /* Before the pilot's last symbol the verdict can still change. */
    if (!last && own->symbols < own->pilot_symbols)
        return;
    SET_FIELD(reply, poor_fit, fit.poor);
    if (!fit.locked)
        return;
    SET_FIELD(reply, start, fit.start_s);
    SET_FIELD(reply, tracked_slot, fit.slot_s);
    SET_FIELD(reply, polarity, fit.polarity);
    SET_FIELD(reply, pilot_errors, fit.pilot_errors);
    SET_FIELD(reply, pilot_quality, fit.quality);
}

static bool write_reply(struct feed *feed)
{
    struct trace_stream *own = (struct trace_stream *)feed->stream;
    struct call *call = feed->call;
    const size_t count = own->found_count;
    Rlim__TraceReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_TRACE);
    if (!reply || !(reply->parameters = write_parameters(call, &own->stream.parameters)) ||
        !(reply->detected = new_bits(call, count)) ||
        !(reply->starts = call_allocate(call, count, sizeof(double))) ||
        !(reply->margins = call_allocate(call, count, sizeof(float))) ||
        !(reply->gap_symbols = call_allocate(call, count, sizeof(uint64_t))) ||
        (has_code(&own->stream.parameters) && !write_messages(call, own, reply)))
        return false;
    reply->n_starts = reply->n_margins = count;
    for (size_t at = 0; at < count; at++, own->symbols++) {
        packed_put(reply->detected->data.data, at, own->found[at].one);
        reply->starts[at] = own->found[at].start_s;
        reply->margins[at] = (float)own->found[at].margin;
        if (own->found[at].gap)
            reply->gap_symbols[reply->n_gap_symbols++] = own->symbols;
    }
    write_fit(own, feed->last, reply);
    if (!feed->last)
        SET_FIELD(reply, stream, own->stream.id);
    return true;
}

/* One sample a step, since one that follows a long gap can decide thousands of slots. */
static enum step_result step(struct feed *feed)
{
    struct trace_stream *own = (struct trace_stream *)feed->stream;
    struct fault *fault = &feed->call->fault;
    if (feed->done < feed->value_count) {
        size_t at = feed->done++;
        if (trace_push(own->trace, sample_time(own, feed, at), feed->values[at], keep_symbol, own,
                       fault))
            return STEP_MORE;
        fault_locate(fault, "sample %" PRIu64, own->samples + at + 1);
        return STEP_FAILED;
    }
    own->samples += feed->value_count;
    bool written =
        (!feed->last || trace_finish(own->trace, keep_symbol, own, fault)) && write_reply(feed);
    free(own->found);
    own->found = NULL;
    own->found_capacity = 0;
    return done_if(written);
}

static void release(struct stream *stream)
{
    struct trace_stream *own = (struct trace_stream *)stream;
    trace_destroy(own->trace);
    free(own->found);
}

static const struct stream_kind trace_kind = {
    .input_names = "times and values",
    .takes_samples = true,
    .bytes = sizeof(struct trace_stream),
    .begin = begin,
    .step = step,
    .release = release,
};

static bool check_timing(struct call *call, const struct trace_spec *spec, bool coded)
{
    if (!is_given(&call->parameters, P_SLOT))
        return fail(&call->fault, FAULT_INVALID,
                    "a trace needs slot, the length of one in seconds");
    if (coded && spec->symbols > spec->pilot_symbols &&
        (spec->symbols - spec->pilot_symbols) % call->code.n != 0)
        return fail(&call->fault, FAULT_INVALID,
                    "symbols is %" PRIu64 ", which after the pilot's %zu leaves a partial block of "
                    "n = %u",
                    spec->symbols, spec->pilot_symbols, call->code.n);
    return true;
}

static void open_trace(struct call *call)
{
    const Rlim__TraceRequest *request = call->request->trace;
    const Rlim__Bits *pilot = bits_or_none(request->pilot);
    const bool coded = has_code(&call->parameters);
    struct trace_spec spec = {call->parameters.slot_s, pilot->data.data, pilot->count,
                              call->parameters.symbols, coded ? call->code.order : 0};
    struct trace *trace =
        check_timing(call, &spec, coded) ? trace_create(&spec, &call->fault) : NULL;
    struct trace_stream *own =
        trace ? (struct trace_stream *)stream_create(call, &trace_kind, request->keep_open,
                                                     trace_memory_bytes(&spec))
              : NULL;
    if (!own) {
        trace_destroy(trace);
        call_end(call, false);
        return;
    }
    own->trace = trace;
    own->pilot_symbols = spec.pilot_symbols;
    stream_feed(&own->stream, call,
                (struct feed){.times = request->times,
                              .time_count = request->n_times,
                              .values = request->values,
                              .value_count = request->n_values,
                              .last = !request->keep_open});
}

void handle_trace(struct call *call)
{
    if (!read_parameters(call, call->request->trace->parameters,
                         GROUP_BIT(GROUP_CODE) | GROUP_BIT(GROUP_TIMING), "a trace"))
        call_end(call, false);
    else if (has_code(&call->parameters))
        call_with_code(call, open_trace);
    else
        open_trace(call);
}
