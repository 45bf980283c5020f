/* Detecting, and perhaps decoding, an instrument's samples. */
#include "common/packed_bits.h"
#include "daemon/codec/packing.h"
#include "daemon/handlers/handlers.h"
#include "daemon/handlers/samples.h"
#include "daemon/trace/trace.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { REPLY_BYTES_PER_SYMBOL = 24, RATIO_BYTES = 8, HELD_BACK_SYMBOLS = 4096 };

struct trace_stream {
    struct stream stream;
    struct trace *trace;
    size_t pilot_symbols;
    bool has_code, save_profile;
    struct sample_pump pump;
    uint64_t symbols; /* so far */
    /* Of the current feed. */
    struct warnings warnings;
    bool working;
    struct trace_symbol *found;
    size_t found_count, found_capacity, most_found;
    uint8_t *messages; /* packed */
    size_t blocks, message_capacity;
};

static bool begin(struct feed *feed)
{
    struct trace_stream *own = (struct trace_stream *)feed->stream;
    struct call *call = feed->call;
    double slots;
    if (!samples_begin(&own->pump, feed, &slots))
        return false;
    own->blocks = 0;
    own->found_count = 0;
    own->most_found = call->frame_limit /
                      (REPLY_BYTES_PER_SYMBOL + (own->stream.parameters.soft ? RATIO_BYTES : 0));
    size_t likely = (size_t)fmin(1.1 * slots + HELD_BACK_SYMBOLS, (double)own->most_found);
    if (own->pump.text.is_used)
        own->most_found = likely;
    return call_reserve(call, likely * (4 * REPLY_BYTES_PER_SYMBOL + 3 * RATIO_BYTES));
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
    if (!symbol->message)
        return true;
    const struct code *code = &own->stream.code;
    if (!grow(&own->messages, &own->message_capacity, packed_bytes((own->blocks + 1) * code->k), 1,
              fault))
        return false;
    pack_messages(code, symbol->message, own->blocks++, 1, own->messages);
    return true;
}

static bool write_messages(struct call *call, const struct trace_stream *own,
                           Rlim__TraceReply *reply)
{
    if (!(reply->messages = new_bits(call, own->blocks * own->stream.code.k)))
        return false;
    if (own->blocks > 0)
        memcpy(reply->messages->data.data, own->messages, reply->messages->data.len);
    return true;
}

static void write_fit(const struct trace_stream *own, bool last, Rlim__TraceReply *reply)
{
    struct trace_fit fit = trace_fit(own->trace);
    /* Before the pilot's last symbol its errors are not known. */
    if (!last && own->symbols < own->pilot_symbols)
        return;
    SET_FIELD(reply, poor_fit, fit.trouble != TROUBLE_NONE);
    if (fit.trouble) {
        reply->trouble = (char *)trouble_name(fit.trouble);
        reply->trouble_advice = (char *)trouble_advice(fit.trouble);
        SET_FIELD(reply, trouble_symbol, fit.trouble_since.symbol);
        SET_FIELD(reply, trouble_time, fit.trouble_since.time_s);
    }
    if (!fit.locked)
        return;
    SET_FIELD(reply, start, fit.start_s);
    SET_FIELD(reply, tracked_slot, fit.slot_s);
    SET_FIELD(reply, polarity, fit.polarity);
    SET_FIELD(reply, pilot_errors, fit.pilot_errors);
    SET_FIELD(reply, expected_errors, fit.expected_errors);
    if (!isnan(fit.quality))
        SET_FIELD(reply, pilot_quality, fit.quality);
}

static bool write_profile(struct call *call, const struct trace_stream *own,
                          Rlim__TraceReply *reply)
{
    const struct rig_profile profile = trace_profile(own->trace);
    if ((reply->profile = call_allocate(call, PROFILE_TEXT_BYTES, 1)))
        profile_write(&profile, reply->profile);
    return reply->profile;
}

static bool write_reply(struct feed *feed)
{
    struct trace_stream *own = (struct trace_stream *)feed->stream;
    struct call *call = feed->call;
    const size_t count = own->found_count;
    const bool is_soft = own->stream.parameters.soft;
    Rlim__TraceReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_TRACE);
    if (!reply || !(reply->parameters = write_parameters(call, &own->stream.parameters)) ||
        !write_warnings(call, &own->warnings, &reply->warning) ||
        !(reply->detected = new_bits(call, count)) ||
        !(reply->starts = call_allocate(call, count, sizeof(double))) ||
        !(reply->margins = call_allocate(call, count, sizeof(float))) ||
        !(reply->gap_symbols = call_allocate(call, count, sizeof(uint64_t))) ||
        (is_soft && !(reply->ratios = call_allocate(call, count, sizeof(double)))) ||
        (own->has_code && !write_messages(call, own, reply)))
        return false;
    reply->n_starts = reply->n_margins = count;
    for (size_t at = 0; at < count; at++, own->symbols++) {
        packed_put(reply->detected->data.data, at, own->found[at].one);
        reply->starts[at] = own->found[at].start_s;
        reply->margins[at] = (float)own->found[at].margin;
        if (is_soft && own->symbols >= own->pilot_symbols)
            reply->ratios[reply->n_ratios++] = own->found[at].ratio;
        if (own->found[at].gap)
            reply->gap_symbols[reply->n_gap_symbols++] = own->symbols;
    }
    write_fit(own, feed->last, reply);
    if (!feed->last)
        SET_FIELD(reply, stream, own->stream.id);
    return !feed->last || !own->save_profile || reply->poor_fit || write_profile(call, own, reply);
}

static void forget_feed(struct trace_stream *own)
{
    free(own->found);
    free(own->messages);
    if (own->warnings.count > 0)
        own->warnings = (struct warnings){0};
    own->found = NULL;
    own->messages = NULL;
    own->found_capacity = own->message_capacity = 0;
}

static enum step_result work(struct feed *feed)
{
    struct trace_stream *own = (struct trace_stream *)feed->stream;
    const enum step_result result =
        own->working ? trace_step(own->trace, keep_symbol, own, &feed->call->fault) : STEP_DONE;
    own->working = result == STEP_MORE;
    return result;
}

static bool put(struct feed *feed, double time_s, double value)
{
    struct trace_stream *own = (struct trace_stream *)feed->stream;
    return (own->working = trace_put(own->trace, time_s, value, &feed->call->fault));
}

static bool end(struct feed *feed)
{
    struct trace_stream *own = (struct trace_stream *)feed->stream;
    return (own->working = trace_end(own->trace, &feed->call->fault));
}

static bool reply(struct feed *feed)
{
    const bool written = write_reply(feed);
    forget_feed((struct trace_stream *)feed->stream);
    return written;
}

static const struct pump_methods pump_methods = {work, put, end, reply};

static enum step_result step(struct feed *feed)
{
    return samples_step(&((struct trace_stream *)feed->stream)->pump, feed);
}

static void release(struct stream *stream)
{
    struct trace_stream *own = (struct trace_stream *)stream;
    trace_destroy(own->trace);
    pushed_text_release(&own->pump.text);
    forget_feed(own);
}

static const struct stream_kind trace_kind = {
    .input_names = "text, or times and values",
    .takes_samples = true,
    .takes_text = true,
    .bytes = sizeof(struct trace_stream),
    .begin = begin,
    .step = step,
    .release = release,
};

static bool check_timing(struct call *call, const struct trace_spec *spec, bool coded)
{
    if (spec->slot_s == 0)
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

static bool check_softness(struct call *call, const struct trace_spec *spec)
{
    if (spec->gives_ratios && spec->code)
        return fail(&call->fault, FAULT_INVALID,
                    "soft gives a trace's ratios symbol by symbol, so it does not go with a code");
    if (spec->prior_count > 0 && spec->symbols != spec->pilot_symbols + spec->prior_count)
        return fail(&call->fault, FAULT_INVALID,
                    "there are %zu priors after a pilot of %zu, so symbols must be %zu",
                    spec->prior_count, spec->pilot_symbols,
                    spec->pilot_symbols + spec->prior_count);
    return true;
}

static void open_trace(struct call *call, bool coded)
{
    const Rlim__TraceRequest *request = call->request->trace;
    const Rlim__Bits *pilot = bits_or_none(request->pilot);

    const Rlim__Attachment *attachment = attached_profile(request->parameters);
    struct rig_profile profile;
    if (attachment && !read_profile(call, attachment, &profile)) {
        call_end(call, false);
        return;
    }
    const struct timing_spec timing = timing_spec_of(&call->parameters);
    struct trace_spec spec = {.slot_s = timing.slot_s,
                              .pilot = pilot->data.data,
                              .pilot_symbols = pilot->count,
                              .symbols = timing.symbols,
                              .min_zeros = coded ? call->code.order : 0,
                              .code = coded ? &call->code : NULL,
                              .profile = attachment ? &profile : NULL,
                              .gives_ratios = call->parameters.soft,
                              .priors = request->priors,
                              .prior_count = request->n_priors};
    struct trace *trace = check_timing(call, &spec, coded) &&
                                  check_priors(call, spec.priors, spec.prior_count) &&
                                  check_softness(call, &spec)
                              ? trace_create(&spec, &call->fault)
                              : NULL;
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
    own->has_code = coded;

    own->save_profile = request->save_profile;
    own->pilot_symbols = spec.pilot_symbols;
    if (!samples_open(&own->pump, &pump_methods, timing, call, request->parameters,
                      &own->warnings)) {
        stream_close(&own->stream);
        call_end(call, false);
        return;
    }
    stream_feed(&own->stream, call,
                (struct feed){.times = request->times,
                              .time_count = request->n_times,
                              .values = request->values,
                              .value_count = request->n_values,
                              .last = !request->keep_open});
}

static void open_coded_trace(struct call *call)
{
    open_trace(call, true);
}

void handle_trace(struct call *call)
{
    if (!read_parameters(call, call->request->trace->parameters,
                         PARAMETERS(ALL_OF(GROUP_CODE), ALL_OF(GROUP_TIMING), P_SOFT), "a trace") ||
        !require_on_off(&call->parameters, "traces", &call->fault))
        call_end(call, false);
    else if (any_given(&call->parameters, PARAMETERS(ALL_OF(GROUP_CODE))))
        call_with_code(call, open_coded_trace);
    else
        open_trace(call, false);
}
