#include "daemon/jobs/database.h"

#include "common/memory.h"
#include "common/utf8.h"
#include "daemon/jobs/older_files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { APPLICATION_ID = 0x524C494D /* "RLIM" */, MOST_STATEMENTS = 40 };

/* Step v takes the schema from version v to v + 1. A released step is never edited. */
static const char *const migrations[] = {
    "CREATE TABLE jobs (job INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT UNIQUE, name TEXT NOT NULL,"
    " sweep_id TEXT NOT NULL, sweep_rows INTEGER NOT NULL, shard_index INTEGER NOT NULL,"
    " shard_count INTEGER NOT NULL, version TEXT NOT NULL, submitted_at INTEGER NOT NULL,"
    " points INTEGER NOT NULL, points_done INTEGER NOT NULL DEFAULT 0,"
    " points_failed INTEGER NOT NULL DEFAULT 0, cancelled INTEGER NOT NULL DEFAULT 0,"
    " run_seconds REAL NOT NULL DEFAULT 0);"
    "CREATE TABLE points (job INTEGER, point INTEGER, parameters TEXT NOT NULL,"
    " stop INTEGER NOT NULL DEFAULT 0, scaled_molecules INTEGER NOT NULL DEFAULT 0, problem TEXT,"
    " PRIMARY KEY (job, point)) WITHOUT ROWID;"
    "CREATE TABLE result_rows (job INTEGER, number INTEGER, point INTEGER NOT NULL,"
    " panel TEXT NOT NULL, title TEXT NOT NULL, series TEXT NOT NULL, x_name TEXT, x REAL,"
    " PRIMARY KEY (job, number)) WITHOUT ROWID;"
    "CREATE TABLE repetitions (job INTEGER, point INTEGER, repetition INTEGER, threshold REAL,"
    " adaptive_weight REAL, blocks INTEGER NOT NULL, bit_errors INTEGER NOT NULL,"
    " block_errors INTEGER NOT NULL, symbol_errors INTEGER NOT NULL, batches INTEGER NOT NULL,"
    " batch_squares REAL NOT NULL, PRIMARY KEY (job, point, repetition)) WITHOUT ROWID;",

    "CREATE TABLE files (job INTEGER, number INTEGER, kind TEXT NOT NULL, label TEXT NOT NULL,"
    " hash TEXT NOT NULL, data BLOB NOT NULL, PRIMARY KEY (job, number));"
    "ALTER TABLE points ADD delay_slots INTEGER NOT NULL DEFAULT 0;"
    "ALTER TABLE repetitions ADD weighted_errors REAL NOT NULL DEFAULT 0;"
    "ALTER TABLE repetitions ADD weighted_squares REAL NOT NULL DEFAULT 0;"
    "ALTER TABLE repetitions ADD weighted_blocks REAL NOT NULL DEFAULT 0;"
    "ALTER TABLE repetitions ADD largest_weights REAL NOT NULL DEFAULT 0;",

    "UPDATE points SET parameters = parameters || ' metric=approximate'"
    " WHERE parameters LIKE '%receiver=sequence%';"
    "ALTER TABLE points ADD self_check INTEGER NOT NULL DEFAULT 0;"
    "ALTER TABLE points ADD suspects INTEGER NOT NULL DEFAULT 0;"
    "ALTER TABLE repetitions ADD unended_errors REAL NOT NULL DEFAULT 0;",

    "UPDATE files SET data = as_first_read(kind, data) WHERE kind IN ('response', 'codebook');",

    "ALTER TABLE repetitions ADD settings TEXT;",

    /* A key is no longer unique by itself, which SQLite can change only in a new table. The numbers
     * of deleted jobs stay used. */
    "CREATE TABLE owned_jobs (job INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT, name TEXT NOT NULL,"
    " sweep_id TEXT NOT NULL, sweep_rows INTEGER NOT NULL, shard_index INTEGER NOT NULL,"
    " shard_count INTEGER NOT NULL, version TEXT NOT NULL, submitted_at INTEGER NOT NULL,"
    " points INTEGER NOT NULL, points_done INTEGER NOT NULL DEFAULT 0,"
    " points_failed INTEGER NOT NULL DEFAULT 0, cancelled INTEGER NOT NULL DEFAULT 0,"
    " run_seconds REAL NOT NULL DEFAULT 0, owner TEXT, UNIQUE (key, owner));"
    "INSERT INTO sqlite_sequence SELECT 'owned_jobs', max(seq) FROM sqlite_sequence"
    " WHERE name = 'jobs' GROUP BY name;"
    "INSERT INTO owned_jobs SELECT job, key, name, sweep_id, sweep_rows, shard_index, shard_count,"
    " version, submitted_at, points, points_done, points_failed, cancelled, run_seconds, NULL FROM "
    "jobs;"
    "DROP TABLE jobs;"
    "ALTER TABLE owned_jobs RENAME TO jobs;",
};

struct database {
    sqlite3 *sqlite;
    int directory; /* holds the lock */
    char path[PATH_MAX + 16];
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[MOST_STATEMENTS];
};

static bool fail_sqlite(const struct database *database, struct fault *fault)
{
    int code = sqlite3_errcode(database->sqlite), cause = sqlite3_system_errno(database->sqlite);
    if (code == SQLITE_NOMEM)
        return fail_no_memory(fault);
    if (code == SQLITE_BUSY)
        return fail(fault, FAULT_BUSY, "another program holds the job store %.300s; try again",
                    database->path);
    bool damaged = code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
    bool explained = cause && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN);
    return fail(fault, FAULT_STORAGE, "the job store %.300s %s: %s%s%s", database->path,
                damaged ? "is damaged" : "cannot be used", sqlite3_errmsg(database->sqlite),
                explained ? ": " : "", explained ? strerror(cause) : "");
}

static sqlite3_stmt *prepare(struct database *database, const char *sql)
{
    size_t at = 0;
    while (at + 1 < MOST_STATEMENTS && database->prepared[at].sql &&
           database->prepared[at].sql != sql)
        at++;
    sqlite3_stmt **statement = &database->prepared[at].statement;
    if (database->prepared[at].sql != sql) {
        sqlite3_finalize(*statement);
        sqlite3_prepare_v2(database->sqlite, sql, -1, statement, NULL);
        database->prepared[at].sql = *statement ? sql : NULL;
    }
    return *statement;
}

static int bind_blob(sqlite3_stmt *statement, int place, const struct blob *blob)
{
    return sqlite3_bind_blob64(statement, place, blob->bytes, blob->size, SQLITE_STATIC);
}

struct query query_start(struct database *database, struct fault *fault, const char *sql,
                         const char *types, ...)
{
    struct query query = {database, prepare(database, sql), fault, false};
    int status = query.statement ? SQLITE_OK : SQLITE_ERROR;
    va_list arguments;
    va_start(arguments, types);
    for (int at = 0; types[at] && status == SQLITE_OK; at++) {
        if (types[at] == 'i')
            status = sqlite3_bind_int64(query.statement, at + 1,
                                        (sqlite3_int64)va_arg(arguments, uint64_t));
        else if (types[at] == 'd')
            status = sqlite3_bind_double(query.statement, at + 1, va_arg(arguments, double));
        else if (types[at] == 'b')
            status = bind_blob(query.statement, at + 1, va_arg(arguments, const struct blob *));
        else
            status = sqlite3_bind_text(query.statement, at + 1, va_arg(arguments, const char *), -1,
                                       SQLITE_STATIC);
    }
    va_end(arguments);
    query.failed = status != SQLITE_OK && !fail_sqlite(database, fault);
    return query;
}

bool query_next_row(struct query *query)
{
    if (query->failed)
        return false;
    int status = sqlite3_step(query->statement);
    if (status != SQLITE_ROW && status != SQLITE_DONE)
        query->failed = !fail_sqlite(query->database, query->fault);
    return status == SQLITE_ROW;
}

bool query_end(struct query *query)
{
    sqlite3_reset(query->statement);
    return !query->failed;
}

bool query_finish(struct query query)
{
    query_next_row(&query);
    return query_end(&query);
}

uint64_t query_whole(const struct query *query, int column)
{
    return (uint64_t)sqlite3_column_int64(query->statement, column);
}

double query_real(const struct query *query, int column)
{
    return sqlite3_column_type(query->statement, column) == SQLITE_NULL
               ? NAN
               : sqlite3_column_double(query->statement, column);
}

struct blob query_blob(struct query *query, int column)
{
    const uint8_t *bytes = sqlite3_column_blob(query->statement, column);
    if (!bytes && sqlite3_errcode(query->database->sqlite) == SQLITE_NOMEM)
        query->failed = !fail_no_memory(query->fault);
    return (struct blob){bytes, bytes ? (size_t)sqlite3_column_bytes(query->statement, column) : 0};
}

uint64_t database_latest_id(const struct database *database)
{
    return (uint64_t)sqlite3_last_insert_rowid(database->sqlite);
}

void query_text(struct query *query, int column, char *text, size_t size)
{
    bool null = sqlite3_column_type(query->statement, column) == SQLITE_NULL;
    const unsigned char *stored = sqlite3_column_text(query->statement, column);
    if (!stored && !null)
        query->failed = !fail_no_memory(query->fault);
    snprintf(text, size, "%s", stored ? (const char *)stored : "");
    utf8_make_printable(text);
}

void query_damaged(struct query *query, const char *what)
{
    if (!query->failed)
        fault_set(query->fault, FAULT_STORAGE, "the job store %.200s is damaged: %.200s",
                  query->database->path, what);
    query->failed = true;
}

bool database_finish(struct database *database, bool succeeded, struct fault *fault)
{
    if (succeeded && database_run(database, fault, "COMMIT", ""))
        return true;
    sqlite3_exec(database->sqlite, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

static bool lock_directory(struct database *database, const char *directory, struct fault *fault)
{
    char *path = database->path;
    snprintf(path, sizeof database->path, "%s/jobs.sqlite", directory);
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        bool there = mkdir(path, 0700) == 0 || errno == EEXIST || access(path, F_OK) == 0;
        *slash = '/';
        if (!there)
            break;
    }
    database->directory = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (database->directory < 0)
        return fail(fault, FAULT_STORAGE, "cannot create or open the state directory %.300s: %s",
                    directory, strerror(errno));
    if (flock(database->directory, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
        return fail(fault, FAULT_STORAGE, "the state directory %.300s is in use by another rlimd",
                    directory);
    return true;
}

/* Reads without writing, so that a file that is refused stays as it was. */
static bool inspect(struct database *database, uint64_t *version, struct fault *fault)
{
    char integrity[200];
    struct query query = query_start(
        database, fault,
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master),"
        " (SELECT * FROM pragma_quick_check(1)) FROM pragma_application_id, pragma_user_version",
        "");
    if (query_next_row(&query)) {
        *version = query_whole(&query, 1);
        query_text(&query, 3, integrity, sizeof integrity);
        bool empty = *version == 0 && query_whole(&query, 2) == 0;
        if (!empty && query_whole(&query, 0) != APPLICATION_ID)
            query_damaged(&query, "it is a database of another program");
        else if (*version > COUNT_OF(migrations))
            query.failed = !fail(fault, FAULT_STORAGE,
                                 "the job store %.300s has schema version %d, from a newer rlimd; "
                                 "this one reads up to version %zu",
                                 database->path, (int)*version, COUNT_OF(migrations));
        else if (strcmp(integrity, "ok") != 0)
            query_damaged(&query, integrity);
    }
    return query_end(&query);
}

static bool execute(struct database *database, const char *sql, struct fault *fault)
{
    return sqlite3_exec(database->sqlite, sql, NULL, NULL, NULL) == SQLITE_OK ||
           fail_sqlite(database, fault);
}

static bool migrate(struct database *database, uint64_t version, struct fault *fault)
{
    if (version == COUNT_OF(migrations))
        return true;
    char stamp[100];
    snprintf(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %zu",
             APPLICATION_ID, COUNT_OF(migrations));
    if (sqlite3_create_function(database->sqlite, "as_first_read", 2, SQLITE_UTF8, NULL,
                                older_file_as_first_read, NULL, NULL) != SQLITE_OK)
        return fail_sqlite(database, fault);
    bool migrated = execute(database, "BEGIN", fault);
    while (migrated && version < COUNT_OF(migrations))
        migrated = execute(database, migrations[version++], fault);
    return database_finish(database, migrated && execute(database, stamp, fault), fault);
}

static bool open_file(struct database *database, struct fault *fault)
{
    uint64_t version = 0;
    if (sqlite3_open_v2(database->path, &database->sqlite,
                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, NULL) != SQLITE_OK)
        return fail_sqlite(database, fault);
    /* Long enough for a backup tool's read to pass. */
    sqlite3_busy_timeout(database->sqlite, 2000);
    /* EXTRA also syncs the journal's removal, so a commit survives a power cut. */
    return inspect(database, &version, fault) &&
           execute(database, "PRAGMA synchronous = EXTRA; PRAGMA temp_store = MEMORY", fault) &&
           migrate(database, version, fault);
}

struct database *database_open(const char *directory, struct fault *fault)
{
    struct database *database = allocate(1, sizeof *database, fault);
    if (!database)
        return NULL;
    database->directory = -1;
    snprintf(database->path, sizeof database->path, ":memory:");
    if ((!directory || lock_directory(database, directory, fault)) && open_file(database, fault))
        return database;
    database_close(database);
    return NULL;
}

void database_close(struct database *database)
{
    if (!database)
        return;
    for (size_t at = 0; at < MOST_STATEMENTS; at++)
        sqlite3_finalize(database->prepared[at].statement);
    sqlite3_close(database->sqlite);
    if (database->directory >= 0)
        close(database->directory);
    free(database);
}
