/* Finding a daemon, or starting a private one. */
#pragma once

#include "client/cli/invocation.h"
#include "client/cli/results/json.h"

/* Sets `client`. `lasting_for` names what needs a daemon that outlives the command, or is NULL. */
bool connect_to_daemon(struct invocation *invocation, const char *lasting_for);
void disconnect_from_daemon(struct invocation *invocation);

/* Turns a failed library call into the invocation's fault. */
bool request_went_well(struct invocation *invocation, rlim_status status);

/* The same for a call that gives a reply. Tells its warning, frees it, and returns it as JSON. */
json_t *take_result(struct invocation *invocation, rlim_status status, rlim_reply *reply);

/* Connects, makes a long request under a progress bar, and takes its result. */
json_t *ask_with_progress(struct invocation *invocation,
                          rlim_status (*request)(rlim_client *client, const rlim_params *params,
                                                 rlim_progress progress, void *context,
                                                 rlim_reply **reply));

/* As JSON with --json, and otherwise through `print_text`. */
void print_as_asked(const struct invocation *invocation, const json_t *result,
                    void (*print_text)(const json_t *result));
