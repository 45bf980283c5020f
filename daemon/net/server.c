#include "daemon/net/server.h"

#include "common/clock.h"
#include "daemon/net/access.h"
#include "daemon/net/certificate.h"
#include "daemon/net/listener.h"
#include "daemon/net/systemd.h"
#include "daemon/runtime/log.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { TICK_MS = 250, STOPPING_TICK_MS = 20 };
#define LAST_WORDS_SECONDS 1.0

static const int handled_signals[] = {SIGTERM, SIGINT, SIGHUP};

struct server {
    uv_loop_t loop;
    const struct server_options *options;
    struct connection_set set;
    struct list listeners;
    uv_prepare_t before_waiting;
    uv_timer_t tick, watchdog;
    uv_signal_t signals[COUNT_OF(handled_signals)];
    bool stopping;
    double grace_ends_s;
    /* Too large for the stack. */
    struct settings fresh_settings;
    struct tokens fresh_tokens;
    struct endpoints endpoints;
    struct tls_context *fresh_context; /* owned until it is applied */
};

/* An outdated certificate does not keep the daemon from starting, or its jobs would stop too. */
static bool load_fresh(struct server *server, bool is_starting, struct fault *fault)
{
    settings_init(&server->fresh_settings);
    return server->options->load(server->options->context, &server->fresh_settings, fault) &&
           tokens_read(&server->fresh_tokens, server->fresh_settings.token_file,
                       server->fresh_settings.named_token_file, fault) &&
           certificate_load(&server->fresh_settings, is_starting, &server->fresh_context, fault);
}

/* Puts back what only a restart can change. Returns whether anything had changed. */
static bool keep_fixed_settings(struct settings *fresh, const struct settings *old)
{
    bool changed = memcmp(fresh->listen, old->listen, sizeof old->listen) != 0 ||
                   strcmp(fresh->state_dir, old->state_dir) != 0 ||
                   fresh->workers != old->workers ||
                   fresh->worker_priority != old->worker_priority ||
                   fresh->instruction_set != old->instruction_set;
    memcpy(fresh->listen, old->listen, sizeof old->listen);
    memcpy(fresh->state_dir, old->state_dir, sizeof old->state_dir);
    fresh->listen_count = old->listen_count;
    fresh->workers = old->workers;
    fresh->worker_priority = old->worker_priority;
    fresh->instruction_set = old->instruction_set;
    return changed;
}

static void apply_fresh(struct server *server)
{
    struct service *service = server->set.service;
    service->settings = server->fresh_settings;
    service->tokens = server->fresh_tokens;
    tls_context_free(server->set.handshaker.context);
    server->set.handshaker.context = server->fresh_context;
    server->fresh_context = NULL;
    LIST_EACH(struct connection, connection, &server->set.connections) {
        const struct session *session = connection->session;
        if (session->admitted && !tokens_admit(&service->tokens, &session->token))
            connection_drop(connection,
                            &(struct fault){FAULT_UNAUTHENTICATED,
                                            "this connection's token is no longer valid"});
    }
    service->recent_codes = (struct recent_codes){0};
    if (server->options->private_socket < 0)
        make_room_for_sockets(&server->set);
    table_cache_trim(service->resources.tables);
    service_preload(service);
}

static void reload(struct server *server)
{
    struct fault fault;
    systemd_notify("RELOADING=1");
    bool good = load_fresh(server, false, &fault);
    LIST_EACH(struct listener, listener, &server->listeners)
        good = good && access_allows(&server->fresh_settings, &listener->endpoint, &fault);
    if (good) {
        for (size_t index = 0; index < server->fresh_settings.listen_count; index++) {
            const char *address = server->fresh_settings.listen[index];
            if (address_is_encrypted(address) &&
                !lists_address(&server->set.service->settings, address))
                log_line(LOG_ERR, "%s is not served, or not encrypted, until rlimd is restarted",
                         address);
        }
        if (keep_fixed_settings(&server->fresh_settings, &server->set.service->settings))
            log_line(LOG_WARNING, "listen, state_dir, workers, worker_priority and instruction_set "
                                  "change only on a restart");
        apply_fresh(server);
        log_line(LOG_INFO, "reloaded the configuration");
        log_set_level(settings_log_priority(&server->fresh_settings));
    } else {
        log_line(LOG_ERR, "keeping the old configuration: %s", fault.message);
    }
    systemd_notify("READY=1");
}

static void on_tick(uv_timer_t *timer)
{
    static const struct fault reason = {FAULT_CANCELLED, "rlimd is stopping"};
    struct server *server = timer->data;
    double overdue_s = server->stopping ? monotonic_seconds() - server->grace_ends_s : -1;
    LIST_EACH(struct listener, listener, &server->listeners)
        listener_start(listener);
    LIST_EACH(struct connection, connection, &server->set.connections) {
        calls_tick(connection->session);
        /* Requests that were already on their way are still answered. */
        if (overdue_s >= 0 || (server->stopping && connection_is_quiet(connection)))
            connection_finish(connection);
        if (overdue_s >= 0)
            calls_cancel(connection->session, true, &reason);
        if (overdue_s > LAST_WORDS_SECONDS ||
            (server->stopping && connection_is_delivered(connection)))
            connection_drop(connection, NULL);
        else
            connection_check_deadlines(connection);
    }
}

static void begin_stopping(struct server *server)
{
    struct service *service = server->set.service;
    /* A second signal ends the grace. */
    server->grace_ends_s =
        monotonic_seconds() + (server->stopping ? 0 : service->settings.shutdown_grace_s);
    if (server->stopping)
        return;
    server->stopping = true;
    systemd_notify("STOPPING=1");
    log_line(LOG_INFO, "stopping");
    for (struct list *listener; (listener = list_take(&server->listeners));)
        listener_close((struct listener *)listener);
    if (service->scheduler)
        scheduler_stop(service->scheduler);
    uv_timer_start(&server->tick, on_tick, STOPPING_TICK_MS, STOPPING_TICK_MS);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct server *server = handle->data;
    if (number != SIGHUP)
        begin_stopping(server);
    else if (!server->stopping)
        reload(server);
}

static void feed_watchdog(uv_timer_t *timer)
{
    (void)timer;
    systemd_notify("WATCHDOG=1");
}

static void before_waiting(uv_prepare_t *handle)
{
    struct server *server = handle->data;
    attend_to_woken(&server->set);
    if (!list_is_empty(&server->set.connections))
        return;
    if (server->options->private_socket >= 0)
        begin_stopping(server);
    if (server->stopping && service_is_idle(server->set.service))
        uv_stop(&server->loop);
}

static bool add_listener(struct server *server, struct listener *listener, struct fault *fault)
{
    if (listener)
        list_append(&server->listeners, &listener->link);
    return listener && access_allows(&server->fresh_settings, &listener->endpoint, fault);
}

/* A socket that systemd has opened is encrypted if `listen` names it so. */
static bool is_listening(struct server *server, const struct endpoint *endpoint)
{
    bool is_open = false;
    LIST_EACH(struct listener, listener, &server->listeners) {
        const bool is_meant = endpoint->is_encrypted && listener->is_inherited &&
                              endpoint_covers(&listener->endpoint, endpoint);
        listener->endpoint.is_encrypted |= is_meant;
        is_open |= is_meant || endpoints_are_equal(listener->endpoint, *endpoint);
    }
    return is_open;
}

static void announce_listeners(struct server *server)
{
    char name[ENDPOINT_TEXT_BYTES];
    LIST_EACH(struct listener, listener, &server->listeners) {
        if (!listener->endpoint.is_encrypted && !endpoint_is_local(&listener->endpoint))
            log_line(LOG_WARNING, "%s is open to other machines, and is not encrypted",
                     endpoint_format(&listener->endpoint, name));
    }
    LIST_EACH(struct listener, listener, &server->listeners) {
        listener_start(listener);
        log_line(LOG_INFO, "listening on %s", endpoint_format(&listener->endpoint, name));
    }
}

static bool open_listeners(struct server *server, struct fault *fault)
{
    struct connection_set *set = &server->set;
    int inherited = systemd_sockets();
    for (int index = 0; index < inherited; index++)
        if (!add_listener(server, listener_adopt(set, FIRST_INHERITED_SOCKET + index, fault),
                          fault))
            return false;
    /* The socket unit stands in for the default address; those in `listen` are added to it. */
    if (inherited > 0 && server->fresh_settings.listen_count == 0)
        return true;
    if (!endpoints_to_bind(&server->fresh_settings, &server->endpoints, fault))
        return false;
    for (size_t index = 0; index < server->endpoints.count; index++) {
        const struct endpoint *endpoint = &server->endpoints.items[index];
        if (is_listening(server, endpoint))
            continue;
        if (inherited > 0 && endpoint->address.ss_family == AF_UNIX)
            log_line(LOG_WARNING,
                     "under systemd, other users cannot reach a Unix socket that "
                     "`listen` names; use /run/rlimd.sock, or add yours to rlimd.socket");
        if (!add_listener(server, listener_bind(set, endpoint, fault), fault))
            return false;
    }
    return true;
}

static bool open_store(struct server *server, struct fault *fault)
{
    struct service *service = server->set.service;
    const char *chosen =
        service->settings.state_dir[0] ? service->settings.state_dir : getenv("STATE_DIRECTORY");
    if (chosen || server->options->private_socket >= 0)
        return service_open_store(service, &server->loop,
                                  server->options->private_socket >= 0 ? NULL : chosen, fault);
    /* Nobody asked for this directory, so trouble with it should not keep the codec from work. */
    char path[PATH_MAX];
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    snprintf(path, sizeof path, state && *state ? "%s/rlim" : "%s/.local/state/rlim",
             state && *state ? state
             : home          ? home
                             : ".");
    if (!service_open_store(service, &server->loop, path, fault))
        log_line(LOG_WARNING, "serving without jobs: %s", fault->message);
    return true;
}

static void start_handles(struct server *server)
{
    uv_prepare_start(&server->before_waiting, before_waiting);
    uv_timer_start(&server->tick, on_tick, TICK_MS, TICK_MS);
    uint64_t watchdog_ms = systemd_watchdog_ms();
    if (watchdog_ms > 0)
        uv_timer_start(&server->watchdog, feed_watchdog, 0, watchdog_ms / 3 + 1);
    for (size_t index = 0; index < COUNT_OF(handled_signals); index++)
        uv_signal_start(&server->signals[index], on_signal, handled_signals[index]);
}

static bool start(struct server *server, struct fault *fault)
{
    struct connection_set *set = &server->set;
    const int private_socket = server->options->private_socket;
    if (!load_fresh(server, true, fault))
        return false;
    log_set_level(settings_log_priority(&server->fresh_settings));
    if (!(set->service = service_create(&server->loop, &server->fresh_settings, fault)))
        return false;
    set->handshaker.pool = set->service->pools[POOL_HANDSHAKE];
    if ((private_socket < 0 && !open_listeners(server, fault)) || !open_store(server, fault))
        return false;
    apply_fresh(server);
    if (private_socket >= 0 &&
        !connection_open(set, private_socket, false, &(struct client_key){0}, fault))
        return false;
    start_handles(server);
    while (table_cache_counters(set->service->resources.tables).building > 0 && !server->stopping)
        uv_run(&server->loop, UV_RUN_ONCE);
    announce_listeners(server);
    systemd_notify("READY=1");
    return true;
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static struct server *new_server(const struct server_options *options, struct fault *fault)
{
    struct server *server = allocate(1, sizeof *server, fault);
    if (server)
        server->options = options;
    return server;
}

static void free_server(struct server *server)
{
    if (!server)
        return;
    tls_context_free(server->fresh_context);
    tls_context_free(server->set.handshaker.context);
    free(server);
}

bool server_run(const struct server_options *options, struct fault *fault)
{
    struct server *server = new_server(options, fault);
    if (!server)
        return false;
    int error = uv_loop_init(&server->loop);
    if (error) {
        free(server);
        return fail(fault, FAULT_BUSY, "cannot start the event loop: %s", uv_strerror(error));
    }
    server->set.loop = &server->loop;
    list_init(&server->set.connections);
    list_init(&server->set.woken);
    list_init(&server->set.handshaker.waiting);
    list_init(&server->listeners);
    uv_prepare_init(&server->loop, &server->before_waiting);
    uv_timer_init(&server->loop, &server->tick);
    uv_timer_init(&server->loop, &server->watchdog);
    server->before_waiting.data = server->tick.data = server;
    for (size_t index = 0; index < COUNT_OF(handled_signals); index++) {
        uv_signal_init(&server->loop, &server->signals[index]);
        server->signals[index].data = server;
    }

    bool started = start(server, fault);
    if (started)
        uv_run(&server->loop, UV_RUN_DEFAULT);

    for (struct list *listener; (listener = list_take(&server->listeners));)
        listener_close((struct listener *)listener);
    service_close(server->set.service);
    uv_walk(&server->loop, close_handle, NULL);
    uv_run(&server->loop, UV_RUN_DEFAULT);
    uv_loop_close(&server->loop);
    free_server(server);
    return started;
}

/* The folder, or else the nearest one above it, in which it would be made. */
static bool check_state_dir(const char *state_dir, struct fault *fault)
{
    char path[PATH_MAX + 4];
    snprintf(path, sizeof path, "%s%s", *state_dir == '/' ? "/" : "./", state_dir);
    while (access(path, F_OK) != 0 && errno == ENOENT && strrchr(path, '/') > path)
        *strrchr(path, '/') = '\0';
    memcpy(path + strlen(path), "/", 2);
    return !*state_dir || access(path, W_OK | X_OK) == 0 ||
           fail(fault, FAULT_INVALID, "state_dir %.300s cannot be written by this user: %s",
                state_dir, strerror(errno));
}

bool server_check(const struct server_options *options, struct fault *fault)
{
    struct server *server = new_server(options, fault);
    bool good =
        server && load_fresh(server, false, fault) &&
        check_state_dir(server->fresh_settings.state_dir, fault) &&
        endpoints_to_bind(&server->fresh_settings, &server->endpoints, fault) &&
        kernels_select(instruction_set_names[server->fresh_settings.instruction_set], fault);
    free_server(server);
    return good;
}
