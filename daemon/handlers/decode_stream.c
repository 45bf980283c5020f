/* Decoding counts, at once or live. */
#include "common/memory.h"
#include "common/packed_bits.h"
#include "daemon/channel/channel_warnings.h"
#include "daemon/handlers/counts.h"
#include "daemon/receiver/soft_detector.h"
#include "daemon/rpc/stream.h"

#include <inttypes.h>
#include <math.h>

struct decode_stream {
    struct stream stream;
    struct channel_spec channel;
    struct live_decoder decoder;
    bool report, has_replied, has_warned, has_told_doubt, has_other_than_bits;
    uint64_t counts_seen, next_gap_block;
    double largest_count;
    double *priors; /* owned */
                    /* Of the current feed. */
    struct count_offer offer;
    struct decoded_blocks decoded;
};

static bool list_gap_blocks(struct decode_stream *own, const struct feed *feed,
                            Rlim__DecodeReply *reply)
{
    const size_t most = receiver_most_blocks(&own->stream.code, feed->count_count);
    for (size_t at = 0; at < feed->count_count; at++, own->counts_seen++) {
        if (!isnan(feed->counts[at]) || !own->decoder.receiver)
            continue;
        if (!reply->gap_blocks &&
            !(reply->gap_blocks = call_allocate(feed->call, most, sizeof(uint64_t))))
            return false;
        const struct block_span span = blocks_read_from(&own->decoder, own->counts_seen);
        for (own->next_gap_block = larger(own->next_gap_block, span.first);
             own->next_gap_block < span.end; own->next_gap_block++)
            reply->gap_blocks[reply->n_gap_blocks++] = own->next_gap_block;
    }
    return true;
}

static bool is_instant(const struct decode_stream *own, size_t counts)
{
    const struct live_decoder *decoder = &own->decoder;
    const struct receiver_kind *kind = decoder->setup.spec.kind;
    const bool has_slow_start =
        kind->models_channel ? decoder->taken == 0 : !decoder->receiver && decoder->pilot_slots > 0;
    return !own->stream.code.book && !has_slow_start && kind->instant_counts &&
           counts < kind->instant_counts(&decoder->setup);
}

/* They outlive the request if the stream does. */
static bool keep_priors(struct decode_stream *own, const Rlim__DecodeRequest *request,
                        struct fault *fault)
{
    if (request->n_priors == 0)
        return true;
    if (!(own->priors = allocate(request->n_priors, sizeof *own->priors, fault)))
        return false;
    own->decoder.setup.priors =
        memcpy(own->priors, request->priors, request->n_priors * sizeof *own->priors);
    own->decoder.setup.prior_count = request->n_priors;
    return true;
}

static bool begin(struct feed *feed)
{
    struct decode_stream *own = (struct decode_stream *)feed->stream;
    const struct receiver_spec *spec = &own->decoder.setup.spec;
    struct call *call = feed->call;
    const bool confident = spec->kind->gives_confidences && !spec->decides_by_kind;
    const size_t most = receiver_most_blocks(&own->stream.code, feed->count_count);
    const bool is_soft = spec->kind->gives_ratios;
    const size_t per_block = (is_soft ? own->stream.code.k * sizeof(float) : 0) +
                             (own->report ? sizeof(struct repair) : 0) +
                             (confident ? sizeof(float) : 0) +
                             (spec->takes_gaps ? sizeof(uint64_t) : 0);
    const bool training = !own->decoder.receiver && own->decoder.pilot_leads;
    Rlim__DecodeReply *reply;
    if ((!own->has_replied && !keep_priors(own, call->request->decode, &call->fault)) ||
        !check_counts(spec->takes_gaps, "counts", feed->counts, feed->count_count,
                      &own->largest_count, &call->fault) ||
        (training && !call_reserve(call, trainer_bytes(spec, own->stream.code.modulation,
                                                       own->largest_count))) ||
        !call_expect_reply(call, packed_bytes(most * own->stream.code.k) + most * per_block) ||
        !(reply = call_new_reply(call, RLIM__RESPONSE__BODY_DECODE)) ||
        !(reply->messages = new_bits(call, most * own->stream.code.k)))
        return false;
    if (!feed->last)
        SET_FIELD(reply, stream, own->stream.id);
    feed->instant = is_instant(own, feed->count_count);
    own->offer = (struct count_offer){feed->counts, feed->count_count, feed->last};
    own->decoded = (struct decoded_blocks){.messages = reply->messages->data.data};
    return (!is_soft || (own->decoded.ratios =
                             call_allocate(call, most, own->stream.code.k * sizeof(float)))) &&
           (!own->report ||
            (own->decoded.repairs = call_allocate(call, most, sizeof(struct repair)))) &&
           (!confident || (own->decoded.confidences = call_allocate(call, most, sizeof(float))));
}

/* A threshold of 1 or less suits such counts, and a pilot shows the receiver what they are. */
static bool looks_like_bits(struct decode_stream *own, const struct feed *feed)
{
    enum { TELLING_COUNTS = 1000 };
    const struct receiver_spec *spec = &own->decoder.setup.spec;
    for (size_t at = 0; at < feed->count_count && !own->has_other_than_bits; at++)
        own->has_other_than_bits =
            feed->counts[at] != 0 && feed->counts[at] != 1 && !isnan(feed->counts[at]);
    const bool expects_more = own->decoder.tuning.threshold > 1 ||
                              (spec->needs_physics && own->channel.physics.molecules > 10) ||
                              (own->decoder.tuning.estimate.pulse && own->decoder.pilot_slots > 0 &&
                               !own->decoder.pilot_leads);
    return !own->has_other_than_bits && own->largest_count == 1 && expects_more &&
           (feed->last || own->counts_seen >= TELLING_COUNTS);
}

static bool warn(struct decode_stream *own, const struct feed *feed, Rlim__DecodeReply *reply)
{
    const struct receiver_spec *spec = &own->decoder.setup.spec;
    const bool tells_of_channel = !own->has_replied && spec->needs_physics;
    const char *of_counts =
        own->has_warned ? NULL
        : looks_like_bits(own, feed)
            ? "every count is 0 or 1, so these look like bits; decode them as bits, not as counts"
            : pilot_warning(&own->decoder);
    const char *doubt =
        own->decoder.receiver && !own->has_told_doubt ? own->decoder.receiver->warning : NULL;
    own->has_told_doubt |= doubt != NULL;
    own->has_warned |= of_counts != NULL;
    own->has_replied = true;
    if (!tells_of_channel && !of_counts && !doubt)
        return true;
    struct warnings warnings = {0};
    if (tells_of_channel)
        warn_about_channel(&own->channel, own->channel.physics.interval_s, &warnings);
    if (of_counts)
        warnings_add(&warnings, "%s", of_counts);
    if (doubt)
        warnings_add(&warnings, "%s", doubt);
    return write_warnings(feed->call, &warnings, &reply->warning);
}

static enum step_result step(struct feed *feed)
{
    struct decode_stream *own = (struct decode_stream *)feed->stream;
    struct live_decoder *decoder = &own->decoder;
    const struct decoded_blocks *decoded = &own->decoded;
    struct call *call = feed->call;
    /* Only in the first feed, whose request holds the pilot. */
    if (decoder->pilot_slots > 0 && !decoder->pilot_symbols &&
        !load_pilot(decoder, call->request->decode->pilot, &call->fault))
        return STEP_FAILED;
    enum step_result result = live_decoder_step(decoder, &own->offer, &own->decoded, &call->fault);
    if (result != STEP_DONE)
        return result;
    const uint64_t bits = decoder->blocks * own->stream.code.k;
    if (feed->last && own->priors && decoder->setup.prior_count != bits)
        return done_if(fail(&call->fault, FAULT_INVALID,
                            "there are %zu priors, but %" PRIu64 " message bits",
                            decoder->setup.prior_count, bits));
    Rlim__DecodeReply *reply = call->response.decode;
    reply->ratios = decoded->ratios;
    reply->n_ratios = decoded->ratios ? decoded->blocks * own->stream.code.k : 0;
    shorten_bits(reply->messages, decoded->blocks * own->stream.code.k);
    if (!isnan(pilot_error_rate(decoder)))
        SET_FIELD(reply, pilot_error_rate, pilot_error_rate(decoder));
    reply->confidences = decoded->confidences;
    reply->n_confidences = decoded->confidences ? decoded->blocks : 0;
    return done_if(
        list_gap_blocks(own, feed, reply) && warn(own, feed, reply) &&
        (reply->parameters = write_tuned_parameters(call, &own->stream.parameters, decoder)) &&
        (!own->report || write_repairs(call, reply, decoded->repairs, decoded->blocks)));
}

static void release(struct stream *stream)
{
    live_decoder_release(&((struct decode_stream *)stream)->decoder);
    free(((struct decode_stream *)stream)->priors);
}

static const struct stream_kind decode_kind = {
    .input_names = "counts",
    .takes_counts = true,
    .bytes = sizeof(struct decode_stream),
    .begin = begin,
    .step = step,
    .release = release,
};

static void with_code(struct call *call)
{
    const Rlim__DecodeRequest *request = call->request->decode;
    struct live_decoder decoder = {0};
    struct decode_stream *own = NULL;
    if (check_priors(call, request->priors, request->n_priors) &&
        prepare_decoder(call, request->pilot, &decoder)) {
        size_t bytes =
            counts_of_slots(&decoder, decoder.pilot_slots + call->code.n) * (sizeof(double) + 1) +
            tuning_bytes(&decoder.setup.spec, &decoder.setup.physics) +
            request->n_priors * sizeof(double) +
            (call->parameters.soft ? soft_detector_bytes(&decoder.setup) : 0);
        own = (struct decode_stream *)stream_create(call, &decode_kind, request->keep_open, bytes);
    }
    if (!own) {
        call_end(call, false);
        return;
    }
    own->channel = channel_spec_of(&call->parameters);
    own->decoder = decoder;

    own->decoder.setup.code = &own->stream.code;
    own->report = request->report;
    stream_feed(&own->stream, call,
                (struct feed){.counts = request->counts,
                              .count_count = request->n_counts,
                              .last = !request->keep_open});
}

void handle_decode_counts(struct call *call)
{
    if (read_parameters(call, call->request->decode->parameters, DECODING_GROUPS, "decoding"))
        call_with_code(call, with_code);
    else
        call_end(call, false);
}
