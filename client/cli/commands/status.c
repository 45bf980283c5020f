/* rlim ping and rlim stats. */
#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/output.h"
#include "common/clock.h"
#include "common/memory.h"

bool run_ping(struct invocation *invocation)
{
    rlim_reply *reply;
    if (!connect_to_daemon(invocation, NULL))
        return false;
    double began_s = monotonic_seconds();
    if (!request_went_well(invocation, rlim_ping(invocation->client, &reply)))
        return false;
    double round_trip_ms = 1000 * (monotonic_seconds() - began_s);
    json_t *answer = take_reply(reply, &invocation->fault);
    if (!answer)
        return false;
    json_object_set_new(answer, "private", json_boolean(invocation->private_daemon));
    if (invocation->flags[F_JSON])
        json_print(stdout, answer);
    else
        printf("rlimd %s answered in %.2f ms%s\n", json_text(answer, "version"), round_trip_ms,
               invocation->private_daemon ? " (a private daemon, started for this command)" : "");
    json_decref(answer);
    return true;
}

static const struct metric {
    const char *key;
    bool counter;
    const char *help;
} metrics[] = {
    {"uptime_seconds", false, "Time since the daemon started."},
    {"connections", false, "Open connections."},
    {"connections_refused", true, "Connections turned away at a limit."},
    {"requests", true, "Frames received."},
    {"request_errors", true, "Errors sent."},
    {"requests_in_flight", false, "Requests being worked on."},
    {"cache_hits", true, "Uses of a table that was there or being built."},
    {"cache_misses", true, "Tables built."},
    {"cache_evictions", true, "Tables dropped to keep the budget."},
    {"cache_tables", false, "Tables in the cache."},
    {"cache_bytes", false, "Size of the cached tables."},
    {"workers", false, "Simulation threads."},
    {"workers_busy", false, "Simulation threads at work."},
    {"simulations", false, "Experiments under way."},
    {"streams", false, "Open streams."},
    {"jobs_unfinished", false, "Jobs queued, running or stalled."},
    {"memory_bytes", false, "Memory set aside for clients and jobs."},
};

static void print_metrics(const json_t *stats)
{
    /* A JSON string of printable text is also a valid label value. */
    printf("# HELP rlim_build_info The daemon's release.\n# TYPE rlim_build_info gauge\n"
           "rlim_build_info{version=");
    json_dumpf(json_object_get(stats, "version"), stdout, JSON_ENCODE_ANY);
    printf("} 1\n");
    for (const struct metric *metric = metrics; metric < metrics + COUNT_OF(metrics); metric++) {
        char name[64], value[NUMBER_TEXT_BYTES];
        snprintf(name, sizeof name, "rlim_%s%s", metric->key, metric->counter ? "_total" : "");
        printf("# HELP %s %s\n# TYPE %s %s\n%s %s\n", name, metric->help, name,
               metric->counter ? "counter" : "gauge", name,
               format_real(json_number(stats, metric->key), value));
    }
}

bool run_stats(struct invocation *invocation)
{
    const bool scraped = invocation->flags[F_PROMETHEUS];
    rlim_reply *reply;
    if (!refuse_together(invocation, F_JSON, F_PROMETHEUS) ||
        !connect_to_daemon(invocation, NULL) ||
        !request_went_well(invocation, rlim_stats(invocation->client, &reply)))
        return false;
    if (invocation->private_daemon)
        tell("note: these are the figures of a private daemon, started for this command");
    if (!scraped)
        return print_reply(reply, invocation->flags[F_JSON], &invocation->fault);
    json_t *stats = take_reply(reply, &invocation->fault);
    if (!stats)
        return false;
    print_metrics(stats);
    json_decref(stats);
    return true;
}
