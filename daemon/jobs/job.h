/* An unfinished job in memory: what the scheduler and its checkpoints share. */
#pragma once

#include "daemon/jobs/owner_shares.h"
#include "daemon/jobs/store.h"
#include "daemon/runtime/run.h"

#include <stdlib.h>

struct job_point {
    struct list link;
    struct job *job;
    struct point_record record;
    struct run *run;
    bool unsaved;
    size_t saved_repetitions; /* complete and on disk */
};

struct job {
    struct list link;
    struct scheduler *scheduler;
    struct job_record record; /* as last saved, but for run_seconds */
    struct owner_share *owner;
    struct share share;
    struct list points; /* a window on the job's points, until each is over and saved */
    struct list watchers;
    struct attachments *files; /* read with its first points; only a checkpoint sets this */
    uint64_t next_to_load;
    bool all_loaded, in_checkpoint;
    size_t runs;
    bool has_turn, held_back;
    double turn_began, counted_until;
    double turn_ends;      /* 0 until it has got somewhere in this turn */
    bool dropped;          /* cancelled or deleted: it only waits for its runs to end */
    struct fault shortage; /* why it waits for a lowered memory limit to be raised, if it does */
    struct fault problem;  /* why it is stalled, if it is */
};

static inline void job_point_free(struct job_point *point)
{
    free(point->record.outcome.repetitions);
    free(point);
}
