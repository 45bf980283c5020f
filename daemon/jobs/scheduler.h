/* Runs the stored jobs, and saves their progress four times a second. Used on the loop's thread. */
#pragma once

#include "daemon/jobs/store.h"
#include "daemon/runtime/run.h"

struct scheduler;

struct scheduler_setup {
    uv_loop_t *loop;
    struct run_resources *resources;
    struct database *database;
    struct pool *store_thread;
    struct account *account;  /* for all jobs together */
    const size_t *job_access; /* in the configuration; a job keeps the share that it began with */
};

/* Takes up the jobs that the store holds unfinished. */
struct scheduler *scheduler_create(struct scheduler_setup setup, struct fault *fault);

/* Stops the runs and saves; the jobs are gone from memory once scheduler_jobs() is 0. */
void scheduler_stop(struct scheduler *scheduler);
/* The loop must run again to finish the job. */
void scheduler_close(struct scheduler *scheduler);

size_t scheduler_jobs(const struct scheduler *scheduler);

/* For a job that the store has taken; harmless if it is over or known already. */
bool scheduler_add(struct scheduler *scheduler, const struct job_record *record,
                   struct fault *fault);

/* For a job that the store has cancelled or deleted. */
void scheduler_drop(struct scheduler *scheduler, uint64_t id);

/* queued, running, stalled, done or cancelled. `problem` is set to NULL unless it is stalled. */
const char *scheduler_state(const struct scheduler *scheduler, const struct job_record *record,
                            const char **problem);

struct job_watcher {
    struct list link; /* take it out of its list to stop watching */
    void (*progressed)(struct job_watcher *watcher, double done);
    /* Ends the watch. `fault` is NULL if the job is over, and then the store says how. */
    void (*ended)(struct job_watcher *watcher, const struct fault *fault);
};

/* False if the job is not under way. */
bool scheduler_watch(struct scheduler *scheduler, uint64_t id, struct job_watcher *watcher);

/* From 0 to 1, with the points that are under way. */
double scheduler_share_done(const struct scheduler *scheduler, const struct job_record *record);
