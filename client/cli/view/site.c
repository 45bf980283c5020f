#include "client/cli/view/site.h"

#include "common/memory.h"
#include "common/numbers.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

extern const char page_html[], page_css[], page_js[], chart_js[], dygraph_js[], dygraph_css[];

struct subscriber {
    struct site *site;
    struct MHD_Connection *connection;
    bool is_waiting;
    uint64_t given; /* the number of its latest event */
    /* A copy of that, which may leave the history before it has been sent whole. */
    size_t size, sent;
    char text[LARGEST_EVENT_BYTES + 16];
};

static bool names_host(const char *host, const char *name)
{
    const size_t length = strcspn(host, ":");
    return length > 0 && length == strcspn(name, ":") && strncasecmp(host, name, length) == 0;
}

/* Another site's script can reach this port only under that site's own name. */
static bool is_own_host(const struct site *site, const char *host)
{
    char bare[INET6_ADDRSTRLEN + 1], own[256] = "";
    struct in6_addr ignored;
    if (!host)
        return false;
    const bool is_bracketed = *host == '[';
    snprintf(bare, sizeof bare, "%.*s",
             (int)smaller(strcspn(host + is_bracketed, is_bracketed ? "]" : ":"), sizeof bare),
             host + is_bracketed);
    gethostname(own, sizeof own - 1);
    return inet_pton(is_bracketed ? AF_INET6 : AF_INET, bare, &ignored) == 1 ||
           names_host(host, "localhost") || names_host(host, own) ||
           names_host(host, site->address);
}

static enum MHD_Result send_response(struct MHD_Connection *connection, unsigned status,
                                     const char *type, struct MHD_Response *response)
{
    const char *const headers[][2] = {
        {"Content-Type", type},
        {"Cache-Control", "no-store"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Content-Security-Policy", "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src "
                                    "'self' data:; form-action 'none'; frame-ancestors 'none'"}};
    enum MHD_Result result = response ? MHD_YES : MHD_NO;
    for (size_t at = 0; result == MHD_YES && at < COUNT_OF(headers); at++)
        result = MHD_add_response_header(response, headers[at][0], headers[at][1]);
    if (result == MHD_YES)
        result = MHD_queue_response(connection, status, response);
    if (response)
        MHD_destroy_response(response);
    return result;
}

static enum MHD_Result send_text(struct MHD_Connection *connection, unsigned status,
                                 const char *type, const char *text)
{
    return send_response(
        connection, status, type,
        MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_PERSISTENT));
}

static ssize_t give_events(void *context, uint64_t position, char *buffer, size_t room)
{
    struct subscriber *own = context;
    (void)position;
    if (own->sent == own->size) {
        const struct event *event = history_after(&own->site->history, own->given);
        if (!event && own->site->has_ended)
            return MHD_CONTENT_READER_END_OF_STREAM;
        if (!event) {
            own->is_waiting = true;
            MHD_suspend_connection(own->connection);
            return 0;
        }
        memcpy(own->text, event->text, own->size = event->size);
        own->given = event->number;
        own->sent = 0;
    }
    const size_t some = smaller(room, own->size - own->sent);
    memcpy(buffer, own->text + own->sent, some);
    own->sent += some;
    return (ssize_t)some;
}

static void unsubscribe(void *context)
{
    struct subscriber *own = context;
    struct site *site = own->site;
    for (size_t at = 0; at < site->subscriber_count; at++)
        if (site->subscribers[at] == own)
            site->subscribers[at] = site->subscribers[--site->subscriber_count];
    free(own);
}

static enum MHD_Result subscribe(struct site *site, struct MHD_Connection *connection)
{
    struct subscriber *own = site->subscriber_count < MOST_CONNECTIONS
                                 ? allocate(1, sizeof *own, &(struct fault){0})
                                 : NULL;
    struct MHD_Response *response =
        own ? MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, 1 << 15, give_events, own,
                                                unsubscribe)
            : NULL;
    if (!response) {
        free(own);
        return MHD_NO;
    }
    own->site = site;
    own->connection = connection;
    site->subscribers[site->subscriber_count++] = own;
    return send_response(connection, MHD_HTTP_OK, "text/event-stream", response);
}

void site_wake_subscribers(struct site *site)
{
    for (size_t at = 0; at < site->subscriber_count; at++) {
        if (site->subscribers[at]->is_waiting)
            MHD_resume_connection(site->subscribers[at]->connection);
        site->subscribers[at]->is_waiting = false;
    }
}

enum MHD_Result site_answer(void *context, struct MHD_Connection *connection, const char *path,
                            const char *method, const char *version, const char *upload,
                            size_t *upload_size, void **state)
{
    static const struct {
        const char *path, *type, *text;
    } files[] = {{"/", "text/html; charset=utf-8", page_html},
                 {"/page.css", "text/css", page_css},
                 {"/dygraph.css", "text/css", dygraph_css},
                 {"/page.js", "text/javascript; charset=utf-8", page_js},
                 {"/chart.js", "text/javascript; charset=utf-8", chart_js},
                 {"/dygraph.js", "text/javascript; charset=utf-8", dygraph_js}};
    struct site *site = context;
    (void)version, (void)upload, (void)upload_size, (void)state;
    if (!is_own_host(site, MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host")))
        return send_text(connection, MHD_HTTP_FORBIDDEN, "text/plain",
                         "Use this computer's address, or give its name to --view.\n");
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return send_text(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "text/plain",
                         "This page only shows.\n");
    if (strcmp(path, "/events") == 0)
        return subscribe(site, connection);
    for (size_t at = 0; at < COUNT_OF(files); at++)
        if (strcmp(path, files[at].path) == 0)
            return send_text(connection, MHD_HTTP_OK, files[at].type, files[at].text);
    return send_text(connection, MHD_HTTP_NOT_FOUND, "text/plain", "There is no such page.\n");
}
