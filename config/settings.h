/* The daemon's configuration; docs/configuration.md lists the keys. */
#pragma once

#include "common/owners.h"
#include "common/parameters.h"
#include "common/science_limits.h"

#include <limits.h>

enum { MOST_LISTENERS = 16, MOST_PRELOADS = 64, ADDRESS_BYTES = 300, MOST_WORKERS = 1024 };

enum worker_priority { PRIORITY_IDLE, PRIORITY_NORMAL };
enum job_access { ACCESS_EVERYONE, ACCESS_OWNER };

enum { MOST_ADMINS = 32 };

struct admins {
    char owners[MOST_ADMINS][OWNER_BYTES];
    size_t count;
};

/* Plain data, so that a reload is an assignment. */
struct settings {
    char listen[MOST_LISTENERS][ADDRESS_BYTES];
    size_t listen_count; /* 0: the default address */
    char state_dir[PATH_MAX], token_file[PATH_MAX];
    char named_token_file[PATH_MAX];
    size_t job_access;
    struct admins admins;
    char tls_certificate[PATH_MAX], tls_key[PATH_MAX];
    bool allow_anonymous;
    uint64_t workers;                                   /* 0: one for each processor */
    size_t worker_priority, instruction_set, log_level; /* indexes into their choices */
    double shutdown_grace_s;
    struct preload {
        unsigned order, n;
    } preload[MOST_PRELOADS];
    size_t preload_count;

    struct science_limits science;
    uint64_t table_cache_bytes, frame_bytes, memory_bytes, client_memory_bytes;
    uint64_t connections, requests_in_flight, streams, queued_jobs, sweep_points;
    double frame_timeout_s, login_timeout_s;
};

extern const char *const instruction_set_names[];

void settings_init(struct settings *settings);

/* Fills in a preloaded code's n, or says why there is no such code. The daemon supplies it. */
typedef bool (*code_resolver)(struct parameters *parameters, struct fault *fault);

/* Each overrides what `settings` holds, and may leave it half changed on failure. */
bool settings_read_text(struct settings *settings, const char *file, const uint8_t *bytes,
                        size_t size, code_resolver resolve, struct fault *fault);
bool settings_read_file(struct settings *settings, const char *path, code_resolver resolve,
                        struct fault *fault);

/* One top-level key, as from a flag. `listen` adds an address. */
bool settings_set(struct settings *settings, const char *key, const char *text,
                  struct fault *fault);

/* The syslog priority of log_level. */
int settings_log_priority(const struct settings *settings);
