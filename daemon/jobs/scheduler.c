#include "daemon/jobs/scheduler.h"

#include "common/clock.h"
#include "config/settings.h"
#include "daemon/jobs/checkpoint.h"
#include "daemon/runtime/log.h"
#include "daemon/sim/plan.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

/* Only so many jobs hold tables at once; when more wait, they take turns. */
enum { JOBS_AT_ONCE = 8, TICK_MS = 250, POINTS_AHEAD = 64, USUAL_MEMORY_BYTES = 256 << 20 };
#define TURN_SECONDS 1.0

struct scheduler {
    uv_timer_t timer;
    struct scheduler_setup setup;
    struct share share; /* all jobs together get as much of the workers as one client */
    struct list jobs;   /* those that have waited longest for a turn come first */
    struct list owners;
    size_t job_count;
    uint64_t highest_limit; /* on the jobs' memory, so far */
    bool stopping;
};

static const struct fault paused = {FAULT_CANCELLED, "paused"};

static struct job *find_job(const struct scheduler *scheduler, uint64_t id)
{
    LIST_EACH(struct job, job, &scheduler->jobs)
        if (job->record.id == id && !job->dropped)
            return job;
    return NULL;
}

static void end_watches(struct job *job, const struct fault *fault)
{
    for (struct job_watcher *watcher; (watcher = (struct job_watcher *)list_take(&job->watchers));)
        watcher->ended(watcher, fault);
}

static void count_time(struct job *job)
{
    double now = monotonic_seconds();
    if (job->has_turn)
        job->record.run_seconds += now - job->counted_until;
    job->counted_until = now;
}

static void end_turn(struct job *job)
{
    count_time(job);
    job->has_turn = false;
    LIST_EACH(struct job_point, point, &job->points)
        if (point->run)
            run_stop(point->run, &paused);
}

static void stall(struct job *job, const struct fault *fault)
{
    if (!job->problem.code)
        log_line(LOG_ERR, "job %" PRIu64 " is stalled: %s", job->record.id, fault->message);
    job->problem = *fault;
    end_turn(job);
}

static void drive(struct job *job, bool tick);

static void checkpoint_ended(struct job *job, const struct fault *fault)
{
    /* A shortage of memory passes, and so does a reader that holds the store; the next tick tries
     * again without bothering anyone. */
    job->held_back |= fault != NULL;
    if (fault && fault->code == FAULT_STORAGE)
        stall(job, fault);
    else if (!fault)
        job->problem.code = FAULT_NONE;
    drive(job, false);
}

static void point_advanced(void *owner)
{
    struct job_point *point = owner;
    struct job *job = point->job;
    point->unsaved = true;
    /* Most of a turn should come after the preparing and training, which a pause throws away. */
    if (job->turn_ends == 0)
        job->turn_ends =
            job->turn_began + fmax(TURN_SECONDS, 4 * (monotonic_seconds() - job->turn_began));
}

static void note_failure(struct job_point *point, const struct fault *fault)
{
    struct scheduler *scheduler = point->job->scheduler;
    if (fault->code == FAULT_LIMIT &&
        account_limit(scheduler->setup.account) < scheduler->highest_limit) {
        point->job->shortage = *fault;
        point->job->held_back = true;
    } else if (fault->code == FAULT_BUSY || fault->code == FAULT_NO_MEMORY) {
        point->job->held_back = true;
    } else if (fault->code != FAULT_CANCELLED) {
        snprintf(point->record.problem, sizeof point->record.problem, "%s", fault->message);
        point_advanced(point);
    }
}

static void point_ended(void *owner, const struct fault *fault)
{
    struct job_point *point = owner;
    point->run = NULL;
    point->job->runs--;
    if (fault)
        note_failure(point, fault);
    drive(point->job, false);
}

/* Returns how many loaded points still wait. */
static size_t start_runs(struct job *job)
{
    const struct scheduler_setup *setup = &job->scheduler->setup;
    /* More than one, so that the workers have something to do while a point prepares or ends. */
    size_t most_runs = 2 + pool_threads(setup->resources->workers) / 4, waiting = 0;
    job->scheduler->highest_limit =
        larger(job->scheduler->highest_limit, account_limit(setup->account));
    LIST_EACH(struct job_point, point, &job->points) {
        if (point->run || point_is_over(&point->record))
            continue;
        if (!job->has_turn || job->held_back || job->runs >= most_runs) {
            waiting++;
            continue;
        }
        struct fault fault;
        job->shortage.code = FAULT_NONE;
        struct run_order order = {&point->record.spec,
                                  &point->record.outcome,
                                  &job->share,
                                  setup->account,
                                  point,
                                  point_advanced,
                                  point_ended};
        if ((point->run = run_start(setup->resources, order, &fault)))
            job->runs++;
        else
            note_failure(point, &fault);
    }
    return waiting;
}

static void give_turns(struct scheduler *scheduler);

static void retire(struct job *job)
{
    struct scheduler *scheduler = job->scheduler;
    if (job_is_over(&job->record))
        log_line(LOG_INFO, "job %" PRIu64 " is done", job->record.id);
    list_remove(&job->link);
    scheduler->job_count--;
    for (struct list *point; (point = list_take(&job->points));)
        job_point_free((struct job_point *)point);
    end_watches(job, NULL);
    attachments_drop(job->files);
    owner_share_leave(job->owner);
    free(job);
}

/* Does whatever the job needs next. May free it. */
static void drive(struct job *job, bool tick)
{
    struct scheduler *scheduler = job->scheduler;
    size_t waiting = start_runs(job);
    if (job->in_checkpoint)
        return;
    bool unsaved = false;
    LIST_EACH(struct job_point, point, &job->points)
        unsaved |= point->unsaved;
    bool leaving = job->dropped || scheduler->stopping || job_is_over(&job->record);
    if (leaving && (job->dropped || !unsaved || job->held_back)) {
        if (job->runs > 0)
            return;
        retire(job);
        if (!tick)
            give_turns(scheduler);
        return;
    }
    bool hungry =
        !job->all_loaded && (job->problem.code ? tick : job->has_turn && waiting < POINTS_AHEAD);
    struct fault fault = {FAULT_STORAGE, "the job store is damaged: the job has lost points"};
    if (job->all_loaded && list_is_empty(&job->points))
        stall(job, &fault);
    if (job->held_back || !(hungry || (unsaved && (tick || job->runs == 0))))
        return;
    count_time(job);
    job->held_back =
        !checkpoint_start(job, scheduler->setup.database, scheduler->setup.store_thread,
                          hungry && !leaving ? POINTS_AHEAD : 0, checkpoint_ended, &fault);
    if (job->held_back && leaving && job->runs == 0)
        retire(job);
}

static bool wants_turn(const struct job *job)
{
    return !job->has_turn && !job->dropped && !job->problem.code && !job->scheduler->stopping &&
           !job_is_over(&job->record);
}

/* Such a job keeps its turn, but no longer keeps others from theirs. */
static bool is_slow_to_start(const struct job *job)
{
    double until = job->turn_ends ? job->turn_ends : monotonic_seconds();
    return until - job->turn_began > 2 * TURN_SECONDS;
}

/* Returns the turns of all owners. */
static size_t count_turns(struct scheduler *scheduler)
{
    size_t turns = 0;
    LIST_EACH(struct owner_share, owner, &scheduler->owners)
        owner->turns = owner->waiting = 0;
    LIST_EACH(struct job, job, &scheduler->jobs) {
        const bool counts = job->has_turn && !is_slow_to_start(job);
        turns += counts;
        job->owner->turns += counts;
        job->owner->waiting += wants_turn(job);
    }
    return turns;
}

/* The one that has waited longest, of the owners with the fewest turns. */
static struct job *next_in_turn(const struct scheduler *scheduler)
{
    struct job *next = NULL;
    LIST_EACH(struct job, job, &scheduler->jobs)
        if (wants_turn(job) && (!next || job->owner->turns < next->owner->turns))
            next = job;
    return next;
}

static void give_turns(struct scheduler *scheduler)
{
    struct job *job;
    for (size_t turns = count_turns(scheduler);
         turns < JOBS_AT_ONCE && (job = next_in_turn(scheduler)); turns++) {
        job->owner->turns++;
        job->has_turn = true;
        job->turn_ends = 0;
        job->turn_began = job->counted_until = monotonic_seconds();
        drive(job, true);
    }
}

/* Whose waiting job this one must make way for: its own owner's, or that of one with fewer turns.
 */
static struct owner_share *find_claimant(const struct job *job)
{
    LIST_EACH(struct owner_share, owner, &job->scheduler->owners)
        if (owner->waiting > 0 && (owner == job->owner || owner->turns < job->owner->turns))
            return owner;
    return NULL;
}

static void rotate(struct scheduler *scheduler)
{
    count_turns(scheduler);
    LIST_EACH(struct job, job, &scheduler->jobs) {
        struct owner_share *claimant =
            job->has_turn && job->turn_ends && monotonic_seconds() > job->turn_ends
                ? find_claimant(job)
                : NULL;
        if (claimant) {
            claimant->waiting--;
            end_turn(job);
            list_remove(&job->link);
            list_append(&scheduler->jobs, &job->link);
        }
    }
}

static double share_done(const struct job *job)
{
    double points = (double)job->record.points_done;
    LIST_EACH(struct job_point, point, &job->points) {
        const struct point_record *record = &point->record;
        double bits = (double)(outcome_total(&record->outcome).blocks * record->spec.block.bits);
        points += point_is_over(record) ? 1 : bits / (double)planned_bits(&record->spec);
    }
    return points / (double)job->record.points;
}

static void on_tick(uv_timer_t *timer)
{
    struct scheduler *scheduler = timer->data;
    rotate(scheduler);
    LIST_EACH(struct job, job, &scheduler->jobs) {
        job->held_back = false;
        if (job->problem.code && !list_is_empty(&job->watchers)) {
            struct fault fault = job->problem;
            fault_locate(&fault, "job %" PRIu64 " is stalled, and goes on once this is mended",
                         job->record.id);
            end_watches(job, &fault);
        }
        double done = list_is_empty(&job->watchers) ? 0 : share_done(job);
        LIST_EACH(struct job_watcher, watcher, &job->watchers)
            watcher->progressed(watcher, done);
        drive(job, true);
    }
    give_turns(scheduler);
    if (scheduler->job_count == 0)
        uv_timer_stop(timer);
}

static bool take_up(struct scheduler *scheduler, const struct job_record *record,
                    struct fault *fault)
{
    if (job_is_over(record))
        return true;
    struct job *job = allocate(1, sizeof *job, fault);
    const char *owner = *scheduler->setup.job_access == ACCESS_OWNER ? record->owner : "";
    if (!job ||
        !(job->owner = owner_share_join(&scheduler->owners, owner, &scheduler->share, fault))) {
        free(job);
        return false;
    }
    job->scheduler = scheduler;
    job->record = *record;
    share_init(&job->share, &job->owner->share);
    list_init(&job->points);
    list_init(&job->watchers);
    list_append(&scheduler->jobs, &job->link);
    if (scheduler->job_count++ == 0)
        uv_timer_start(&scheduler->timer, on_tick, TICK_MS, TICK_MS);
    return true;
}

bool scheduler_add(struct scheduler *scheduler, const struct job_record *record,
                   struct fault *fault)
{
    if (scheduler->stopping || find_job(scheduler, record->id))
        return true;
    if (!take_up(scheduler, record, fault)) {
        fault_locate(fault,
                     "job %" PRIu64 " is stored, and starts on a retry with its key or when "
                     "rlimd restarts",
                     record->id);
        return false;
    }
    give_turns(scheduler);
    return true;
}

struct scheduler *scheduler_create(struct scheduler_setup setup, struct fault *fault)
{
    struct scheduler *scheduler = allocate(1, sizeof *scheduler, fault);
    if (!scheduler)
        return NULL;
    scheduler->setup = setup;
    scheduler->highest_limit = USUAL_MEMORY_BYTES;
    share_init(&scheduler->share, NULL);
    list_init(&scheduler->jobs);
    list_init(&scheduler->owners);
    uv_timer_init(setup.loop, &scheduler->timer);
    scheduler->timer.data = scheduler;
    struct job_record record = {0};
    for (bool found = true; found;) {
        if (!store_next_job(setup.database, record.id + 1, &record, &found, fault) ||
            (found && !take_up(scheduler, &record, fault))) {
            scheduler_close(scheduler);
            return NULL;
        }
    }
    if (scheduler->job_count > 0)
        log_line(LOG_INFO, "unfinished jobs to resume: %zu", scheduler->job_count);
    give_turns(scheduler);
    return scheduler;
}

void scheduler_drop(struct scheduler *scheduler, uint64_t id)
{
    struct job *job = find_job(scheduler, id);
    if (!job)
        return;
    job->dropped = true;
    end_turn(job);
    end_watches(job, NULL);
    drive(job, false);
}

void scheduler_stop(struct scheduler *scheduler)
{
    static const struct fault stopping = {
        FAULT_CANCELLED, "rlimd is stopping; the job goes on when it starts again"};
    scheduler->stopping = true;
    LIST_EACH(struct job, job, &scheduler->jobs) {
        job->held_back = false;
        end_turn(job);
        end_watches(job, &stopping);
        drive(job, true);
    }
}

static void free_scheduler(uv_handle_t *timer)
{
    free(timer->data);
}

void scheduler_close(struct scheduler *scheduler)
{
    if (!scheduler)
        return;
    for (struct list *job; (job = list_take(&scheduler->jobs));) {
        owner_share_leave(((struct job *)job)->owner);
        free(job);
    }
    uv_close((uv_handle_t *)&scheduler->timer, free_scheduler);
}

size_t scheduler_jobs(const struct scheduler *scheduler)
{
    return scheduler->job_count;
}

const char *scheduler_state(const struct scheduler *scheduler, const struct job_record *record,
                            const char **problem)
{
    *problem = NULL;
    if (job_is_over(record))
        return record->cancelled ? "cancelled" : "done";
    const struct job *job = find_job(scheduler, record->id);
    if (job && (job->problem.code || job->shortage.code)) {
        *problem = (job->problem.code ? &job->problem : &job->shortage)->message;
        return "stalled";
    }
    return job && job->has_turn ? "running" : "queued";
}

bool scheduler_watch(struct scheduler *scheduler, uint64_t id, struct job_watcher *watcher)
{
    struct job *job = scheduler->stopping ? NULL : find_job(scheduler, id);
    if (job)
        list_append(&job->watchers, &watcher->link);
    return job;
}

double scheduler_share_done(const struct scheduler *scheduler, const struct job_record *record)
{
    const struct job *job = find_job(scheduler, record->id);
    return job ? share_done(job) : (double)record->points_done / (double)larger(1, record->points);
}
