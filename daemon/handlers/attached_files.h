/* Reads the files that a request brings, on a worker, before its handler sees it. */
#pragma once

#include "daemon/rpc/call.h"

/* Runs `handle` at once if there are none. Ends the call if one cannot be read. */
void with_attached_files(struct call *call, call_handler handle);

/* The parameter that a job's file is for; PARAMETER_COUNT if its kind is none. */
enum parameter_id attachment_parameter(const Rlim__Attachment *attachment);
