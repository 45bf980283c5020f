/* A listening socket. */
#pragma once

#include "daemon/net/admission.h"

struct listener {
    struct list link;
    struct connection_set *set;
    uv_poll_t poll;
    int socket;
    int spare; /* a descriptor to give up when there are none left, to be able to say so */
    struct endpoint endpoint;
    bool is_inherited, owns_path;
};

struct listener *listener_bind(struct connection_set *set, const struct endpoint *endpoint,
                               struct fault *fault);

/* For a socket that systemd has opened. Takes it over. */
struct listener *listener_adopt(struct connection_set *set, int socket, struct fault *fault);

/* Also resumes a listener that has had to pause. */
void listener_start(struct listener *listener);

/* The loop must run again to finish the job. */
void listener_close(struct listener *listener);
