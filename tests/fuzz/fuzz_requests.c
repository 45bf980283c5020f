/* Bytes from a client, through the real framing, handlers, workers and job store. */
#include "common/clock.h"
#include "daemon/net/connection.h"
#include "daemon/runtime/log.h"
#include "proto/frame.h"
#include "proto/rlim.pb-c.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define PATIENCE_S 0.02 /* then the client leaves, which cancels what is still running */

static uv_loop_t loop;
static struct connection_set set;
static uint8_t replies[1 << 22];

static void start_service(void)
{
    static struct settings settings;
    struct fault fault;
    settings_init(&settings);
    /* Small limits reach the same code, and leave time for many more inputs. */
    settings.workers = 1;
    settings.worker_priority = PRIORITY_NORMAL;
    settings.science = (struct science_limits){MAX_ORDER, 300, 700, 200000, 3000};
    settings.frame_bytes = 64 << 10;
    settings.table_cache_bytes = 4 << 20;
    settings.sweep_points = 50;
    settings.requests_in_flight = 8;
    log_set_level(LOG_CRIT);
    set.loop = &loop;
    list_init(&set.connections);
    list_init(&set.woken);
    if (uv_loop_init(&loop) != 0 || !(set.service = service_create(&loop, &settings, &fault)) ||
        !service_open_store(set.service, &loop, NULL, &fault))
        abort();
}

static void turn_loop(void)
{
    uv_run(&loop, UV_RUN_NOWAIT);
    attend_to_woken(&set);
}

static void stop_service(void)
{
    scheduler_stop(set.service->scheduler);
    while (!service_is_idle(set.service))
        turn_loop();
    service_close(set.service);
    set.service = NULL;
    uv_run(&loop, UV_RUN_DEFAULT);
    if (uv_loop_close(&loop) != 0)
        abort();
}

/* Whatever came in, only whole Responses may go out. */
static void check_replies(size_t size)
{
    for (size_t at = 0, length; at + FRAME_HEADER_BYTES <= size;
         at += FRAME_HEADER_BYTES + length) {
        length = frame_length(replies + at);
        if (length > set.service->settings.frame_bytes)
            abort();
        if (at + FRAME_HEADER_BYTES + length > size)
            return;
        Rlim__Response *response =
            rlim__response__unpack(NULL, length, replies + at + FRAME_HEADER_BYTES);
        if (!response || !response->body_case ||
            (response->body_case == RLIM__RESPONSE__BODY_ERROR &&
             (!response->error->code || !*response->error->message)))
            abort();
        rlim__response__free_unpacked(response, NULL);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct fault fault;
    int pair[2];
    if (!set.service)
        start_service();
    struct service *service = set.service;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair) < 0 ||
        !connection_open(&set, pair[0], false, &(struct client_key){0}, &fault))
        abort();
    service->last_stream_id = 0;
    size_t received = 0;
    double deadline_s = monotonic_seconds() + PATIENCE_S;
    /* In two parts, so that frames also arrive in pieces. */
    for (size_t sent = 0, part = size / 3; sent < size; sent += part, part = size - sent) {
        send(pair[1], bytes + sent, part, MSG_NOSIGNAL);
        do {
            turn_loop();
            ssize_t more = recv(pair[1], replies + received, sizeof replies - received, 0);
            received += more > 0 ? more : 0;
        } while (!service_is_idle(service) && monotonic_seconds() < deadline_s);
    }
    close(pair[1]);
    while (service->calls > 0 || service->connections > 0)
        turn_loop();
    check_replies(received);
    if (service->memory.used != service->job_memory.used || service->streams > 0)
        abort();
    if (memmem(bytes, size, ": ", 2) || scheduler_jobs(service->scheduler) > 0)
        stop_service(); /* it may have been a sweep, and the next input should find no jobs */
    return 0;
}
