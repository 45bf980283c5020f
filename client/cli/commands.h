/* Each returns false with the invocation's fault set. */
#pragma once

#include "client/cli/invocation.h"

bool run_ping(struct invocation *invocation);
bool run_stats(struct invocation *invocation);
bool run_info(struct invocation *invocation);
bool run_export(struct invocation *invocation);
bool run_send(struct invocation *invocation);
bool run_receive(struct invocation *invocation);
bool run_read(struct invocation *invocation);
bool run_measure(struct invocation *invocation);
bool run_scope(struct invocation *invocation);
bool run_score(struct invocation *invocation);
bool run_encode(struct invocation *invocation);
bool run_decode(struct invocation *invocation);
bool run_train(struct invocation *invocation);
bool run_channel(struct invocation *invocation);
bool run_taps(struct invocation *invocation);
bool run_rate(struct invocation *invocation);
bool run_trace(struct invocation *invocation);
bool run_simulate(struct invocation *invocation);
bool run_design(struct invocation *invocation);
bool run_sweep(struct invocation *invocation);
bool run_jobs(struct invocation *invocation);
bool run_merge(struct invocation *invocation);
bool run_compare(struct invocation *invocation);
bool run_plot(struct invocation *invocation);
