/* Threads that take turns fairly. All calls but a task's `work` are made on the loop's thread. */
#pragma once

#include "common/list.h"

#include <uv.h>

/* A place in a queue: a task, or a share that queues tasks and further shares of its own. */
struct turn {
    struct list link;
    struct share *parent; /* NULL at the top */
    bool is_share;
};

/* The shares under one parent are served in rotation. Each belongs to one pool. */
struct share {
    struct turn turn;
    struct list waiting;
};

struct task {
    struct turn turn;
    /* On a worker. Does a short step, and returns whether more are needed. */
    bool (*work)(struct task *task);
    /* Back on the loop. */
    void (*done)(struct task *task);
};

struct pool;

/* Background threads run only when the processor has nothing else to do. */
struct pool *pool_create(uv_loop_t *loop, unsigned threads, bool background, struct fault *fault);

/* Once no task is left. The loop must run again to finish the job. */
void pool_close(struct pool *pool);

void share_init(struct share *share, struct share *parent);

/* `share` may be NULL; otherwise it must outlive the task. */
void pool_submit(struct pool *pool, struct task *task, struct share *share);

unsigned pool_threads(const struct pool *pool);
unsigned pool_busy_threads(struct pool *pool);

/* Submitted and not yet done. */
size_t pool_tasks(const struct pool *pool);
