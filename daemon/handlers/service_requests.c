/* The requests about the daemon itself. */
#include "common/clock.h"
#include "daemon/handlers/handlers.h"

void handle_ping(struct call *call)
{
    Rlim__PingReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_PING);
    if (reply)
        reply->version = RLIM_RELEASE;
    call_end(call, reply);
}

void handle_authenticate(struct call *call)
{
    ProtobufCBinaryData token = call->request->authenticate->token;
    struct session *session = call->session;
    session->token = token_from(token.data, token.len);
    const char *name = tokens_admit(&call->service->tokens, &session->token);
    session->admitted = name;
    /* One guess for each connection. */
    session->refused = !session->admitted;
    call_end(call, name ? (!*name || session_join_token(session, name, &call->fault)) &&
                              call_new_reply(call, RLIM__RESPONSE__BODY_DONE)
                        : fail(&call->fault, FAULT_UNAUTHENTICATED, "the token is wrong"));
}

void handle_stats(struct call *call)
{
    const struct service *service = call->service;
    const struct run_resources *resources = &service->resources;
    struct cache_counters cache = table_cache_counters(resources->tables);
    Rlim__StatsReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_STATS);
    if (reply) {
        reply->version = RLIM_RELEASE;
        reply->instruction_set = (char *)resources->kernels->name;
        SET_FIELD(reply, uptime_seconds, monotonic_seconds() - service->started);
        SET_FIELD(reply, connections, service->connections);
        SET_FIELD(reply, connections_refused, service->connections_refused);
        SET_FIELD(reply, requests, service->requests);
        SET_FIELD(reply, request_errors, service->request_errors);
        SET_FIELD(reply, requests_in_flight, service->calls - 1);
        SET_FIELD(reply, cache_hits, cache.hits);
        SET_FIELD(reply, cache_misses, cache.misses);
        SET_FIELD(reply, cache_evictions, cache.evictions);
        SET_FIELD(reply, cache_tables, cache.tables);
        SET_FIELD(reply, cache_bytes, cache.bytes);
        SET_FIELD(reply, workers, pool_threads(resources->workers));
        SET_FIELD(reply, workers_busy, pool_busy_threads(resources->workers));
        SET_FIELD(reply, simulations, resources->runs);
        SET_FIELD(reply, streams, service->streams);
        SET_FIELD(reply, jobs_unfinished,
                  service->scheduler ? scheduler_jobs(service->scheduler) : 0);
        SET_FIELD(reply, memory_bytes, service->memory.used - call->reserved);
    }
    call_end(call, reply);
}
