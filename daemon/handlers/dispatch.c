#include "daemon/handlers/dispatch.h"

#include "daemon/handlers/attached_files.h"
#include "daemon/handlers/fast_path.h"
#include "daemon/handlers/handlers.h"
#include "daemon/rpc/stream.h"
#include "daemon/rpc/validate.h"
#include "proto/wire.h"

static const struct route {
    call_handler handle;
    bool needs_store;
} routes[] = {
    [RLIM__REQUEST__BODY_PING] = {handle_ping, false},
    [RLIM__REQUEST__BODY_AUTHENTICATE] = {handle_authenticate, false},
    [RLIM__REQUEST__BODY_INFO] = {handle_info, false},
    [RLIM__REQUEST__BODY_ENCODE] = {handle_encode, false},
    [RLIM__REQUEST__BODY_DECODE] = {handle_decode, false},
    [RLIM__REQUEST__BODY_CHANNEL] = {handle_channel, false},
    [RLIM__REQUEST__BODY_SIMULATE] = {handle_simulate, false},
    [RLIM__REQUEST__BODY_STATS] = {handle_stats, false},
    [RLIM__REQUEST__BODY_TRAIN] = {handle_train, false},
    [RLIM__REQUEST__BODY_TRACE] = {handle_trace, false},
    [RLIM__REQUEST__BODY_PUSH] = {handle_push, false},
    [RLIM__REQUEST__BODY_CLOSE_STREAM] = {handle_close_stream, false},
    [RLIM__REQUEST__BODY_JOB_SUBMIT] = {handle_job_submit, true},
    [RLIM__REQUEST__BODY_JOB_LIST] = {handle_job_list, true},
    [RLIM__REQUEST__BODY_JOB_SHOW] = {handle_job_show, true},
    [RLIM__REQUEST__BODY_JOB_WATCH] = {handle_job_watch, true},
    [RLIM__REQUEST__BODY_JOB_RESULT] = {handle_job_result, true},
    [RLIM__REQUEST__BODY_JOB_CANCEL] = {handle_job_cancel, true},
    [RLIM__REQUEST__BODY_JOB_DELETE] = {handle_job_delete, true},
    [RLIM__REQUEST__BODY_SEND] = {handle_send, false},
    [RLIM__REQUEST__BODY_RECEIVE] = {handle_receive, false},
    [RLIM__REQUEST__BODY_SCORE] = {handle_score, false},
    [RLIM__REQUEST__BODY_TAPS] = {handle_taps, false},
    [RLIM__REQUEST__BODY_DESIGN] = {handle_design, false},
    [RLIM__REQUEST__BODY_READ] = {handle_read, false},
    [RLIM__REQUEST__BODY_RATE] = {handle_rate, false},
};

static bool may_proceed(struct call *call, const struct route *route)
{
    if (!call->session->admitted && route->handle != handle_authenticate)
        return fail(&call->fault, FAULT_UNAUTHENTICATED,
                    "this rlimd needs a token; authenticate first");
    if (route->needs_store && !call->service->scheduler)
        return fail(&call->fault, FAULT_STORAGE, "this rlimd keeps no jobs: %.400s",
                    call->service->why_no_jobs.message);
    return true;
}

/* A stream that has lost a push would be out of step, and an unread push could be any stream's. */
static void refuse_frame(struct session *session, const uint8_t *message, size_t size,
                         const struct fault *fault)
{
    struct wire wire = {message, message + size};
    wire_take_request_id(&wire, &(uint64_t){0});
    if (wire.at < wire.end && *wire.at >> 3 == RLIM__REQUEST__BODY_PUSH)
        streams_close(session, NULL);
    session_send_error(session, message, size, fault);
}

void dispatch_frame(struct session *session, const uint8_t *message, size_t size)
{
    if (fast_path_serve(session, message, size))
        return;
    struct fault fault;
    struct call *call = call_begin(session, message, size, &fault);
    if (!call) {
        refuse_frame(session, message, size, &fault);
        return;
    }
    const struct route *route = &routes[call->request->body_case];
    if (validate_request(call->request, &call->fault) && may_proceed(call, route)) {
        with_attached_files(call, route->handle);
        return;
    }
    if (route->handle == handle_push)
        streams_close(session, &call->request->push->stream);
    call_end(call, false);
}

void dispatch_hang_up(struct session *session)
{
    calls_cancel(session, true, &(struct fault){FAULT_CANCELLED, "the caller has left"});
    streams_close(session, NULL);
    session_close(session);
}
