/* Everything that requests share. Used on the loop's thread unless a comment says otherwise. */
#pragma once

#include "config/settings.h"
#include "daemon/jobs/scheduler.h"
#include "daemon/request/code_rules.h"
#include "daemon/rpc/recent_codes.h"
#include "daemon/rpc/tokens.h"

/* Separate pools, so that short work never waits behind long work. */
enum pool_id {
    POOL_SIMULATION,
    POOL_SHORT,     /* table builds, large batches, streams */
    POOL_PLANNING,  /* reading sweep files */
    POOL_STORE,     /* one thread, which owns the database */
    POOL_HANDSHAKE, /* one thread, for the keys of TLS */
    POOL_COUNT
};

struct service {
    struct settings settings;
    struct tokens tokens;
    struct pool *pools[POOL_COUNT];
    struct run_resources resources;
    struct database *database; /* NULL, like the scheduler, if jobs are unavailable */
    struct scheduler *scheduler;
    struct fault why_no_jobs;
    struct account memory, job_memory;
    struct list clients;
    struct call *spare_call;

    double started;
    uint64_t connections, connections_refused, requests, request_errors, calls, streams;
    uint64_t last_stream_id;
    struct recent_codes recent_codes; /* to be cleared when the limits change */
    struct length_memo lengths;
};

struct service *service_create(uv_loop_t *loop, const struct settings *settings,
                               struct fault *fault);

/* Opens the job store, in memory if `directory` is NULL, and resumes its jobs. */
bool service_open_store(struct service *service, uv_loop_t *loop, const char *directory,
                        struct fault *fault);

/* Starts building the configuration's tables. */
void service_preload(struct service *service);

/* No request, job or task is left. */
bool service_is_idle(const struct service *service);

/* Once it is idle. The loop must run again to finish the job. */
void service_close(struct service *service);
