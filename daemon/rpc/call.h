/* One request, from its frame to its reply. A handler ends its call exactly once, now or later,
 * and must not touch it afterwards. */
#pragma once

#include "common/step.h"
#include "daemon/rpc/arena.h"
#include "daemon/rpc/session.h"
#include "daemon/runtime/attachments.h"
#include "proto/fields.h"

#include <stdatomic.h>

struct call;
typedef void (*call_handler)(struct call *call);
typedef enum step_result (*call_step)(struct call *call);

struct call {
    struct list link;
    struct session *session;
    struct service *service;
    Rlim__Request *request;
    Rlim__Response response;
    size_t reserved, frame_limit;
    void *state;                     /* the handler's */
    struct attachments *attachments; /* NULL if the request brought no file */

    /* Both on the loop. `interrupt` is set by a handler that could go on for long; it must not end
     * the call on the spot. `cleanup` runs however the call ends. */
    void (*interrupt)(struct call *call, const struct fault *reason);
    call_handler cleanup;
    call_handler on_tick; /* a few times a second, to show that the call is alive */
    atomic_bool cancelled;

    struct table_claim claim;
    struct task task;
    call_step step;
    call_handler then;
    enum step_result result;
    uint8_t *frame; /* the reply, if a worker has packed it */
    size_t frame_size;

    /* From here on nothing is cleared between requests. */
    struct parameters parameters;
    struct code code;
    struct fault fault, why_cancelled;
    struct arena arena;
};

/* Unpacks the request. On failure the frame is the caller's to answer. */
struct call *call_begin(struct session *session, const uint8_t *message, size_t size,
                        struct fault *fault);

/* Sends the response if `succeeded`, and otherwise the call's fault. */
void call_end(struct call *call, bool succeeded);

/* Repeats `step` on a worker, where it may use the call but not its session or service. On success
 * `then` runs on the loop; without one, the call ends. On failure it always ends. */
void call_defer(struct call *call, enum pool_id pool, call_step step, call_handler then);

/* The same on the spot, for work that takes microseconds. */
void call_run(struct call *call, call_step step, call_handler then);

/* Resolves the code among the call's parameters and runs `then` once `code` is ready. */
void call_with_code(struct call *call, call_handler then);

void call_cancel(struct call *call, const struct fault *reason);
void call_send_progress(struct call *call, double done);

/* Ends simulations and watches with this error, and with `everything` all other requests too. */
void calls_cancel(struct session *session, bool everything, const struct fault *reason);

void calls_tick(struct session *session);

/* Sends progress for one request, if there is any, to find out whether the peer still listens. */
void calls_probe(struct session *session);

/* Sets memory aside until the call ends. On the loop. */
bool call_reserve(struct call *call, size_t bytes);

/* Refuses a reply that might not fit a frame, and reserves for one that does. */
bool call_expect_reply(struct call *call, size_t bytes);

/* These last until the call ends, and fill in its fault on failure. Items are zeroed. */
void *call_allocate(struct call *call, size_t count, size_t item_bytes);
void *call_new_message(struct call *call, const ProtobufCMessageDescriptor *descriptor);
char *call_copy_text(struct call *call, const char *text);

/* Makes a new message the body of the response; `body` is a Rlim__Response__BodyCase. */
void *call_new_reply(struct call *call, int body);
