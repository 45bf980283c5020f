/* A sweep's result: a JSON object with "rows", as docs/sweeps.md describes it. It holds no timings
 * and no job id, so equal runs give equal bytes. Results are the caller's to release. */
#pragma once

#include "client/cli/input/input_choice.h"
#include "client/cli/results/json.h"

#include <string.h>

#define RESULT_FORMAT "rlim-result"
enum { RESULT_FORMAT_VERSION = 1 };

/* The "stop" and the "panel" of a point that a user gave as only series, x and ber. */
#define OWN_CURVE "own_curve"
#define EVERY_PANEL "*"

/* From a job's summary and rows in one object. */
json_t *result_from_job(const json_t *job);

/* From JSON or a table. Closes the input. */
json_t *result_read(struct input input, struct fault *fault);
json_t *result_read_csv(struct input input, struct fault *fault);

void result_print_csv(FILE *out, const json_t *result);
void result_print_table(FILE *out, const json_t *result);

static inline bool row_was_run(const json_t *row)
{
    return json_number(row, "bits") > 0;
}

static inline bool row_is_own(const json_t *row)
{
    return strcmp(json_text(row, "stop"), OWN_CURVE) == 0;
}

static inline bool row_is_doubtful(const json_t *row)
{
    return json_is_true(json_object_get(row, "doubtful"));
}

/* Then its "ber" is the share of frames that were lost. */
static inline bool row_has_frames(const json_t *row)
{
    return json_number(row, "payload_bytes") > 0;
}
