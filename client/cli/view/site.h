/* The answers to a browser: the page's files, and the stream of events. Nothing here changes
 * anything. */
#pragma once

#include "client/cli/view/history.h"

#include <microhttpd.h>

enum { MOST_CONNECTIONS = 64 };

/* The caller fills in the first two and zeroes the rest. */
struct site {
    const char *address; /* as it was typed */
    struct history history;
    struct subscriber *subscribers[MOST_CONNECTIONS];
    size_t subscriber_count;
    bool has_ended;
};

/* An MHD_AccessHandlerCallback, whose context is the site. */
enum MHD_Result site_answer(void *context, struct MHD_Connection *connection, const char *path,
                            const char *method, const char *version, const char *upload,
                            size_t *upload_size, void **state);

/* After new events, or the end. */
void site_wake_subscribers(struct site *site);
