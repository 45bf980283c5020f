/* Finding frames in samples or counts, and giving back the bytes that they carry. */
#include "daemon/channel/channel_warnings.h"
#include "daemon/handlers/handlers.h"
#include "daemon/handlers/reception_watch.h"
#include "daemon/handlers/samples.h"
#include "daemon/link/assembly.h"
#include "daemon/link/count_finder.h"
#include "daemon/link/sample_finder.h"
#include "daemon/link/slot_guess.h"
#include "daemon/receiver/pulse.h"
#include "daemon/request/frame_rules.h"

#include <math.h>
#include <stdlib.h>

/* A sync match that is given up moves the search on by most of a sync word. */
enum { SLOTS_A_REPORT = SYNC_SYMBOLS / 2, REPLY_BYTES_PER_REPORT = CODEWORD_BYTES + 64 };

/* The 3% that the detector follows, and the coarseness of the guess. */
#define TOLERATED_SLOT_ERROR 0.037

struct receive_stream {
    struct stream stream;
    struct reception_spec spec;
    const struct kernels *kernels;
    struct rig_profile *profile; /* in the first call's memory; NULL without one */
    struct channel_estimate channel;
    double early_s; /* by which that starts before the pulse's first arrival */
    struct frame_codec codec;
    struct frame_receiver receiver;
    struct assembly assembly;
    struct slot_guess *slot_guess; /* for samples, until a frame arrives; owned */
    struct sample_pump pump;
    struct reception_watch watch;
    uint64_t messages, made_up, frames[FRAME_MISSING + 1]; /* the latter by status */
    bool has_replied;
    /* Of the current feed. */
    struct warnings warnings;
    struct frame_report *reports;
    size_t report_count, report_capacity, most_reports;
};

static bool begin(struct feed *feed)
{
    struct receive_stream *own = (struct receive_stream *)feed->stream;
    struct call *call = feed->call;
    double slots;
    if (!samples_begin(&own->pump, feed, &slots) || !watch_begin(&own->watch, call, slots))
        return false;
    own->most_reports = call->frame_limit / REPLY_BYTES_PER_REPORT;
    const double likely = fmin((slots + MAX_FRAME_SYMBOLS / 8.0) / SLOTS_A_REPORT +
                                   2.0 * (double)own->assembly.held_count,
                               (double)own->most_reports);
    if (own->pump.text.is_used)
        own->most_reports = (size_t)likely;
    return call_reserve(call, (size_t)likely * 3 * REPLY_BYTES_PER_REPORT);
}

static bool keep_report(void *context, const struct frame_report *report, struct fault *fault)
{
    struct receive_stream *own = context;
    if (own->report_count == own->most_reports)
        return fail(
            fault, FAULT_LIMIT,
            "this input holds more frames than fit the limit frame_bytes; send less at a time");
    if (!grow(&own->reports, &own->report_capacity, own->report_count + 1, sizeof *report, fault))
        return false;
    own->reports[own->report_count] = *report;
    own->reports[own->report_count++].time_s += own->early_s;
    own->frames[report->status] += larger(1, report->missing_frames);
    own->made_up += report->made_up;
    own->messages += report->ends_whole_message;
    return true;
}

static Rlim__FrameReport *write_report(struct call *call, const struct frame_report *report)
{
    static const char *const statuses[] = {
        [FRAME_RECEIVED] = "received", [FRAME_LOST] = "lost", [FRAME_MISSING] = "missing"};
    static const char *const causes[] = {[LOSS_DAMAGED] = "damaged",
                                         [LOSS_CUT_SHORT] = "cut_short",
                                         [LOSS_OTHER_CODE] = "other_code"};
    Rlim__FrameReport *message = call_new_message(call, &rlim__frame_report__descriptor);
    if (!message)
        return NULL;
    message->status = (char *)statuses[report->status];
    SET_FIELD(message, time, report->time_s);
    if (report->status != FRAME_LOST) {
        SET_FIELD(message, number, report->content.number);
        SET_FIELD(message, last, report->content.is_last);
    }
    if (report->status == FRAME_RECEIVED) {
        SET_FIELD(message, symbols, report->symbols);
        SET_FIELD(message, size, report->content.size);
        SET_FIELD(message, corrected_bytes, report->corrected_bytes);
    }
    if (report->is_turbo)
        message->strength = (char *)parameter_table[P_STRENGTH].choices[report->strength];
    if (report->copies)
        SET_FIELD(message, copies, report->copies);
    if (report->status == FRAME_LOST)
        message->cause = (char *)causes[report->cause];
    if (report->status == FRAME_RECEIVED && report->content.is_last)
        SET_FIELD(message, whole, report->ends_whole_message);
    if (report->made_up)
        SET_FIELD(message, made_up, report->made_up);
    if (report->missing_frames)
        SET_FIELD(message, count, report->missing_frames);
    return message;
}

static bool write_reply(struct feed *feed)
{
    struct receive_stream *own = (struct receive_stream *)feed->stream;
    struct call *call = feed->call;
    Rlim__ReceiveReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_RECEIVE);
    if (!reply || !(reply->parameters = write_parameters(call, &own->stream.parameters)) ||
        !(reply->frames = call_allocate(call, own->report_count, sizeof(Rlim__FrameReport *))) ||
        !(reply->data.data = call_allocate(call, own->report_count, CODEWORD_BYTES)))
        return false;
    for (; reply->n_frames < own->report_count; reply->n_frames++) {
        const struct frame_report *report = &own->reports[reply->n_frames];
        if (!(reply->frames[reply->n_frames] = write_report(call, report)))
            return false;
        memcpy(reply->data.data + reply->data.len, report->content.payload, report->content.size);
        reply->data.len += report->content.size;
    }

    if (!own->has_replied && own->spec.knows_channel)
        warn_about_channel(&own->spec.channel, own->spec.channel.physics.interval_s,
                           &own->warnings);
    if (!write_warnings(call, &own->warnings, &reply->warning) ||
        !watch_write(&own->watch, &own->receiver, own->early_s, call, reply))
        return false;
    reply->has_data = own->has_replied = true;
    SET_FIELD(reply, messages, own->messages);
    SET_FIELD(reply, frames_received, own->frames[FRAME_RECEIVED]);
    SET_FIELD(reply, frames_lost, own->frames[FRAME_LOST]);
    SET_FIELD(reply, frames_missing, own->frames[FRAME_MISSING]);
    SET_FIELD(reply, frames_made_up, own->made_up);
    if (!feed->last)
        SET_FIELD(reply, stream, own->stream.id);
    return true;
}

static void forget_feed(struct receive_stream *own)
{
    free(own->reports);
    own->reports = NULL;
    if (own->warnings.count > 0)
        own->warnings = (struct warnings){0};
    own->report_count = own->report_capacity = 0;
}

static bool compute_channel(struct receive_stream *own, struct fault *fault)
{
    const struct reception_spec *spec = &own->spec;
    struct physics physics = spec->channel.physics;
    physics.delay = arrival_delay(&physics, FIRST_ARRIVAL);
    if (spec->receiver.metric == METRIC_APPROXIMATE)
        return pulse_from_physics(&own->channel, &physics, fault);
    const uint64_t first_tap = first_informative_tap(&physics, density_of_ones(&own->stream.code));
    own->early_s = ((double)physics.delay - (double)first_tap) * physics.interval_s;
    physics.delay = first_tap;
    return pulse_from_physics(&own->channel, &physics, fault) &&
           pulse_add_physical_law(&own->channel, &physics, density_of_ones(&own->stream.code),
                                  fault);
}

/* With an offset, a frame in the first slot starts before the first count. */
static bool put_lead(struct receive_stream *own, struct fault *fault)
{
    const struct physics *physics = &own->spec.channel.physics;
    struct frame_finder *finder = own->receiver.finder;
    own->early_s -= (double)physics->lead * physics->interval_s;
    for (uint64_t slot = 0; slot < physics->lead; slot++)
        if (!finder->methods->put(finder, 0, NAN, fault))
            return false;
    return true;
}

static bool start_receiver(struct receive_stream *own, struct fault *fault)
{
    const struct reception_spec *spec = &own->spec;
    const bool known = spec->knows_channel;
    if (!frame_codec_init(&own->codec, &spec->shape, &own->stream.code, fault) ||
        (known && !compute_channel(own, fault)))
        return false;
    if (spec->takes_samples) {
        if (!(own->slot_guess = allocate(1, sizeof *own->slot_guess, fault)))
            return false;
        own->slot_guess->given_slot_s = spec->timing.slot_s;
    }
    own->assembly = (struct assembly){.sink = keep_report,
                                      .context = own,
                                      .warnings = &own->warnings,
                                      .slot_s = spec->takes_samples ? spec->timing.slot_s
                                                : known ? spec->channel.physics.interval_s
                                                        : 1};

    own->receiver.warnings = &own->warnings;
    own->receiver.codec = &own->codec;
    if (!(own->receiver.turbo = turbo_reader_create(fault)))
        return false;
    own->receiver.finder =
        spec->takes_samples
            ? sample_finder_create(&own->codec, own->profile, own->kernels, spec->timing.slot_s,
                                   fault)
            : count_finder_create(&own->codec, &spec->receiver, known ? &own->channel : NULL,
                                  own->kernels, own->assembly.slot_s, true, fault);
    own->profile = NULL;
    if (own->receiver.finder && spec->takes_samples)
        own->watch.reader = sample_finder_reader(own->receiver.finder);
    return own->receiver.finder && (!known || put_lead(own, fault));
}

/* Returns whether there is more to do. */
static bool check_slot(struct receive_stream *own)
{
    struct slot_guess *guess = own->slot_guess;
    const bool is_right = own->frames[FRAME_RECEIVED] + own->assembly.held_count > 0;
    if (!guess || (!is_right && guess->slot_s == 0))
        return guess && slot_guess_step(guess);
    if (!is_right && fabs(guess->slot_s / guess->given_slot_s - 1) > TOLERATED_SLOT_ERROR)
        warnings_add(&own->warnings,
                     "the slot is %g s, but the signal holds a sync word with slots of about %.3g "
                     "s; check --slot and the unit of the times",
                     guess->given_slot_s, guess->slot_s);
    free(guess);
    own->slot_guess = NULL;
    return false;
}

static bool take_report(void *context, const struct frame_report *report, struct fault *fault)
{
    struct receive_stream *own = context;
    watch_report(&own->watch, report);
    return assembly_take(&own->assembly, report, fault);
}

static enum step_result work(struct feed *feed)
{
    struct receive_stream *own = (struct receive_stream *)feed->stream;
    struct fault *fault = &feed->call->fault;
    if (!own->receiver.finder)
        return start_receiver(own, fault) ? STEP_MORE : STEP_FAILED;
    const enum step_result result = frame_receiver_step(&own->receiver, take_report, own, fault);
    if (result != STEP_FAILED && !watch_step(&own->watch, &own->receiver, fault))
        return STEP_FAILED;
    return result == STEP_DONE && check_slot(own) ? STEP_MORE : result;
}

static bool put(struct feed *feed, double time_s, double value)
{
    struct receive_stream *own = (struct receive_stream *)feed->stream;
    if (!own->receiver.finder->methods->put(own->receiver.finder, time_s, value,
                                            &feed->call->fault))
        return false;
    if (own->slot_guess)
        slot_guess_put(own->slot_guess, time_s, value);
    return true;
}

static bool end(struct feed *feed)
{
    struct receive_stream *own = (struct receive_stream *)feed->stream;
    own->receiver.finder->methods->end(own->receiver.finder);
    if (own->slot_guess)
        slot_guess_end(own->slot_guess);
    return true;
}

static bool reply(struct feed *feed)
{
    struct receive_stream *own = (struct receive_stream *)feed->stream;
    const bool written =
        (!feed->last || assembly_finish(&own->assembly, &feed->call->fault)) && write_reply(feed);
    forget_feed(own);
    return written;
}

static const struct pump_methods pump_methods = {work, put, end, reply};

static enum step_result step(struct feed *feed)
{
    return samples_step(&((struct receive_stream *)feed->stream)->pump, feed);
}

static void release(struct stream *stream)
{
    struct receive_stream *own = (struct receive_stream *)stream;
    pushed_text_release(&own->pump.text);
    free(own->watch.symbols);
    if (own->receiver.finder)
        own->receiver.finder->methods->destroy(own->receiver.finder);
    turbo_reader_destroy(own->receiver.turbo);
    free(own->slot_guess);
    assembly_release(&own->assembly);
    frame_codec_release(&own->codec);
    channel_estimate_release(&own->channel);
    forget_feed(own);
}

static const struct stream_kind sample_kind = {
    .input_names = "text, or times and values, since it has a slot",
    .takes_samples = true,
    .takes_text = true,
    .bytes = sizeof(struct receive_stream),
    .begin = begin,
    .step = step,
    .release = release,
};

static const struct stream_kind count_kind = {
    .input_names = "counts or text; samples need slot, the length of one in seconds",
    .takes_counts = true,
    .takes_text = true,
    .bytes = sizeof(struct receive_stream),
    .begin = begin,
    .step = step,
    .release = release,
};

static size_t reception_bytes(const struct reception_spec *spec)
{
    const size_t taps = spec->channel.physics.taps;
    return MOST_HELD_PARTS * sizeof(struct frame_report) + turbo_reader_bytes(true) +
           (spec->takes_samples
                ? sizeof(struct slot_guess) + sample_finder_bytes(&spec->shape)
                : count_finder_bytes(&spec->shape, taps) + channel_estimate_bytes(taps));
}

static void open_reception(struct call *call)
{
    const Rlim__ReceiveRequest *request = call->request->receive;
    const Rlim__Attachment *attachment = attached_profile(request->parameters);
    struct rig_profile *profile = NULL;
    struct reception_spec spec;
    struct receive_stream *own = NULL;
    if (reception_check(&call->parameters, &call->fault) &&
        (!attachment || ((profile = call_allocate(call, 1, sizeof *profile)) &&
                         read_profile(call, attachment, profile))) &&
        reception_resolve(&call->parameters, &call->service->settings.science, &spec,
                          &call->fault) &&
        (spec.takes_samples || !(request->report || request->save_profile) ||
         fail(&call->fault, FAULT_INVALID,
              "report and save_profile are for samples, not for counts")))
        own = (struct receive_stream *)stream_create(
            call, spec.takes_samples ? &sample_kind : &count_kind, request->keep_open,
            reception_bytes(&spec));
    if (!own) {
        call_end(call, false);
        return;
    }
    own->spec = spec;

    own->profile = profile;
    own->watch.wants_symbols = request->report;
    own->watch.wants_profile = request->save_profile;
    own->kernels = call->service->resources.kernels;
    if (!samples_open(&own->pump, &pump_methods, spec.timing, call, request->parameters,
                      &own->warnings)) {
        stream_close(&own->stream);
        call_end(call, false);
        return;
    }
    stream_feed(&own->stream, call,
                (struct feed){.counts = request->counts,
                              .count_count = request->n_counts,
                              .times = request->times,
                              .time_count = request->n_times,
                              .values = request->values,
                              .value_count = request->n_values,
                              .last = !request->keep_open});
}

void handle_receive(struct call *call)
{
    if (read_parameters(call, call->request->receive->parameters,
                        PARAMETERS(ALL_OF(GROUP_CODE), ALL_OF(GROUP_CHANNEL), P_METRIC,
                                   ALL_OF(GROUP_TIMING), ALL_OF(GROUP_FRAME)),
                        "receiving") &&
        require_on_off(&call->parameters, "frames", &call->fault)) {
        frame_choose_defaults(&call->parameters);
        call_with_code(call, open_reception);
    } else {
        call_end(call, false);
    }
}
