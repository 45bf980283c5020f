#include "client/cli/bench/observer.h"
#include "client/cli/bit_feed.h"
#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/input/input_choice.h"
#include "client/cli/input/interrupt.h"
#include "client/cli/messages.h"
#include "client/cli/output.h"
#include "client/cli/plot/trace_plot.h"
#include "client/cli/value_stream.h"
#include "common/files.h"
#include "common/packed_bits.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct tracing {
    struct invocation *invocation;
    struct value_stream stream;
    uint64_t symbols, wanted_symbols, gaps;
    struct message_printer printer; /* k is 0 if no code is named */
    bool warned, line_open, has_enough;
    json_t *whole; /* for --json: the replies so far, joined */
    struct trace_plot *plot;
    struct observer observer;
    double slot_s;
};

static void join_reply(json_t *whole, json_t *part)
{
    const char *key;
    json_t *value;
    json_object_foreach(part, key, value) {
        json_t *known = json_object_get(whole, key);
        if (json_is_array(known))
            json_array_extend(known, value);
        else if (known && (strcmp(key, "detected") == 0 || strcmp(key, "messages") == 0))
            json_object_set_new(
                whole, key,
                json_sprintf("%s%s", json_string_value(known), json_string_value(value)));
        else if (strcmp(key, "stream") != 0 && strcmp(key, "profile") != 0)
            json_object_set(whole, key, value);
    }
}

static void print_margins(const struct tracing *tracing, const rlim_reply *reply,
                          const uint8_t *bits, size_t count)
{
    for (size_t at = 0; at < count; at++)
        printf("%" PRIu64 ",%.12g,%d,%.2f\n", tracing->symbols + at,
               rlim_reply_real(reply, "starts", at), packed_get(bits, at),
               rlim_reply_real(reply, "margins", at));
}

static void warn_of_poor_fit(struct tracing *tracing, const rlim_reply *reply)
{
    if (tracing->warned || !rlim_reply_integer(reply, "poor_fit", 0))
        return;
    tracing->warned = true;
    const char *advice = rlim_reply_text(reply, "trouble_advice");
    if (!advice) {
        tell("warning: the pilot fits this trace badly, so do not trust the result");
        return;
    }
    const uint64_t symbol = rlim_reply_integer(reply, "trouble_symbol", 0);
    const double time_s = rlim_reply_real(reply, "trouble_time", 0);
    if (tracing->plot)
        trace_plot_trouble(tracing->plot, symbol);
    if (tracing->line_open && isatty(STDOUT_FILENO))
        putchar('\n');
    if (symbol == 0)
        tell("warning: the model fits this trace badly, so do not trust any symbol: %s", advice);
    else
        tell("warning: the model fits this trace badly from about symbol %" PRIu64
             " (%.6g s) on, so do not trust what follows: %s",
             symbol, time_s, advice);
}

static bool save_profile(struct invocation *invocation, const rlim_reply *reply)
{
    const char *path = invocation->flags[F_SAVE_PROFILE], *text = rlim_reply_text(reply, "profile");
    if (!text)
        return fail(&invocation->fault, FAULT_UNSUPPORTED,
                    "%s was not written, since a profile from a poor fit would spoil other traces",
                    path);
    return replace_file(path, text, strlen(text), &invocation->fault);
}

static bool use_reply(void *context, const rlim_reply *reply, struct value_batch piece)
{
    struct tracing *tracing = context;
    struct invocation *invocation = tracing->invocation;
    size_t count;
    const uint8_t *bits = rlim_reply_bits(reply, "detected", &count);
    warn_of_poor_fit(tracing, reply);
    observer_symbols(&tracing->observer, reply);
    if (count > 0 && !tracing->whole && isatty(STDOUT_FILENO)) {
        status_clear();
        tracing->observer.holds_terminal =
            !invocation->flags[F_MARGINS] && (tracing->printer.k == 0 || tracing->printer.as_bytes);
    }
    for (size_t at = 0; tracing->plot && at < count; at++)
        trace_plot_symbol(tracing->plot, rlim_reply_real(reply, "starts", at), packed_get(bits, at),
                          rlim_reply_real(reply, "margins", at));
    if (invocation->flags[F_MARGINS]) {
        print_margins(tracing, reply, bits, count);
    } else if (!tracing->whole && rlim_reply_integer(reply, "soft", 0)) {
        tracing->observer.holds_terminal = false;
        print_ratios(reply);
    } else if (!tracing->whole && tracing->printer.k > 0) {
        print_messages(&tracing->printer, reply);
    } else if (!tracing->whole) {
        print_bits(bits, 0, count);
        tracing->line_open |= count > 0;
    }
    tracing->symbols += count;
    tracing->has_enough =
        piece.is_live && tracing->wanted_symbols > 0 && tracing->symbols >= tracing->wanted_symbols;
    tracing->gaps += rlim_reply_count(reply, "gap_symbols");
    if (!tracing->whole)
        return true;
    json_t *part = reply_as_json(reply, &invocation->fault);
    if (!part)
        return false;
    join_reply(tracing->whole, part);
    json_decref(part);
    return true;
}

static bool take_samples(void *context, struct value_batch batch)
{
    struct tracing *tracing = context;
    for (size_t at = 0; tracing->plot && at < batch.count; at++)
        trace_plot_sample(tracing->plot, batch.times_s[at], batch.values[at]);
    observer_samples(&tracing->observer, batch);
    return value_stream_push(&tracing->stream, batch);
}

static bool tick(void *context)
{
    struct tracing *tracing = context;
    struct observer *observer = &tracing->observer;
    const uint64_t wanted = tracing->wanted_symbols, symbols = tracing->symbols;
    char left[DURATION_BYTES];
    observer->done = symbols > 0 && wanted > 0 ? (double)symbols / (double)wanted : NAN;
    if (symbols == 0)
        snprintf(observer->activity, ACTIVITY_BYTES, "waiting for the pilot");
    else if (symbols >= wanted)
        snprintf(observer->activity, ACTIVITY_BYTES, "%" PRIu64 " symbols", symbols);
    else
        snprintf(observer->activity, ACTIVITY_BYTES, "%" PRIu64 " of %" PRIu64 " symbols, %s left",
                 symbols, wanted,
                 format_duration((double)(wanted - symbols) * tracing->slot_s, left));
    observer_tick(observer);
    return true;
}

static bool check_request(struct invocation *invocation)
{
    const char *const *flags = invocation->flags;
    if ((!invocation->parameters[P_SLOT] && !invocation->parameters[P_PROFILE]) ||
        (!flags[F_PILOT] && !flags[F_PILOT_FILE]))
        return fail(&invocation->fault, FAULT_INVALID,
                    "rlim trace needs --slot or --profile, and --pilot or --pilot-file");
    if (flags[F_BYTES] && !any_typed(invocation, PARAMETERS(ALL_OF(GROUP_CODE))))
        return fail(&invocation->fault, FAULT_INVALID, "--bytes needs a code, such as -i 3 -k 16");
    if (flags[F_MARGINS] && invocation->parameters[P_SOFT])
        return fail(&invocation->fault, FAULT_INVALID,
                    "--soft prints only ratios, so it does not go with --margins");
    return refuse_together(invocation, F_JSON, F_MARGINS) &&
           refuse_together(invocation, F_JSON, F_BYTES) &&
           refuse_together(invocation, F_MARGINS, F_BYTES);
}

static bool open_stream(struct tracing *tracing, const struct bit_array *pilot)
{
    struct invocation *invocation = tracing->invocation;
    /* The reader has given every sample its time by now. */
    rlim_params *params =
        choose_params(invocation, PARAMETERS(EVERY_PARAMETER, BUT(P_SAMPLE_RATE)));
    rlim_reply *reply = NULL;
    bool opened =
        params && connect_to_daemon(invocation, NULL) &&
        request_went_well(
            invocation,
            rlim_trace(invocation->client, params, pilot->bits, pilot->count, NULL, NULL, 0,
                       RLIM_KEEP_OPEN | (invocation->flags[F_SAVE_PROFILE] ? RLIM_SAVE_PROFILE : 0),
                       &reply));
    tracing->stream = (struct value_stream){invocation, rlim_reply_integer(reply, "stream", 0),
                                            INPUT_SAMPLES, .take = use_reply, .context = tracing};
    tracing->slot_s = rlim_reply_real(reply, "slot", 0);
    tracing->printer = (struct message_printer){.k = rlim_reply_integer(reply, "k", 0),
                                                .as_bytes = invocation->flags[F_BYTES]};
    rlim_reply_free(reply);
    rlim_params_free(params);
    return opened;
}

static bool detect(struct tracing *tracing)
{
    struct invocation *invocation = tracing->invocation;
    if (invocation->flags[F_MARGINS])
        puts("symbol,start_s,value,margin");
    bool detected = feed_values(
        invocation, (struct value_feed){input_path(invocation), INPUT_SAMPLES, take_samples,
                                        tracing, .has_enough = &tracing->has_enough, .tick = tick});
    status_clear();
    if (tracing->line_open)
        putchar('\n');
    if (tracing->gaps > 0)
        tell("warning: the symbols of slots without a sample are guesses; there are %" PRIu64,
             tracing->gaps);
    if ((detected || was_interrupted()) && tracing->whole)
        json_print(stdout, tracing->whole);
    /* A picture helps most when detection has failed. */
    struct fault fault;
    if (tracing->plot && !trace_plot_draw(tracing->plot, detected ? &invocation->fault : &fault))
        return false;
    return detected && finish_messages(&tracing->printer, &invocation->fault) &&
           (!invocation->flags[F_SAVE_PROFILE] || save_profile(invocation, tracing->stream.latest));
}

bool run_trace(struct invocation *invocation)
{
    const char *picture = invocation->flags[F_PLOT];
    struct tracing tracing = {.invocation = invocation,
                              .whole = invocation->flags[F_JSON] ? json_object() : NULL};
    struct bit_array pilot = {0};
    bool done =
        check_request(invocation) && check_live_flags(invocation, &tracing.wanted_symbols) &&
        read_pilot(invocation, (struct modulation){0}, &pilot) &&
        (!picture ||
         (tracing.plot = trace_plot_create(picture, pilot.count, &invocation->fault))) &&
        open_stream(&tracing, &pilot) &&
        observer_open(&tracing.observer, invocation, tracing.slot_s, true) && detect(&tracing);
    done = observer_close(&tracing.observer, done);
    trace_plot_destroy(tracing.plot);
    json_decref(tracing.whole);
    rlim_reply_free(tracing.stream.latest);
    free(pilot.bits);
    return done;
}
