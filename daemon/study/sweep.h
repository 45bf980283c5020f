/* A study: rows to report, and the distinct experiments behind them. */
#pragma once

#include "common/parameters.h"
#include "common/warnings.h"
#include "daemon/sim/outcome.h"

enum { LABEL_BYTES = 160, SWEEP_ID_BYTES = 17 };

struct sweep_row {
    const char *panel, *title, *series;
    const char *x_name; /* NULL where the panel sweeps no number */
    double x;
    size_t point;
};

/* Starts zeroed. */
struct sweep {
    char name[LABEL_BYTES];
    struct sweep_row *rows;
    size_t row_count, row_capacity;
    struct text_set {
        char **texts;
        size_t count, capacity;
        uint32_t *slots; /* open addressing; an index into `texts` plus 1 */
        size_t slot_count;
    } points, labels; /* a point is its resolved parameters, as parameters_to_text() gives them */
    uint64_t digest;
    struct warnings warnings; /* what in its file may be a mistake */
};

/* Copies the row's texts. Rows that are the same experiment share one point. */
bool sweep_add_row(struct sweep *sweep, struct sweep_row row, const struct parameters *resolved,
                   struct fault *fault);

/* Points `label` at the sweep's own copy of its text. */
bool sweep_keep_label(struct sweep *sweep, const char **label, struct fault *fault);

/* After the last row: lengthens series' names until no two points share panel, series and x. */
bool sweep_part_series(struct sweep *sweep, const struct attachment_list *files,
                       struct fault *fault);

/* Equal for sweeps with equal rows, however their files were written. */
void sweep_id(const struct sweep *sweep, char id[SWEEP_ID_BYTES]);

void sweep_release(struct sweep *sweep);

/* A shard owns whole points, so that stopping rules act as they do in an unsharded run. */
struct shard {
    uint64_t index, count;
};

static inline bool shard_owns(struct shard shard, size_t point)
{
    return point % shard.count == shard.index;
}
