/* A frame's report, for a person and as JSON. */
#pragma once

#include "client/cli/results/json.h"
#include "client/lib/rlim.h"
#include "common/fault.h"

enum { FRAME_SENTENCE_BYTES = 200, SYNC_SYMBOLS = 40 /* that every frame starts with */ };

/* Its time is in seconds, or else in slots. */
void describe_frame(const rlim_reply *frame, bool in_seconds, char sentence[FRAME_SENTENCE_BYTES]);

/* The report's own keys, and its bytes as "hex" and, if they are UTF-8, as "text". */
json_t *frame_as_json(const rlim_reply *frame, const uint8_t *bytes, size_t size,
                      struct fault *fault);
