/* Each function describes its request; send_draft() checks and sends it. */
#include "client/lib/client.h"

#include "common/memory.h"
#include "common/packed_bits.h"
#include "common/utf8.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_BITS_FIELDS = 2 };

/* A request under construction. The first fault sticks, so that the steps need no checks. */
struct draft {
    struct exchange exchange;
    struct fault fault;
    Rlim__Bits bits[MOST_BITS_FIELDS];
    uint8_t *trimmed_bits[MOST_BITS_FIELDS];
    int bits_used;
    Rlim__Pilot pilot;
};

static struct draft new_draft(Rlim__Request__BodyCase body, Rlim__Response__BodyCase expected)
{
    struct draft draft = {.exchange = {.request = RLIM__REQUEST__INIT, .expected = expected}};
    draft.exchange.request.body_case = body;
    return draft;
}

#define DRAFT(request, response)                                                                   \
    new_draft(RLIM__REQUEST__BODY_##request, RLIM__RESPONSE__BODY_##response)

static Rlim__Parameters *with_params(struct draft *draft, const rlim_params *params)
{
    if (params && params->fault.code)
        draft->fault = params->fault;
    return params ? (Rlim__Parameters *)&params->message : NULL;
}

static void *with_items(struct draft *draft, const void *items, size_t count)
{
    if (!items && count > 0)
        fault_set(&draft->fault, FAULT_INVALID, "an array of %zu items is NULL", count);
    return (void *)items;
}

static Rlim__Bits *with_bits(struct draft *draft, const uint8_t *bytes, size_t count)
{
    uint8_t *data = with_items(draft, bytes, count);
    size_t size = packed_bytes(count);
    uint8_t **trimmed = &draft->trimmed_bits[draft->bits_used];
    Rlim__Bits *bits = &draft->bits[draft->bits_used++];
    /* The protocol wants the unused bits of the last byte clear; the caller need not care. */
    if (data && count % 8 && (*trimmed = allocate(size, 1, &draft->fault))) {
        data = memcpy(*trimmed, bytes, size);
        data[size - 1] &= 0xFF00 >> count % 8;
    }
    rlim__bits__init(bits);
    SET_FIELD(bits, data, ((ProtobufCBinaryData){size, data ? data : (uint8_t *)""}));
    SET_FIELD(bits, count, count);
    return bits;
}

static Rlim__Pilot *with_pilot(struct draft *draft, const rlim_pilot *given)
{
    rlim_pilot pilot;
    if (!copy_sized(&pilot, sizeof pilot, given, "rlim_pilot", &draft->fault))
        return NULL;
    rlim__pilot__init(&draft->pilot);
    *(pilot.bits_are_messages ? &draft->pilot.messages : &draft->pilot.symbols) =
        with_bits(draft, pilot.bits, pilot.bit_count);
    draft->pilot.counts =
        with_items(draft, pilot.counts, draft->pilot.n_counts = pilot.count_count);
    return &draft->pilot;
}

static void allow_flags(struct draft *draft, unsigned flags, unsigned allowed)
{
    if (flags & ~allowed)
        fault_set(&draft->fault, FAULT_INVALID, "the flags 0x%x do not apply to this request",
                  flags & ~allowed);
}

static rlim_status send_draft(rlim_client *client, struct draft *draft, void *body,
                              rlim_reply **reply)
{
    rlim_status status = RLIM_NO_MEMORY;
    if (reply)
        *reply = NULL;
    draft->exchange.request.ping = body; /* any member of the oneof names the pointer */
    if (client && draft->fault.code) {
        client->fault = draft->fault;
        status = (rlim_status)draft->fault.code;
    } else if (client) {
        status = client_exchange(client, &draft->exchange, reply);
    }
    draft->exchange.request.ping = NULL;
    for (int index = 0; index < draft->bits_used; index++)
        free(draft->trimmed_bits[index]);
    return status;
}

static void expect_progress(struct draft *draft, rlim_progress progress, void *context)
{
    draft->exchange.reports_progress = true;
    draft->exchange.progress = progress;
    draft->exchange.context = context;
}

rlim_status rlim_ping(rlim_client *client, rlim_reply **reply)
{
    struct draft draft = DRAFT(PING, PING);
    return send_draft(client, &draft, &(Rlim__Empty)RLIM__EMPTY__INIT, reply);
}

rlim_status rlim_stats(rlim_client *client, rlim_reply **reply)
{
    struct draft draft = DRAFT(STATS, STATS);
    return send_draft(client, &draft, &(Rlim__Empty)RLIM__EMPTY__INIT, reply);
}

rlim_status rlim_info(rlim_client *client, const rlim_params *params, rlim_reply **reply)
{
    struct draft draft = DRAFT(INFO, INFO);
    Rlim__InfoRequest body = RLIM__INFO_REQUEST__INIT;
    body.parameters = with_params(&draft, params);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_encode(rlim_client *client, const rlim_params *params, const uint8_t *messages,
                        size_t bit_count, unsigned flags, rlim_reply **reply)
{
    struct draft draft = DRAFT(ENCODE, ENCODE);
    Rlim__EncodeRequest body = RLIM__ENCODE_REQUEST__INIT;
    allow_flags(&draft, flags, RLIM_AFTER_ONE | (RLIM_AFTER_KIND(MAX_KINDS) - RLIM_AFTER_KIND(0)));
    body.has_previous_kinds = (body.previous_kinds = flags / RLIM_AFTER_KIND(0)) != 0;
    body.parameters = with_params(&draft, params);
    body.messages = with_bits(&draft, messages, bit_count);
    body.has_previous_symbol = body.previous_symbol = (flags & RLIM_AFTER_ONE) != 0;
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_decode(rlim_client *client, const rlim_params *params, const uint8_t *symbols,
                        size_t bit_count, unsigned flags, rlim_reply **reply)
{
    struct draft draft = DRAFT(DECODE, DECODE);
    Rlim__DecodeRequest body = RLIM__DECODE_REQUEST__INIT;
    allow_flags(&draft, flags, RLIM_REPORT);
    body.parameters = with_params(&draft, params);
    body.symbols = with_bits(&draft, symbols, bit_count);
    body.has_report = body.report = (flags & RLIM_REPORT) != 0;
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_decode_counts(rlim_client *client, const rlim_params *params,
                               const rlim_pilot *pilot, const double *counts, size_t count,
                               unsigned flags, rlim_reply **reply)
{
    return rlim_decode_with_priors(client, params, pilot, counts, count, NULL, 0, flags, reply);
}

rlim_status rlim_decode_with_priors(rlim_client *client, const rlim_params *params,
                                    const rlim_pilot *pilot, const double *counts, size_t count,
                                    const double *priors, size_t prior_count, unsigned flags,
                                    rlim_reply **reply)
{
    struct draft draft = DRAFT(DECODE, DECODE);
    Rlim__DecodeRequest body = RLIM__DECODE_REQUEST__INIT;
    allow_flags(&draft, flags, RLIM_REPORT | RLIM_KEEP_OPEN);
    body.parameters = with_params(&draft, params);
    body.pilot = pilot ? with_pilot(&draft, pilot) : NULL;
    body.counts = with_items(&draft, counts, body.n_counts = count);
    body.priors = with_items(&draft, priors, body.n_priors = prior_count);
    body.has_report = body.report = (flags & RLIM_REPORT) != 0;
    body.has_keep_open = body.keep_open = (flags & RLIM_KEEP_OPEN) != 0;
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_train(rlim_client *client, const rlim_params *params, const rlim_pilot *pilot,
                       rlim_reply **reply)
{
    struct draft draft = DRAFT(TRAIN, TRAIN);
    Rlim__TrainRequest body = RLIM__TRAIN_REQUEST__INIT;
    body.parameters = with_params(&draft, params);
    body.pilot = with_pilot(&draft, pilot);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_channel(rlim_client *client, const rlim_params *params, const uint8_t *symbols,
                         size_t bit_count, unsigned flags, rlim_reply **reply)
{
    struct draft draft = DRAFT(CHANNEL, CHANNEL);
    Rlim__ChannelRequest body = RLIM__CHANNEL_REQUEST__INIT;
    allow_flags(&draft, flags, RLIM_KEEP_OPEN);
    body.parameters = with_params(&draft, params);
    body.symbols = with_bits(&draft, symbols, bit_count);
    body.has_keep_open = body.keep_open = flags != 0;
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_taps(rlim_client *client, const rlim_params *params, rlim_reply **reply)
{
    struct draft draft = DRAFT(TAPS, TAPS);
    Rlim__TapsRequest body = RLIM__TAPS_REQUEST__INIT;
    body.parameters = with_params(&draft, params);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_read(rlim_client *client, const rlim_params *params, const char *kind,
                      const void *bytes, size_t size, const char *label, rlim_reply **reply)
{
    struct draft draft = DRAFT(READ, READ);
    Rlim__ReadRequest body = RLIM__READ_REQUEST__INIT;
    Rlim__Attachment file = RLIM__ATTACHMENT__INIT;
    char printable[ATTACHMENT_LABEL_BYTES];
    snprintf(printable, sizeof printable, "%s", label ? label : "");
    utf8_make_printable(printable);
    file.label = label ? printable : NULL;
    SET_FIELD(&file, data,
              ((ProtobufCBinaryData){size, size ? with_items(&draft, bytes, size) : ""}));
    body.parameters = with_params(&draft, params);
    body.file = &file;
    body.kind = (char *)kind;
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_trace(rlim_client *client, const rlim_params *params, const uint8_t *pilot,
                       size_t pilot_bit_count, const double *times_s, const double *values,
                       size_t count, unsigned flags, rlim_reply **reply)
{
    return rlim_trace_with_priors(client, params, pilot, pilot_bit_count, times_s, values, count,
                                  NULL, 0, flags, reply);
}

rlim_status rlim_trace_with_priors(rlim_client *client, const rlim_params *params,
                                   const uint8_t *pilot, size_t pilot_bit_count,
                                   const double *times_s, const double *values, size_t count,
                                   const double *priors, size_t prior_count, unsigned flags,
                                   rlim_reply **reply)
{
    struct draft draft = DRAFT(TRACE, TRACE);
    Rlim__TraceRequest body = RLIM__TRACE_REQUEST__INIT;
    allow_flags(&draft, flags, RLIM_KEEP_OPEN | RLIM_SAVE_PROFILE);
    body.parameters = with_params(&draft, params);
    body.pilot = with_bits(&draft, pilot, pilot_bit_count);
    body.priors = with_items(&draft, priors, body.n_priors = prior_count);
    body.times = with_items(&draft, times_s, body.n_times = times_s ? count : 0);
    body.values = with_items(&draft, values, body.n_values = count);
    body.has_keep_open = body.keep_open = (flags & RLIM_KEEP_OPEN) != 0;
    body.has_save_profile = body.save_profile = (flags & RLIM_SAVE_PROFILE) != 0;
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_send(rlim_client *client, const rlim_params *params, const void *bytes,
                      size_t size, rlim_reply **reply)
{
    struct draft draft = DRAFT(SEND, SEND);
    Rlim__SendRequest body = RLIM__SEND_REQUEST__INIT;
    body.parameters = with_params(&draft, params);
    body.data.data = with_items(&draft, bytes, body.data.len = size);
    body.has_data = size > 0;
    return send_draft(client, &draft, &body, reply);
}

static Rlim__ReceiveRequest start_receive(struct draft *draft, const rlim_params *params,
                                          unsigned flags)
{
    Rlim__ReceiveRequest body = RLIM__RECEIVE_REQUEST__INIT;
    allow_flags(draft, flags, RLIM_KEEP_OPEN | RLIM_REPORT | RLIM_SAVE_PROFILE);
    body.has_report = body.report = (flags & RLIM_REPORT) != 0;
    body.has_save_profile = body.save_profile = (flags & RLIM_SAVE_PROFILE) != 0;
    body.parameters = with_params(draft, params);
    body.has_keep_open = body.keep_open = flags != 0;
    return body;
}

rlim_status rlim_receive(rlim_client *client, const rlim_params *params, const double *times_s,
                         const double *values, size_t count, unsigned flags, rlim_reply **reply)
{
    struct draft draft = DRAFT(RECEIVE, RECEIVE);
    Rlim__ReceiveRequest body = start_receive(&draft, params, flags);
    body.times = with_items(&draft, times_s, body.n_times = times_s ? count : 0);
    body.values = with_items(&draft, values, body.n_values = count);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_receive_counts(rlim_client *client, const rlim_params *params,
                                const double *counts, size_t count, unsigned flags,
                                rlim_reply **reply)
{
    struct draft draft = DRAFT(RECEIVE, RECEIVE);
    Rlim__ReceiveRequest body = start_receive(&draft, params, flags);
    body.counts = with_items(&draft, counts, body.n_counts = count);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_score(rlim_client *client, const uint8_t *sent, size_t sent_bit_count,
                       const uint8_t *received, size_t received_bit_count, rlim_reply **reply)
{
    struct draft draft = DRAFT(SCORE, SCORE);
    Rlim__ScoreRequest body = RLIM__SCORE_REQUEST__INIT;
    body.sent = with_bits(&draft, sent, sent_bit_count);
    body.received = with_bits(&draft, received, received_bit_count);
    return send_draft(client, &draft, &body, reply);
}

static Rlim__PushRequest start_push(struct draft *draft, uint64_t stream, unsigned flags)
{
    Rlim__PushRequest body = RLIM__PUSH_REQUEST__INIT;
    allow_flags(draft, flags, RLIM_KEEP_OPEN);
    SET_FIELD(&body, stream, stream);
    body.has_last = body.last = flags == 0;
    return body;
}

rlim_status rlim_push_counts(rlim_client *client, uint64_t stream, const double *counts,
                             size_t count, unsigned flags, rlim_reply **reply)
{
    struct draft draft = DRAFT(PUSH, DECODE);
    Rlim__PushRequest body = start_push(&draft, stream, flags);
    body.counts = with_items(&draft, counts, body.n_counts = count);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_push_symbols(rlim_client *client, uint64_t stream, const uint8_t *symbols,
                              size_t bit_count, unsigned flags, rlim_reply **reply)
{
    struct draft draft = DRAFT(PUSH, CHANNEL);
    Rlim__PushRequest body = start_push(&draft, stream, flags);
    body.symbols = with_bits(&draft, symbols, bit_count);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_push_samples(rlim_client *client, uint64_t stream, const double *times_s,
                              const double *values, size_t count, unsigned flags,
                              rlim_reply **reply)
{
    struct draft draft = DRAFT(PUSH, TRACE);
    Rlim__PushRequest body = start_push(&draft, stream, flags);
    body.times = with_items(&draft, times_s, body.n_times = times_s ? count : 0);
    body.values = with_items(&draft, values, body.n_values = count);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_push_text(rlim_client *client, uint64_t stream, const void *bytes, size_t size,
                           unsigned flags, rlim_reply **reply)
{
    struct draft draft = DRAFT(PUSH, TRACE);
    Rlim__PushRequest body = start_push(&draft, stream, flags);
    SET_FIELD(&body, text,
              ((ProtobufCBinaryData){size, size ? with_items(&draft, bytes, size) : ""}));
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_close_stream(rlim_client *client, uint64_t stream)
{
    Rlim__CloseStreamRequest body = RLIM__CLOSE_STREAM_REQUEST__INIT;
    SET_FIELD(&body, stream, stream);
    struct draft draft = DRAFT(CLOSE_STREAM, DONE);
    return send_draft(client, &draft, &body, NULL);
}

rlim_status rlim_simulate(rlim_client *client, const rlim_params *params, rlim_progress progress,
                          void *context, rlim_reply **reply)
{
    struct draft draft = DRAFT(SIMULATE, SIMULATE);
    Rlim__SimulateRequest body = RLIM__SIMULATE_REQUEST__INIT;
    body.parameters = with_params(&draft, params);
    /* Always, since the reports are what tells a long simulation from a dead daemon. */
    SET_FIELD(&body, progress, true);
    expect_progress(&draft, progress, context);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_rate(rlim_client *client, const rlim_params *params, rlim_progress progress,
                      void *context, rlim_reply **reply)
{
    struct draft draft = DRAFT(RATE, RATE);
    Rlim__RateRequest body = RLIM__RATE_REQUEST__INIT;
    body.parameters = with_params(&draft, params);
    SET_FIELD(&body, progress, true);
    expect_progress(&draft, progress, context);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_design(rlim_client *client, const rlim_params *params, const rlim_goal *goal,
                        rlim_progress progress, void *context, rlim_reply **reply)
{
    struct draft draft = DRAFT(DESIGN, DESIGN);
    Rlim__DesignRequest body = RLIM__DESIGN_REQUEST__INIT;
    rlim_goal own = {0};
    if (goal)
        copy_sized(&own, sizeof own, goal, "rlim_goal", &draft.fault);
    body.parameters = with_params(&draft, params);
    body.has_target_ber = (body.target_ber = own.target_ber) != 0;
    body.has_max_table_bytes = (body.max_table_bytes = own.max_table_bytes) != 0;
    body.minimise = (char *)own.minimise;
    body.consider = (char *)own.consider;
    expect_progress(&draft, progress, context);
    return send_draft(client, &draft, &body, reply);
}

static rlim_status submit(rlim_client *client, const rlim_submission *submission, bool list_files,
                          rlim_reply **reply)
{
    struct draft draft = DRAFT(JOB_SUBMIT, JOB);
    Rlim__JobSubmitRequest body = RLIM__JOB_SUBMIT_REQUEST__INIT;
    rlim_submission own;
    copy_sized(&own, sizeof own, submission, "rlim_submission", &draft.fault);
    body.sweep.data = with_items(&draft, own.sweep, body.sweep.len = own.sweep_bytes);
    body.has_sweep = own.sweep_bytes > 0;
    body.source_name = (char *)own.source_name;
    body.key = (char *)own.key;
    body.has_check_only = body.check_only = own.check_only != 0;
    SET_FIELD(&body, shard_index, own.shard_index);
    SET_FIELD(&body, shard_count, own.shard_count ? own.shard_count : 1);
    body.has_list_files = body.list_files = list_files;
    Rlim__Attachment files[MOST_ATTACHMENTS], *places[MOST_ATTACHMENTS];
    if (own.file_count > MOST_ATTACHMENTS)
        fault_set(&draft.fault, FAULT_LIMIT, "a sweep may bring at most %d files",
                  MOST_ATTACHMENTS);
    const rlim_file *given = with_items(&draft, own.files, own.file_count);
    for (body.files = places; !draft.fault.code && body.n_files < own.file_count;
         body.n_files++, given++) {
        Rlim__Attachment *file = places[body.n_files] = &files[body.n_files];
        rlim__attachment__init(file);
        file->data.data = with_items(&draft, given->bytes, file->data.len = given->size);
        file->has_data = given->size > 0;
        file->kind = (char *)given->kind;
        file->label = (char *)given->label;
    }
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_job_submit(rlim_client *client, const rlim_submission *submission,
                            rlim_reply **reply)
{
    return submit(client, submission, false, reply);
}

rlim_status rlim_job_files(rlim_client *client, const rlim_submission *submission,
                           rlim_reply **reply)
{
    return submit(client, submission, true, reply);
}

static rlim_status ask_about_job(rlim_client *client, struct draft *draft, uint64_t job,
                                 rlim_reply **reply)
{
    Rlim__JobRequest body = RLIM__JOB_REQUEST__INIT;
    SET_FIELD(&body, job, job);
    return send_draft(client, draft, &body, reply);
}

rlim_status rlim_job_show(rlim_client *client, uint64_t job, rlim_reply **reply)
{
    struct draft draft = DRAFT(JOB_SHOW, JOB);
    return ask_about_job(client, &draft, job, reply);
}

rlim_status rlim_job_cancel(rlim_client *client, uint64_t job, rlim_reply **reply)
{
    struct draft draft = DRAFT(JOB_CANCEL, JOB);
    return ask_about_job(client, &draft, job, reply);
}

rlim_status rlim_job_delete(rlim_client *client, uint64_t job)
{
    struct draft draft = DRAFT(JOB_DELETE, DONE);
    return ask_about_job(client, &draft, job, NULL);
}

rlim_status rlim_job_watch(rlim_client *client, uint64_t job, rlim_progress progress, void *context,
                           rlim_reply **reply)
{
    struct draft draft = DRAFT(JOB_WATCH, JOB);
    expect_progress(&draft, progress, context);
    return ask_about_job(client, &draft, job, reply);
}

rlim_status rlim_job_list(rlim_client *client, uint64_t from, rlim_reply **reply)
{
    Rlim__JobListRequest body = RLIM__JOB_LIST_REQUEST__INIT;
    SET_FIELD(&body, after, from);
    struct draft draft = DRAFT(JOB_LIST, JOB_LIST);
    return send_draft(client, &draft, &body, reply);
}

rlim_status rlim_job_result(rlim_client *client, uint64_t job, uint64_t from, rlim_reply **reply)
{
    Rlim__JobResultRequest body = RLIM__JOB_RESULT_REQUEST__INIT;
    SET_FIELD(&body, job, job);
    SET_FIELD(&body, first_row, from);
    struct draft draft = DRAFT(JOB_RESULT, JOB_RESULT);
    return send_draft(client, &draft, &body, reply);
}
