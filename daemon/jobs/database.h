/* The SQLite file behind the job store: opening it safely, and statements without boilerplate. */
#pragma once

#include "common/fault.h"

#include <sqlite3.h>
#include <stdint.h>

struct database;

/* Creates the directory and the file as needed; NULL keeps everything in memory. Refuses, and
 * leaves untouched, a directory in use, a damaged file and one from a newer version. */
struct database *database_open(const char *directory, struct fault *fault);
void database_close(struct database *database);

/* One statement at work. After a failure every further step does nothing, and query_end tells. */
struct query {
    struct database *database;
    sqlite3_stmt *statement;
    struct fault *fault;
    bool failed;
};

struct blob {
    const uint8_t *bytes;
    size_t size;
};

/* `sql` must be a literal, since its address keys the cache of prepared statements. Each letter
 * of `types` binds one argument: i a uint64_t, d a double, b a pointer to a blob, t a text or NULL
 * that outlives the query. */
struct query query_start(struct database *database, struct fault *fault, const char *sql,
                         const char *types, ...);
bool query_next_row(struct query *query);
bool query_end(struct query *query);

#define database_run(database, fault, ...) query_finish(query_start(database, fault, __VA_ARGS__))
bool query_finish(struct query query);

uint64_t query_whole(const struct query *query, int column);
double query_real(const struct query *query, int column); /* NaN for NULL */
struct blob query_blob(struct query *query, int column);  /* valid until the next row */
/* Copies a text; NULL becomes the empty one. */
void query_text(struct query *query, int column, char *text, size_t size);

/* Marks the query as failed because what it read cannot be right. */
void query_damaged(struct query *query, const char *what);

/* Of the row that was inserted last. */
uint64_t database_latest_id(const struct database *database);

/* Commits if `succeeded`, and otherwise rolls back. Returns whether it committed. */
bool database_finish(struct database *database, bool succeeded, struct fault *fault);
