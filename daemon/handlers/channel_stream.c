#include "daemon/channel/medium.h"
#include "daemon/codec/packing.h"
#include "daemon/handlers/handlers.h"
#include "daemon/rpc/stream.h"

enum { STEP_SLOTS = 512, LONGEST_VARINT = 5 };

struct channel_stream {
    struct stream stream;
    struct channel_spec channel;
    struct stream_key key;
    const struct kernels *kernels;
    struct medium *medium;
    struct transmission *transmission;
};

static bool begin(struct feed *feed)
{
    struct call *call = feed->call;
    size_t slots = bits_or_none(feed->symbols)->count;
    Rlim__ChannelReply *reply;
    if (!call_expect_reply(call, slots * LONGEST_VARINT) ||
        !(reply = call_new_reply(call, RLIM__RESPONSE__BODY_CHANNEL)) ||
        !(reply->parameters = write_parameters(call, &feed->stream->parameters)) ||
        !(reply->counts = call_allocate(call, slots, sizeof *reply->counts)))
        return false;
    reply->n_counts = slots;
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
    size_t slots = smaller(STEP_SLOTS, reply->n_counts - feed->done);
    if (slots == 0)
        return STEP_DONE;
    limb run[STEP_SLOTS / LIMB_BITS];
    double counts[STEP_SLOTS];
    unpack_run(feed->symbols->data.data, feed->done / 8, slots, run);
    transmission_send(own->transmission, run, slots, counts);
    for (size_t slot = 0; slot < slots; slot++)
        reply->counts[feed->done++] = (int32_t)counts[slot];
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

void handle_channel(struct call *call)
{
    const Rlim__ChannelRequest *request = call->request->channel;
    struct parameters *parameters = &call->parameters;
    if (!read_parameters(call, request->parameters, PARAMETERS(ALL_OF(GROUP_CHANNEL)),
                         "the channel") ||
        !channel_resolve(parameters, &call->fault) ||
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
    own->key.seed = parameters->seed;
    own->kernels = call->service->resources.kernels;
    stream_feed(&own->stream, call,
                (struct feed){.symbols = request->symbols, .last = !request->keep_open});
}
