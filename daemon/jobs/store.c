#include "daemon/jobs/store.h"

#include "common/memory.h"
#include "daemon/request/experiment_rules.h"
#include "daemon/sim/plan.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define SELECT_JOB                                                                                 \
    "SELECT job, name, key, sweep_id, version, sweep_rows, shard_index, shard_count, "             \
    "submitted_at, points, points_done, points_failed, cancelled, run_seconds, owner FROM jobs "

static bool read_job(struct query query, struct job_record *job, bool *found)
{
    if ((*found = query_next_row(&query))) {
        job->id = query_whole(&query, 0);
        query_text(&query, 1, job->name, sizeof job->name);
        query_text(&query, 2, job->key, sizeof job->key);
        query_text(&query, 3, job->sweep_id, sizeof job->sweep_id);
        query_text(&query, 4, job->version, sizeof job->version);
        job->sweep_rows = query_whole(&query, 5);
        job->shard = (struct shard){query_whole(&query, 6), query_whole(&query, 7)};
        job->submitted_at = query_whole(&query, 8);
        job->points = query_whole(&query, 9);
        job->points_done = query_whole(&query, 10);
        job->points_failed = query_whole(&query, 11);
        job->cancelled = query_whole(&query, 12);
        job->run_seconds = query_real(&query, 13);
        query_text(&query, 14, job->owner, sizeof job->owner);
    }
    return query_end(&query);
}

bool store_next_job(struct database *database, uint64_t from, struct job_record *job, bool *found,
                    struct fault *fault)
{
    return read_job(query_start(database, fault, SELECT_JOB "WHERE job >= ? ORDER BY job LIMIT 1",
                                "i", smaller(from, INT64_MAX)),
                    job, found);
}

bool store_find(struct database *database, uint64_t id, struct job_record *job, struct fault *fault)
{
    bool found;
    return store_next_job(database, id, job, &found, fault) &&
           ((found && job->id == id) ||
            fail(fault, FAULT_NOT_FOUND, "there is no job %" PRIu64, id));
}

static bool check_room(struct database *database, uint64_t most, struct fault *fault)
{
    struct query query =
        query_start(database, fault,
                    "SELECT count(*) FROM jobs WHERE points_done < points AND NOT cancelled", "");
    uint64_t unfinished = query_next_row(&query) ? query_whole(&query, 0) : 0;
    return query_end(&query) &&
           (unfinished < most ||
            fail(fault, FAULT_BUSY, "the limit queued_jobs of %" PRIu64 " is reached", most));
}

struct job_record job_record_of(struct submission submission)
{
    const struct sweep *sweep = submission.sweep;
    const struct shard shard = submission.shard;
    struct job_record job = {
        .version = RLIM_RELEASE,
        .sweep_rows = sweep->row_count,
        .shard = shard,
        .submitted_at = time(NULL),
        .points = (sweep->points.count + shard.count - 1 - shard.index) / shard.count,
    };
    memcpy(job.name, sweep->name, sizeof job.name);
    snprintf(job.key, sizeof job.key, "%s", submission.key ? submission.key : "");
    snprintf(job.owner, sizeof job.owner, "%s", submission.owner);
    sweep_id(sweep, job.sweep_id);
    return job;
}

static bool insert_job(struct database *database, struct submission submission,
                       struct job_record *job, struct fault *fault)
{
    const struct sweep *sweep = submission.sweep;
    const struct shard shard = submission.shard;
    bool stored = database_run(
        database, fault,
        "INSERT INTO jobs (key, name, sweep_id, version, sweep_rows, shard_index, shard_count, "
        "submitted_at, points, owner) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        "ttttiiiiit", submission.key, job->name, job->sweep_id, job->version, job->sweep_rows,
        shard.index, shard.count, job->submitted_at, job->points, job->owner);
    job->id = database_latest_id(database);
    stored = stored && store_files(database, job->id, submission.files, submission.contents, fault);
    for (uint64_t point = 0; stored && point < sweep->points.count; point++)
        stored = !shard_owns(shard, point) ||
                 database_run(database, fault,
                              "INSERT INTO points (job, point, parameters) VALUES (?, ?, ?)", "iit",
                              job->id, point, sweep->points.texts[point]);
    for (uint64_t number = 0; stored && number < sweep->row_count; number++) {
        const struct sweep_row *row = &sweep->rows[number];
        stored =
            !shard_owns(shard, row->point) ||
            database_run(database, fault, "INSERT INTO result_rows VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                         "iiittttd", job->id, number, (uint64_t)row->point, row->panel, row->title,
                         row->series, row->x_name, row->x);
    }
    return stored;
}

bool store_submit(struct database *database, struct submission submission, struct job_record *job,
                  bool *is_new, struct fault *fault)
{
    const struct job_record fresh = job_record_of(submission);
    bool found;
    /* The owner's own job comes first. One without an owner answers to its key for everyone. */
    if (!read_job(query_start(database, fault,
                              SELECT_JOB
                              "WHERE key = ?1 AND (owner = ?2 OR owner IS NULL OR NOT ?3) "
                              "ORDER BY owner IS NOT ?2, job LIMIT 1",
                              "tti", submission.key, submission.owner,
                              (uint64_t)submission.keys_go_by_owner),
                  job, &found))
        return false;
    *is_new = !found;
    if (found)
        return (strcmp(job->sweep_id, fresh.sweep_id) == 0 &&
                job->shard.index == submission.shard.index &&
                job->shard.count == submission.shard.count) ||
               fail(fault, FAULT_CONFLICT,
                    "the key '%s' belongs to job %" PRIu64 ", which is another sweep or shard",
                    job->key, job->id);
    *job = fresh;
    bool stored = check_room(database, submission.most_unfinished, fault) &&
                  database_run(database, fault, "BEGIN", "") &&
                  insert_job(database, submission, job, fault);
    return database_finish(database, stored, fault);
}

bool store_cancel(struct database *database, struct job_record *job, struct fault *fault)
{
    job->cancelled = true;
    return database_run(database, fault, "UPDATE jobs SET cancelled = 1 WHERE job = ?", "i",
                        job->id);
}

bool store_delete(struct database *database, uint64_t id, struct fault *fault)
{
    static const char *const deletions[] = {
        "DELETE FROM repetitions WHERE job = ?", "DELETE FROM result_rows WHERE job = ?",
        "DELETE FROM files WHERE job = ?", "DELETE FROM points WHERE job = ?",
        "DELETE FROM jobs WHERE job = ?"};
    bool deleted = database_run(database, fault, "BEGIN", "");
    for (size_t index = 0; deleted && index < COUNT_OF(deletions); index++)
        deleted = database_run(database, fault, deletions[index], "i", id);
    return database_finish(database, deleted, fault);
}

static bool is_plausible(const struct point_record *point, size_t index, const struct tally *tally)
{
    return tally->blocks > 0 && tally->blocks <= planned_blocks(&point->spec, index) &&
           tally->block_errors <= smaller(tally->blocks, tally->bit_errors) &&
           tally->bit_errors <= tally->block_errors * point->spec.block.bits &&
           tally->batches > 0 && tally->batch_squares >= 0 && tally->batch_squares < 1e40 &&
           tally->weighted_errors >= 0 && tally->weighted_squares >= 0 &&
           tally->weighted_squares < 1e100;
}

/* A list of settings is stored as its numbers, with a space after each. */
enum { SETTINGS_TEXT_BYTES = MAX_LEVELS * NUMBER_TEXT_BYTES };

static const char *format_settings(const struct setting_list *list, char text[SETTINGS_TEXT_BYTES])
{
    char number[NUMBER_TEXT_BYTES];
    for (size_t at = 0, used = 0; at < list->count; at++)
        used += (size_t)snprintf(text + used, SETTINGS_TEXT_BYTES - used, "%s ",
                                 format_real(list->values[at], number));
    return list->count > 0 ? text : NULL;
}

static bool read_settings(struct query *query, int column, struct setting_list *list)
{
    char text[SETTINGS_TEXT_BYTES], *rest;
    query_text(query, column, text, sizeof text);
    for (char *number = strtok_r(text, " ", &rest); number; number = strtok_r(NULL, " ", &rest))
        if (list->count == COUNT_OF(list->values) ||
            !parse_real(number, &list->values[list->count++]))
            return false;
    return true;
}

static bool read_repetitions(struct database *database, uint64_t job, struct point_record *point,
                             struct fault *fault)
{
    struct outcome *outcome = &point->outcome;
    struct query query = query_start(
        database, fault,
        "SELECT repetition, threshold, adaptive_weight, blocks, bit_errors, block_errors, "
        "symbol_errors, batches, batch_squares, weighted_errors, weighted_squares, "
        "weighted_blocks, largest_weights, unended_errors, settings FROM repetitions "
        "WHERE job = ? AND point = ? ORDER BY repetition",
        "ii", job, point->index);
    while (query_next_row(&query)) {
        struct repetition read = {
            query_real(&query, 1),
            query_real(&query, 2),
            {query_whole(&query, 3), query_whole(&query, 4), query_whole(&query, 5),
             query_whole(&query, 6), query_whole(&query, 7), query_real(&query, 8),
             query_real(&query, 9), query_real(&query, 10), query_real(&query, 11),
             query_real(&query, 12), query_real(&query, 13)},
            {0}};
        if (query_whole(&query, 0) != outcome->count ||
            !is_plausible(point, outcome->count, &read.tally) ||
            !read_settings(&query, 14, &read.settings))
            query_damaged(&query, "a point's counts are impossible");
        else if (grow(&outcome->repetitions, &outcome->capacity, outcome->count + 1, sizeof read,
                      fault))
            outcome->repetitions[outcome->count++] = read;
        else
            query.failed = true;
    }
    return query_end(&query);
}

#define POINT_COLUMNS                                                                              \
    "point, parameters, stop, scaled_molecules, problem, delay_slots, self_check, suspects"

static void read_point(struct query *query, uint64_t job, const struct attachment_list *files,
                       struct point_record *point)
{
    char text[PARAMETERS_TEXT_BYTES];
    struct fault cause;
    point->index = query_whole(query, 0);
    query_text(query, 1, text, sizeof text);
    point->outcome.stop = smaller(query_whole(query, 2), STOP_REASON_COUNT);
    point->outcome.scaled_molecules = query_whole(query, 3);
    point->outcome.delay_slots = query_whole(query, 5);
    point->outcome.check = smaller(query_whole(query, 6), SELF_CHECK_COUNT);
    point->outcome.suspects = query_whole(query, 7);
    query_text(query, 4, point->problem, sizeof point->problem);
    if (!parameters_from_text(&point->parameters, text, files, &cause) ||
        !experiment_resolve(&point->parameters, &widest_limits, NULL, &point->spec, &cause))
        query_damaged(query, cause.message);
    else if (point->outcome.stop == STOP_REASON_COUNT || point->outcome.check == SELF_CHECK_COUNT)
        query_damaged(query, "a point has an unknown reason to stop, or an unknown check");
    else if (!read_repetitions(query->database, job, point, query->fault))
        query->failed = true;
}

bool store_next_open_point(struct database *database, uint64_t job,
                           const struct attachment_list *files, uint64_t from,
                           struct point_record *point, bool *found, struct fault *fault)
{
    point->outcome = (struct outcome){0};
    struct query query = query_start(database, fault,
                                     "SELECT " POINT_COLUMNS
                                     " FROM points WHERE job = ? AND point >= ? AND stop = 0 "
                                     "AND problem IS NULL ORDER BY point LIMIT 1",
                                     "ii", job, from);
    if ((*found = query_next_row(&query)))
        read_point(&query, job, files, point);
    return query_end(&query);
}

bool store_next_row(struct database *database, uint64_t job, const struct attachment_list *files,
                    uint64_t from, struct row_record *row, bool *found, struct fault *fault)
{
    row->point.outcome = (struct outcome){0};
    struct query query = query_start(
        database, fault,
        "SELECT " POINT_COLUMNS ", number, panel, title, series, x_name, x FROM result_rows "
        "LEFT JOIN points USING (job, point) WHERE job = ? AND number >= ? ORDER BY number LIMIT 1",
        "ii", job, smaller(from, INT64_MAX));
    if ((*found = query_next_row(&query))) {
        if (sqlite3_column_type(query.statement, 1) == SQLITE_NULL)
            query_damaged(&query, "a row has lost its point");
        read_point(&query, job, files, &row->point);
        row->number = query_whole(&query, 8);
        query_text(&query, 9, row->panel, sizeof row->panel);
        query_text(&query, 10, row->title, sizeof row->title);
        query_text(&query, 11, row->series, sizeof row->series);
        query_text(&query, 12, row->x_name, sizeof row->x_name);
        row->x = query_real(&query, 13);
    }
    return query_end(&query);
}

bool store_save_point(struct database *database, uint64_t job, const struct point_record *point,
                      size_t first_repetition, struct fault *fault)
{
    const struct outcome *outcome = &point->outcome;
    bool saved = database_run(
        database, fault,
        "UPDATE points SET stop = ?, scaled_molecules = ?, delay_slots = ?, problem = ?, "
        "self_check = ?, suspects = ? WHERE job = ? AND point = ?",
        "iiitiiii", (uint64_t)outcome->stop, outcome->scaled_molecules, outcome->delay_slots,
        point->problem[0] ? point->problem : NULL, (uint64_t)outcome->check, outcome->suspects, job,
        point->index);
    /* Selecting from `points` adds nothing to a job that was deleted meanwhile. */
    for (size_t index = 0; saved && index < outcome->count; index++) {
        const struct repetition *repetition = &outcome->repetitions[index];
        const struct tally *tally = &repetition->tally;
        char settings[SETTINGS_TEXT_BYTES];
        saved = database_run(
            database, fault,
            "INSERT OR REPLACE INTO repetitions SELECT job, point, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
            "?, ?, ?, ?, ?, ? "
            "FROM points WHERE job = ? AND point = ?",
            "iddiiiiiddddddtii", (uint64_t)(first_repetition + index), repetition->threshold,
            repetition->adaptive_weight, tally->blocks, tally->bit_errors, tally->block_errors,
            tally->symbol_errors, tally->batches, tally->batch_squares, tally->weighted_errors,
            tally->weighted_squares, tally->weighted_blocks, tally->largest_weights,
            tally->unended_errors, format_settings(&repetition->settings, settings), job,
            point->index);
    }
    return saved;
}

bool store_save_job(struct database *database, const struct job_record *job, struct fault *fault)
{
    return database_run(
        database, fault,
        "UPDATE jobs SET points_done = ?, points_failed = ?, run_seconds = ? WHERE job = ?", "iidi",
        job->points_done, job->points_failed, job->run_seconds, job->id);
}
