#include "daemon/jobs/checkpoint.h"

#include <string.h>

/* The runs go on while the store writes, so it is given copies. */
struct change {
    struct job_point *point;
    struct point_record copy;
    size_t first_repetition;
};

struct checkpoint {
    struct task task;
    struct job *job;
    struct database *database;
    checkpoint_done done;
    struct job_record record;
    uint64_t next_to_load;
    size_t points_to_load;
    struct list loaded;
    bool saved, all_loaded, succeeded;
    struct fault fault;
    size_t change_count;
    struct change changes[];
};

static bool save(struct checkpoint *checkpoint)
{
    struct database *database = checkpoint->database;
    struct fault *fault = &checkpoint->fault;
    if (checkpoint->change_count == 0)
        return true;
    bool saved = database_run(database, fault, "BEGIN", "") &&
                 store_save_job(database, &checkpoint->record, fault);
    for (size_t index = 0; saved && index < checkpoint->change_count; index++) {
        const struct change *change = &checkpoint->changes[index];
        saved = store_save_point(database, checkpoint->record.id, &change->copy,
                                 change->first_repetition, fault);
    }
    return database_finish(database, saved, fault);
}

static bool load(struct checkpoint *checkpoint)
{
    struct job *job = checkpoint->job;
    if (checkpoint->points_to_load > 0 && !job->files &&
        !store_load_files(checkpoint->database, checkpoint->record.id, &job->files,
                          &checkpoint->fault))
        return false;
    for (size_t count = 0; count < checkpoint->points_to_load; count++) {
        struct job_point *point = allocate(1, sizeof *point, &checkpoint->fault);
        bool found = false;
        if (!point)
            return false;
        bool read = store_next_open_point(
            checkpoint->database, checkpoint->record.id, job->files ? &job->files->list : NULL,
            checkpoint->next_to_load, &point->record, &found, &checkpoint->fault);
        if (!read || !found) {
            job_point_free(point);
            return checkpoint->all_loaded = read;
        }
        point->job = checkpoint->job;
        checkpoint->next_to_load = point->record.index + 1;
        list_append(&checkpoint->loaded, &point->link);
    }
    return true;
}

static bool visit_store(struct task *task)
{
    struct checkpoint *checkpoint = CONTAINER_OF(task, struct checkpoint, task);
    checkpoint->saved = save(checkpoint);
    checkpoint->succeeded = checkpoint->saved && load(checkpoint);
    return false;
}

static void settle_changes(struct checkpoint *checkpoint)
{
    for (size_t index = 0; index < checkpoint->change_count; index++) {
        struct change *change = &checkpoint->changes[index];
        const struct outcome *outcome = &change->copy.outcome;
        if (!checkpoint->saved) {
            change->point->unsaved = true;
        } else if (point_is_over(&change->copy)) {
            list_remove(&change->point->link);
            job_point_free(change->point);
        } else if (outcome->count > 0) {
            change->point->saved_repetitions = change->first_repetition + outcome->count - 1;
        }
        free(outcome->repetitions);
    }
}

static void back_on_loop(struct task *task)
{
    struct checkpoint *checkpoint = CONTAINER_OF(task, struct checkpoint, task);
    struct job *job = checkpoint->job;
    settle_changes(checkpoint);
    if (checkpoint->saved) {
        job->record.points_done = checkpoint->record.points_done;
        job->record.points_failed = checkpoint->record.points_failed;
    }
    for (struct list *point; (point = list_take(&checkpoint->loaded));)
        list_append(&job->points, point);
    job->next_to_load = checkpoint->next_to_load;
    job->all_loaded |= checkpoint->all_loaded;
    job->in_checkpoint = false;
    checkpoint->done(job, checkpoint->succeeded ? NULL : &checkpoint->fault);
    free(checkpoint);
}

static bool note_change(struct checkpoint *checkpoint, struct job_point *point, struct fault *fault)
{
    const struct outcome *outcome = &point->record.outcome;
    size_t count = outcome->count - point->saved_repetitions;
    struct repetition *repetitions = allocate(count, sizeof *repetitions, fault);
    if (!repetitions)
        return false;
    if (count > 0)
        memcpy(repetitions, outcome->repetitions + point->saved_repetitions,
               count * sizeof *repetitions);
    struct change *change = &checkpoint->changes[checkpoint->change_count++];
    *change = (struct change){point, point->record, point->saved_repetitions};
    change->copy.outcome.repetitions = repetitions;
    change->copy.outcome.count = count;
    checkpoint->record.points_done += point_is_over(&point->record);
    checkpoint->record.points_failed += point->record.problem[0] != '\0';
    point->unsaved = false;
    return true;
}

bool checkpoint_start(struct job *job, struct database *database, struct pool *store_thread,
                      size_t points_to_load, checkpoint_done done, struct fault *fault)
{
    size_t changes = 0;
    LIST_EACH(struct job_point, point, &job->points)
        changes += point->unsaved;
    struct checkpoint *checkpoint =
        allocate(1, sizeof *checkpoint + changes * sizeof(struct change), fault);
    if (!checkpoint)
        return false;
    checkpoint->task = (struct task){.work = visit_store, .done = back_on_loop};
    checkpoint->job = job;
    checkpoint->database = database;
    checkpoint->done = done;
    checkpoint->record = job->record;
    checkpoint->next_to_load = job->next_to_load;
    checkpoint->points_to_load = points_to_load;
    list_init(&checkpoint->loaded);
    LIST_EACH(struct job_point, point, &job->points) {
        /* A saved point that is over gets freed, so its run must have ended first. */
        bool due = point->unsaved && !(point->run && point_is_over(&point->record));
        if (due && !note_change(checkpoint, point, fault)) {
            settle_changes(checkpoint);
            free(checkpoint);
            return false;
        }
    }
    job->in_checkpoint = true;
    pool_submit(store_thread, &checkpoint->task, NULL);
    return true;
}
