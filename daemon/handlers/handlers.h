/* One handler for each request. */
#pragma once

#include "daemon/handlers/convert.h"

void handle_ping(struct call *call);
void handle_authenticate(struct call *call);
void handle_stats(struct call *call);
void handle_info(struct call *call);
void handle_encode(struct call *call);
void handle_decode(struct call *call);
void handle_decode_counts(struct call *call);
void handle_train(struct call *call);
void handle_rate(struct call *call);
void handle_channel(struct call *call);
void handle_read(struct call *call);
void handle_taps(struct call *call);
void handle_trace(struct call *call);
void handle_send(struct call *call);
void handle_receive(struct call *call);
void handle_score(struct call *call);
void handle_push(struct call *call);
void handle_close_stream(struct call *call);
void handle_simulate(struct call *call);
void handle_design(struct call *call);
void handle_job_submit(struct call *call);
void handle_job_list(struct call *call);
void handle_job_show(struct call *call);
void handle_job_watch(struct call *call);
void handle_job_result(struct call *call);
void handle_job_cancel(struct call *call);
void handle_job_delete(struct call *call);

static inline enum step_result done_if(bool succeeded)
{
    return succeeded ? STEP_DONE : STEP_FAILED;
}
