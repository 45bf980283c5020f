#include "daemon/channel/medium.h"
#include "daemon/codec/packing.h"
#include "daemon/handlers/handlers.h"
#include "daemon/request/code_rules.h"
#include "daemon/rpc/stream.h"

enum { STEP_SLOTS = 512, LONGEST_VARINT = 5 };

struct channel_stream {
    struct stream stream;
    struct channel_spec channel;
    struct stream_key key;
    const struct kernels *kernels;
    struct medium *medium;
    struct transmission *transmission;
    uint64_t to_drop;           /* slots of the lead, which come before the first symbol's own */
    size_t symbol_slots, slots; /* of the current feed; the last one ends in the lead's silence */
};

static bool begin(struct feed *feed)
{
    struct call *call = feed->call;
    struct channel_stream *own = (struct channel_stream *)feed->stream;
    const struct physics *physics = &own->channel.physics;
    if (!count_slots(physics->modulation, bits_or_none(feed->symbols), "symbols",
                     &own->symbol_slots, &call->fault))
        return false;
    own->slots = own->symbol_slots + (feed->last ? physics->lead : 0);
    const size_t counts = own->slots * kinds_of(physics->modulation);
    Rlim__ChannelReply *reply;
    if (!call_expect_reply(call, counts * LONGEST_VARINT) ||
        !(reply = call_new_reply(call, RLIM__RESPONSE__BODY_CHANNEL)) ||
        !(reply->parameters = write_parameters(call, &feed->stream->parameters)) ||
        !(reply->counts = call_allocate(call, counts, sizeof *reply->counts)))
        return false;
    if (!feed->last)
        SET_FIELD(reply, stream, feed->stream->id);
    return true;
}

static enum step_result prepare(struct channel_stream *own, struct call *call,
                                Rlim__ChannelReply *reply)
{
    if (!own->medium &&
        !(own->medium = medium_create(&own->channel.physics, own->kernels, &call->fault)))
        return STEP_FAILED;
    const enum step_result built = medium_build(own->medium, &call->fault);
    if (built != STEP_DONE)
        return built;
    return write_channel_warnings(call, &own->channel, &reply->warning) &&
                   (own->transmission = transmission_create(own->medium, own->key, &call->fault))
               ? STEP_MORE
               : STEP_FAILED;
}

static enum step_result step(struct feed *feed)
{
    struct channel_stream *own = (struct channel_stream *)feed->stream;
    Rlim__ChannelReply *reply = feed->call->response.channel;
    if (!own->transmission)
        return prepare(own, feed->call, reply);
    const struct modulation modulation = own->channel.physics.modulation;
    const size_t kinds = kinds_of(modulation), width = slot_bits(modulation);
    const bool is_silent = feed->done >= own->symbol_slots;
    const size_t slots =
                     smaller(STEP_SLOTS, (is_silent ? own->slots : own->symbol_slots) - feed->done),
                 dropped = smaller(slots, own->to_drop);
    if (slots == 0)
        return STEP_DONE;
    limb run[STEP_SLOTS * MAX_KINDS / LIMB_BITS] = {0};
    double counts[STEP_SLOTS * MAX_KINDS];
    if (!is_silent)
        unpack_run(feed->symbols->data.data, feed->done * width, slots * width, run);
    transmission_send(own->transmission, run, slots, counts);
    for (size_t at = dropped * kinds; at < slots * kinds; at++)
        reply->counts[reply->n_counts++] = (int32_t)counts[at];
    own->to_drop -= dropped;
    feed->done += slots;
    return STEP_MORE;
}

static void release(struct stream *stream)
{
    struct channel_stream *own = (struct channel_stream *)stream;
    transmission_destroy(own->transmission);
    medium_destroy(own->medium);
}

static const struct stream_kind channel_kind = {
    .input_names = "symbols",
    .takes_symbols = true,
    .bytes = sizeof(struct channel_stream),
    .begin = begin,
    .step = step,
    .release = release,
};

/* The flags of a modulation may name its code too, so that they serve encode and decode alike. */
static bool resolve_modulation(struct call *call)
{
    struct parameters *parameters = &call->parameters;
    if (any_given(parameters, PARAMETERS(P_LEVELS, P_KINDS, P_KEYING)) ||
        parameters->scheme == SCHEME_PPM)
        return code_resolve(parameters, &call->service->lengths, &call->fault);
    return parameters_refuse(parameters, PARAMETERS(ALL_OF(GROUP_CODE)), "the channel",
                             &call->fault);
}

void handle_channel(struct call *call)
{
    const Rlim__ChannelRequest *request = call->request->channel;
    struct parameters *parameters = &call->parameters;
    if (!read_parameters(call, request->parameters,
                         PARAMETERS(ALL_OF(GROUP_CODE), ALL_OF(GROUP_CHANNEL)), "the channel") ||
        !resolve_modulation(call) || !channel_resolve(parameters, &call->fault) ||
        !channel_within_limits(parameters->molecules, parameters->memory_slots,
                               &call->service->settings.science, &call->fault)) {
        call_end(call, false);
        return;
    }
    const struct channel_spec channel = channel_spec_of(parameters);
    struct channel_stream *own = (struct channel_stream *)stream_create(
        call, &channel_kind, request->keep_open,
        medium_bytes(&channel.physics) + transmission_bytes(&channel.physics));
    if (!own) {
        call_end(call, false);
        return;
    }
    own->channel = channel;
    own->to_drop = channel.physics.lead;
    own->key.seed = parameters->seed;
    own->kernels = call->service->resources.kernels;
    stream_feed(&own->stream, call,
                (struct feed){.symbols = request->symbols, .last = !request->keep_open});
}
