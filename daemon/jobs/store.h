/* Jobs as they are stored. Every call blocks, and after start-up runs on the store's one thread. */
#pragma once

#include "common/owners.h"
#include "daemon/jobs/job_files.h"
#include "daemon/sim/spec.h"
#include "daemon/study/sweep.h"

enum { JOB_KEY_BYTES = 201 };

struct job_record {
    uint64_t id;
    char name[LABEL_BYTES], key[JOB_KEY_BYTES], sweep_id[SWEEP_ID_BYTES], version[32];
    char owner[OWNER_BYTES]; /* empty for a job from before there were owners */
    uint64_t sweep_rows;
    struct shard shard;
    uint64_t submitted_at;
    uint64_t points, points_done, points_failed;
    bool cancelled;
    double run_seconds;
};

static inline bool job_is_over(const struct job_record *job)
{
    return job->cancelled || job->points_done >= job->points;
}

struct point_record {
    uint64_t index;
    struct parameters parameters;
    struct experiment_spec spec;
    struct outcome outcome;
    char problem[FAULT_MESSAGE_BYTES]; /* empty unless the point failed */
};

static inline bool point_is_over(const struct point_record *point)
{
    return point->outcome.stop || point->problem[0];
}

struct row_record {
    uint64_t number;
    char panel[LABEL_BYTES], title[LABEL_BYTES], series[LABEL_BYTES], x_name[32];
    double x;
    struct point_record point;
};

struct submission {
    const struct sweep *sweep;
    struct shard shard;
    const char *key; /* or NULL */
    uint64_t most_unfinished;
    const struct attachment_list *files; /* or NULL */
    const struct blob *contents;
    const char *owner;
    bool keys_go_by_owner;
};

/* The job that a submission would make, with an id of 0. */
struct job_record job_record_of(struct submission submission);

/* Gives the new job, or the one that has the submission's key. Durable once it returns. */
bool store_submit(struct database *database, struct submission submission, struct job_record *job,
                  bool *is_new, struct fault *fault);

bool store_find(struct database *database, uint64_t id, struct job_record *job,
                struct fault *fault);

/* For a job that was found. */
bool store_cancel(struct database *database, struct job_record *job, struct fault *fault);
bool store_delete(struct database *database, uint64_t id, struct fault *fault);

/* Each of these reads the first record from a given number on, and tells whether there was one.
 * A point's parameters borrow from the job's `files`. The caller releases the outcome's repetitions
 * in any case. */
bool store_next_job(struct database *database, uint64_t from, struct job_record *job, bool *found,
                    struct fault *fault);
bool store_next_open_point(struct database *database, uint64_t job,
                           const struct attachment_list *files, uint64_t from,
                           struct point_record *point, bool *found, struct fault *fault);
bool store_next_row(struct database *database, uint64_t job, const struct attachment_list *files,
                    uint64_t from, struct row_record *row, bool *found, struct fault *fault);

/* Progress is saved in a transaction of the caller's. Saving the same twice changes nothing.
 * The point's outcome holds its repetitions from `first_repetition` on. */
bool store_save_point(struct database *database, uint64_t job, const struct point_record *point,
                      size_t first_repetition, struct fault *fault);
bool store_save_job(struct database *database, const struct job_record *job, struct fault *fault);
