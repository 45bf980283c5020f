#include "daemon/runtime/pool.h"

#include "common/clock.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* A task that needs longer goes to the back of its queue. */
#define SLICE_SECONDS 0.010

struct pool {
    /* Not uv_async: libuv 1.44 makes the loop spin until the sender has left uv_async_send, and
     * an idle worker that the loop has just preempted takes milliseconds to. */
    int wake_loop;
    uv_poll_t wake_watcher;
    size_t tasks;
    bool background;

    pthread_mutex_t lock; /* for what follows, and for every share and queued task */
    pthread_cond_t wake_worker;
    struct share top;
    struct list finished;
    unsigned busy;
    bool closing;

    unsigned thread_count;
    pthread_t threads[];
};

void share_init(struct share *share, struct share *parent)
{
    share->turn = (struct turn){.parent = parent, .is_share = true};
    list_init(&share->turn.link);
    list_init(&share->waiting);
}

/* A share waits in its parent exactly while something waits in it. */
static void enqueue(struct pool *pool, struct turn *turn)
{
    for (;; turn = &turn->parent->turn) {
        struct share *parent = turn->parent ? turn->parent : &pool->top;
        bool was_waiting = !list_is_empty(&parent->waiting);
        list_append(&parent->waiting, &turn->link);
        if (was_waiting || parent == &pool->top)
            return;
    }
}

static struct task *dequeue(struct share *share)
{
    struct turn *turn = (struct turn *)list_take(&share->waiting);
    if (!turn || !turn->is_share)
        return (struct task *)turn;
    struct share *inner = (struct share *)turn;
    struct task *task = dequeue(inner);
    if (!list_is_empty(&inner->waiting))
        list_append(&share->waiting, &turn->link);
    return task;
}

static bool work_one_slice(const struct pool *pool, struct task *task)
{
    double deadline = monotonic_seconds() + SLICE_SECONDS;
    do {
        /* Linux may let even an idle thread keep its processor until the next tick. */
        if (pool->background)
            sched_yield();
        if (!task->work(task))
            return false;
    } while (monotonic_seconds() <= deadline);
    return true;
}

static void *serve(void *argument)
{
    struct pool *pool = argument;
    /* Where this is refused the worker merely runs at the normal priority. */
    if (pool->background)
        pthread_setschedparam(pthread_self(), SCHED_IDLE, &(struct sched_param){0});
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing) {
        struct task *task = dequeue(&pool->top);
        if (!task) {
            pthread_cond_wait(&pool->wake_worker, &pool->lock);
            continue;
        }
        pool->busy++;
        pthread_mutex_unlock(&pool->lock);
        bool more = work_one_slice(pool, task);
        pthread_mutex_lock(&pool->lock);
        pool->busy--;
        if (more) {
            enqueue(pool, &task->turn);
            continue;
        }
        list_append(&pool->finished, &task->turn.link);
        /* The loop preempts this thread at once, and must not find the lock taken. */
        pthread_mutex_unlock(&pool->lock);
        eventfd_write(pool->wake_loop, 1);
        pthread_mutex_lock(&pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static void deliver(uv_poll_t *handle, int status, int events)
{
    (void)status, (void)events;
    struct pool *pool = handle->data;
    eventfd_read(pool->wake_loop, &(eventfd_t){0});
    /* Bounded, so that tasks that spawn tasks cannot hold the loop. */
    for (size_t most = pool->tasks; most > 0; most--) {
        pthread_mutex_lock(&pool->lock);
        struct task *task = (struct task *)list_take(&pool->finished);
        pthread_mutex_unlock(&pool->lock);
        if (!task)
            return;
        pool->tasks--;
        task->done(task);
    }
}

struct pool *pool_create(uv_loop_t *loop, unsigned threads, bool background, struct fault *fault)
{
    struct pool *pool = allocate(1, sizeof *pool + threads * sizeof(pthread_t), fault);
    if (!pool)
        return NULL;
    pool->wake_loop = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    int error =
        pool->wake_loop < 0 ? errno : -uv_poll_init(loop, &pool->wake_watcher, pool->wake_loop);
    if (error) {
        if (pool->wake_loop >= 0)
            close(pool->wake_loop);
        free(pool);
        fault_set(fault, FAULT_BUSY, "cannot start the workers: %s", strerror(error));
        return NULL;
    }
    pool->wake_watcher.data = pool;
    uv_poll_start(&pool->wake_watcher, UV_READABLE, deliver);
    pool->background = background;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->wake_worker, NULL);
    share_init(&pool->top, NULL);
    list_init(&pool->finished);

    /* Signals belong to the loop's thread. */
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &previous);
    while (pool->thread_count < threads &&
           !(error = pthread_create(&pool->threads[pool->thread_count], NULL, serve, pool)))
        pool->thread_count++;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    if (!error)
        return pool;
    fault_set(fault, FAULT_BUSY, "cannot start %u workers: %s", threads, strerror(error));
    pool_close(pool);
    return NULL;
}

static void free_pool(uv_handle_t *handle)
{
    struct pool *pool = handle->data;
    close(pool->wake_loop);
    free(pool);
}

void pool_close(struct pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->wake_worker);
    pthread_mutex_unlock(&pool->lock);
    for (unsigned index = 0; index < pool->thread_count; index++)
        pthread_join(pool->threads[index], NULL);
    pthread_cond_destroy(&pool->wake_worker);
    pthread_mutex_destroy(&pool->lock);
    uv_close((uv_handle_t *)&pool->wake_watcher, free_pool);
}

void pool_submit(struct pool *pool, struct task *task, struct share *share)
{
    task->turn = (struct turn){.parent = share};
    pool->tasks++;
    pthread_mutex_lock(&pool->lock);
    enqueue(pool, &task->turn);
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_signal(&pool->wake_worker);
}

unsigned pool_threads(const struct pool *pool)
{
    return pool->thread_count;
}

unsigned pool_busy_threads(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    unsigned busy = pool->busy;
    pthread_mutex_unlock(&pool->lock);
    return busy;
}

size_t pool_tasks(const struct pool *pool)
{
    return pool->tasks;
}
