/* One experiment, spread over the workers. Used on the loop's thread only.
 *
 * Segments finish in any order but are added to the outcome in theirs, so the outcome is always a
 * beginning of the whole experiment, from which another run can go on. */
#pragma once

#include "daemon/kernels/kernels.h"
#include "daemon/runtime/account.h"
#include "daemon/runtime/table_cache.h"
#include "daemon/sim/outcome.h"
#include "daemon/sim/spec.h"

/* What all runs share. */
struct run_resources {
    struct pool *workers;
    struct table_cache *tables;
    const struct kernels *kernels;
    size_t runs;
};

struct run_order {
    const struct experiment_spec *spec;
    struct outcome *outcome; /* unfinished; the run adds to it */
    struct share *share;
    struct account *account;
    void *owner;
    /* The outcome has grown. */
    void (*advanced)(void *owner);
    /* Called once, never from within run_start or run_stop; the run is gone by then. `fault` is
     * NULL if the outcome is final. What the order points to must live until this call. */
    void (*ended)(void *owner, const struct fault *fault);
};

struct run;

struct run *run_start(struct run_resources *resources, struct run_order order, struct fault *fault);

/* The outcome no longer changes, and `ended` follows soon, with this fault. */
void run_stop(struct run *run, const struct fault *reason);
