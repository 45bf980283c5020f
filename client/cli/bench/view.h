/* The live page. The program rlim-view serves it, so that no browser can delay this one, and no
 * other command loads an HTTP library. It gets each event as one packet of JSON. */
#pragma once

#include "client/cli/results/json.h"
#include "common/fault.h"

#include <sys/types.h>

#define VIEW_PORT "7547"
enum { LARGEST_EVENT_BYTES = 1 << 16 };

/* The first byte of a packet: how long the event is kept for pages that come later. */
enum event_kind { EVENT_SETTINGS = 's', EVENT_STATUS = 'n', EVENT_LOG = 'l', EVENT_SIGNAL = 'v' };

/* Starts zeroed, and then shows nothing. */
struct view {
    pid_t server;
    int socket;
    bool may_wait; /* for the server, where the input is a file */
};

/* An empty address is the usual one, or any free port if that is taken. Tells the page's address.
 */
bool view_start(struct view *view, const char *address, struct fault *fault);

/* Takes over the event. It is dropped if the server is not ready for it. */
void view_send(struct view *view, enum event_kind kind, json_t *event);

void view_stop(struct view *view);
