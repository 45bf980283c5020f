/* librlim: the C client of rlimd. Build with `pkg-config --cflags --libs rlim`.
 *
 * Calls block until their reply has come. A client is for one thread at a time; separate clients
 * are independent. After fork() the child makes a connection of its own. The library never prints,
 * exits or raises SIGPIPE.
 *
 * Bits are packed: the first is the most significant of the first byte, and lengths count bits.
 * With "levels", a slot's symbols are the Gray label of its level. With "kinds", a slot has one
 * bit, and one count, for each kind.
 *
 * Parameters and results go by the names that the command line, the sweep files and rlim.proto
 * use, so that new ones need no new functions. */
#ifndef RLIM_H
#define RLIM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define RLIM_API __attribute__((visibility("default")))
#else
#define RLIM_API
#endif

/* Later releases may add values; treat an unknown one as a failure. */
typedef enum rlim_status {
    RLIM_OK = 0,
    RLIM_INVALID = 1,          /* a value that makes no sense */
    RLIM_LIMIT = 2,            /* past one of the daemon's limits */
    RLIM_UNSUPPORTED = 3,      /* the daemon or the library is too old for this */
    RLIM_MALFORMED = 4,        /* the daemon could not read the request */
    RLIM_NOT_FOUND = 5,        /* no such job or stream */
    RLIM_BUSY = 6,             /* no room now; try again later */
    RLIM_NO_MEMORY = 7,        /* here or in the daemon */
    RLIM_CANCELLED = 8,        /* by the progress function, or the daemon is stopping */
    RLIM_STORAGE = 9,          /* the job store cannot be read or written */
    RLIM_UNAUTHENTICATED = 10, /* the token is missing or wrong */
    RLIM_CONFLICT = 11,        /* a job's key was used for another sweep */
    RLIM_FORBIDDEN = 12,       /* the job is someone else's */
    /* After these three the connection is closed, with its streams; the next call reconnects. */
    RLIM_CONNECTION = 100,
    RLIM_TIMEOUT = 101,
    RLIM_PROTOCOL = 102 /* what came back was no valid reply */
} rlim_status;

/* The library's release, such as "1.0.0". */
RLIM_API const char *rlim_version(void);

/* ---- Clients ---- */

typedef struct rlim_client rlim_client;

/* Set `size` to sizeof the struct, and leave what you do not need at zero. Texts are copied. */
typedef struct rlim_options {
    size_t size;
    const char *address;      /* [tls://]HOST:PORT or unix:PATH; default 127.0.0.1:7546 */
    const char *token;        /* for a daemon that asks for one, */
    const char *token_file;   /* or a file that holds it */
    double connect_timeout_s; /* default 5; looking a host name up is not counted */
    double request_timeout_s; /* default 60, counted afresh at each progress report; < 0: none */
    const char *ca_file;      /* for tls://: the certificates to trust; default: the system's */
} rlim_options;

/* `options` may be NULL. Does not connect. Returns NULL only when out of memory. */
RLIM_API rlim_client *rlim_client_new(const rlim_options *options);
RLIM_API void rlim_client_free(rlim_client *client);

/* Connects now, in place of any earlier connection. Otherwise each request does so as needed. */
RLIM_API rlim_status rlim_connect(rlim_client *client);

/* Takes over a socket that is already connected to a daemon. Such a client never reconnects. */
RLIM_API rlim_status rlim_adopt(rlim_client *client, int socket);

/* A sentence on why the latest call failed, valid until the next. Never NULL. */
RLIM_API const char *rlim_error(const rlim_client *client);

/* ---- Parameters ---- */

/* Wherever a request takes these, NULL means the defaults. */
typedef struct rlim_params rlim_params;

/* Returns NULL when out of memory. */
RLIM_API rlim_params *rlim_params_new(void);
RLIM_API void rlim_params_free(rlim_params *params);

/* For example ("scheme", "rll"), ("order", "3") or ("non_enhanced", "true"). The daemon checks the
 * ranges. A failure here also fails every request made with these parameters, so it is enough to
 * check the request. */
RLIM_API rlim_status rlim_params_set(rlim_params *params, const char *name, const char *text);
RLIM_API rlim_status rlim_params_set_integer(rlim_params *params, const char *name, uint64_t value);
RLIM_API rlim_status rlim_params_set_real(rlim_params *params, const char *name, double value);

/* Sends a file's contents along: "codebook", "response" or "profile". The bytes are copied.
 * `label` names the file in messages and results, and may be NULL. */
RLIM_API rlim_status rlim_params_attach(rlim_params *params, const char *name, const void *bytes,
                                        size_t size, const char *label);

/* The first failure, or "". */
RLIM_API const char *rlim_params_error(const rlim_params *params);

/* ---- Replies ---- */

/* A reply holds the fields of its message in rlim.proto, and the effective parameters. What these
 * functions return lives as long as the reply. They all accept a NULL reply. */
typedef struct rlim_reply rlim_reply;

RLIM_API void rlim_reply_free(rlim_reply *reply);

/* How many values a key has: 0 if it is absent, and 1 unless it is a list. */
RLIM_API size_t rlim_reply_count(const rlim_reply *reply, const char *key);

/* For absent keys these give 0, NaN and NULL. `index` is 0 unless the key is a list. */
RLIM_API int64_t rlim_reply_integer(const rlim_reply *reply, const char *key, size_t index);
RLIM_API double rlim_reply_real(const rlim_reply *reply, const char *key, size_t index);
RLIM_API const char *rlim_reply_text(const rlim_reply *reply, const char *key);

/* Sets `bit_count`, which is 0 for an absent key. */
RLIM_API const uint8_t *rlim_reply_bits(const rlim_reply *reply, const char *key,
                                        size_t *bit_count);

/* Sets `size`, which is 0 for an absent key. */
RLIM_API const uint8_t *rlim_reply_bytes(const rlim_reply *reply, const char *key, size_t *size);

/* One of the "rows", "jobs" or "frames". It belongs to the reply. */
RLIM_API const rlim_reply *rlim_reply_item(const rlim_reply *reply, const char *key, size_t index);

/* Everything as one JSON object, to be released with free(); bytes are in hexadecimal.
 * NULL when out of memory. */
RLIM_API char *rlim_reply_json(const rlim_reply *reply);

/* ---- Requests ----
 * On success `*reply` is the caller's to free; on failure it is NULL. `reply` itself may be NULL.
 * The comments name the main keys. */

enum {
    RLIM_REPORT = 1, /* decode: add "corrected" and "projected", by block; receive: add "detected",
                        "starts", "margins" and "places" */
    RLIM_KEEP_OPEN = 2,   /* more input follows: push it to the reply's "stream" */
    RLIM_AFTER_ONE = 4,   /* encode: the symbol sent just before was a one (for isi-free) */
    RLIM_SAVE_PROFILE = 8 /* trace: the last reply holds "profile", unless the fit is poor; receive:
                             a reply holds one after each frame that arrives */
};

/* encode: with "kinds", this kind was released in the slot just before (for isi-free) */
#define RLIM_AFTER_KIND(kind) (0x100U << (kind))

/* "version" */
RLIM_API rlim_status rlim_ping(rlim_client *client, rlim_reply **reply);
/* "requests", "cache_hits", "workers", ... */
RLIM_API rlim_status rlim_stats(rlim_client *client, rlim_reply **reply);
/* "n", "k", "total_ones" (text), "table_bytes" */
RLIM_API rlim_status rlim_info(rlim_client *client, const rlim_params *params, rlim_reply **reply);

/* Whole blocks of k bits in; "codewords" */
RLIM_API rlim_status rlim_encode(rlim_client *client, const rlim_params *params,
                                 const uint8_t *messages, size_t bit_count, unsigned flags,
                                 rlim_reply **reply);
/* Whole blocks of n hard bits in; "messages" */
RLIM_API rlim_status rlim_decode(rlim_client *client, const rlim_params *params,
                                 const uint8_t *symbols, size_t bit_count, unsigned flags,
                                 rlim_reply **reply);

/* Known bits, and what was received for them. */
typedef struct rlim_pilot {
    size_t size;
    const uint8_t *bits;
    size_t bit_count;
    int bits_are_messages; /* 0: the symbols as sent; 1: messages, for the daemon to encode */
    const double *counts;  /* NULL if the pilot is the start of the counts to decode */
    size_t count_count;
} rlim_pilot;

/* NaN is a gap. `pilot` may be NULL. "messages", "threshold", "confidences", "gap_blocks" */
RLIM_API rlim_status rlim_decode_counts(rlim_client *client, const rlim_params *params,
                                        const rlim_pilot *pilot, const double *counts, size_t count,
                                        unsigned flags, rlim_reply **reply);
/* With the parameter "soft", either also gives "ratios": the log of the odds on a one, for each
 * message bit. `priors` are such ratios for what is known beforehand, and count towards them. */
RLIM_API rlim_status rlim_decode_with_priors(rlim_client *client, const rlim_params *params,
                                             const rlim_pilot *pilot, const double *counts,
                                             size_t count, const double *priors, size_t prior_count,
                                             unsigned flags, rlim_reply **reply);
/* "threshold", "adaptive_weight" or "taps" */
RLIM_API rlim_status rlim_train(rlim_client *client, const rlim_params *params,
                                const rlim_pilot *pilot, rlim_reply **reply);

/* "counts", one for each symbol */
RLIM_API rlim_status rlim_channel(rlim_client *client, const rlim_params *params,
                                  const uint8_t *symbols, size_t bit_count, unsigned flags,
                                  rlim_reply **reply);

/* "taps", "beyond_memory", "delay_slots" */
RLIM_API rlim_status rlim_taps(rlim_client *client, const rlim_params *params, rlim_reply **reply);

/* A file's numbers, as the command rlim read gives them: "times", "values", "notes", "warning".
 * `kind` is "samples", "counts", "response" or "bits". It and `label` may be NULL. The parameters
 * are those that choose within a file, such as "column", and "sample_rate". */
RLIM_API rlim_status rlim_read(rlim_client *client, const rlim_params *params, const char *kind,
                               const void *bytes, size_t size, const char *label,
                               rlim_reply **reply);

/* `times_s` is NULL when "sample_rate" is set. "detected", "margins", "messages", "poor_fit",
 * "trouble", "expected_errors" */
RLIM_API rlim_status rlim_trace(rlim_client *client, const rlim_params *params,
                                const uint8_t *pilot, size_t pilot_bit_count, const double *times_s,
                                const double *values, size_t count, unsigned flags,
                                rlim_reply **reply);

/* With "soft" set, "ratios" has the log of the odds on a one for each symbol after the pilot.
 * `priors` are such ratios for what is known beforehand, and count towards them. */
RLIM_API rlim_status rlim_trace_with_priors(rlim_client *client, const rlim_params *params,
                                            const uint8_t *pilot, size_t pilot_bit_count,
                                            const double *times_s, const double *values,
                                            size_t count, const double *priors, size_t prior_count,
                                            unsigned flags, rlim_reply **reply);

/* A message of up to 1 MiB in; "symbols", "frames" */
RLIM_API rlim_status rlim_send(rlim_client *client, const rlim_params *params, const void *bytes,
                               size_t size, rlim_reply **reply);

/* These find the frames of rlim_send: in samples, which need "slot" or a profile, or in counts.
 * "data" holds only bytes that passed their check. It is all that was sent if "messages" is above
 * 0 and both "frames_lost" and "frames_missing" are 0. "frames" has a report on each. */
RLIM_API rlim_status rlim_receive(rlim_client *client, const rlim_params *params,
                                  const double *times_s, const double *values, size_t count,
                                  unsigned flags, rlim_reply **reply);
RLIM_API rlim_status rlim_receive_counts(rlim_client *client, const rlim_params *params,
                                         const double *counts, size_t count, unsigned flags,
                                         rlim_reply **reply);

/* "bit_errors", "bits", "ber", "ber_low", "ber_high", and "shift" if one explains the errors */
RLIM_API rlim_status rlim_score(rlim_client *client, const uint8_t *sent, size_t sent_bit_count,
                                const uint8_t *received, size_t received_bit_count,
                                rlim_reply **reply);

/* These continue a request that was made with RLIM_KEEP_OPEN, and are answered like it. A push
 * without RLIM_KEEP_OPEN decides what is left and closes the stream; a failed one closes it. */
RLIM_API rlim_status rlim_push_counts(rlim_client *client, uint64_t stream, const double *counts,
                                      size_t count, unsigned flags, rlim_reply **reply);
RLIM_API rlim_status rlim_push_symbols(rlim_client *client, uint64_t stream, const uint8_t *symbols,
                                       size_t bit_count, unsigned flags, rlim_reply **reply);
RLIM_API rlim_status rlim_push_samples(rlim_client *client, uint64_t stream, const double *times_s,
                                       const double *values, size_t count, unsigned flags,
                                       rlim_reply **reply);
/* For a trace or a reception, in place of numbers: a file's or a port's bytes, cut anywhere. */
RLIM_API rlim_status rlim_push_text(rlim_client *client, uint64_t stream, const void *bytes,
                                    size_t size, unsigned flags, rlim_reply **reply);
/* Drops a stream and what it has not decided. */
RLIM_API rlim_status rlim_close_stream(rlim_client *client, uint64_t stream);

/* Told the share done, from 0 to 1. Returning non-zero stops the wait and closes the connection,
 * which cancels a simulation but not a job. It must not use the client. */
typedef int (*rlim_progress)(void *context, double done);

/* `progress` may be NULL. "ber", "ber_low", "ber_high", "bit_errors", "bits", "thresholds", ... */
RLIM_API rlim_status rlim_simulate(rlim_client *client, const rlim_params *params,
                                   rlim_progress progress, void *context, rlim_reply **reply);

/* The information rate: "bits_per_slot" and "bits_per_second", each also with _low and _high */
RLIM_API rlim_status rlim_rate(rlim_client *client, const rlim_params *params,
                               rlim_progress progress, void *context, rlim_reply **reply);

typedef struct rlim_goal {
    size_t size;
    double target_ber;        /* 0: find the lowest BER on the channel as it is */
    const char *minimise;     /* "molecules" or "interval", to reach the target; may be NULL */
    uint64_t max_table_bytes; /* 0: no limit */
    const char *consider;     /* "levels", "ppm" or "levels,ppm", beside on/off; may be NULL */
} rlim_goal;

/* Searches the codes. `goal` and `progress` may be NULL. "ranking" lists the best, the winner
 * first, each with its parameters, "ber", "ber_low", "ber_high" and "tied". */
RLIM_API rlim_status rlim_design(rlim_client *client, const rlim_params *params,
                                 const rlim_goal *goal, rlim_progress progress, void *context,
                                 rlim_reply **reply);

/* ---- Jobs ---- */

/* A file that a sweep names. */
typedef struct rlim_file {
    const char *kind, *label; /* as rlim_job_files gives them */
    const void *bytes;
    size_t size;
} rlim_file;

typedef struct rlim_submission {
    size_t size;
    const void *sweep; /* the YAML file's bytes */
    size_t sweep_bytes;
    const char *source_name; /* for error messages; may be NULL */
    const char *key;         /* a retry with the same key gives the same job; may be NULL */
    uint64_t shard_index, shard_count; /* both 0 for the whole sweep */
    uint64_t check_only; /* not 0: check the file and count its points, but make no job */
    const rlim_file *files;
    size_t file_count;
} rlim_submission;

/* Makes no job. "files" lists those that the sweep names, each with "kind", and its path as
 * "label". */
RLIM_API rlim_status rlim_job_files(rlim_client *client, const rlim_submission *submission,
                                    rlim_reply **reply);

/* These four give one job: "job", "state", "points", "points_done", ... */
RLIM_API rlim_status rlim_job_submit(rlim_client *client, const rlim_submission *submission,
                                     rlim_reply **reply);
RLIM_API rlim_status rlim_job_show(rlim_client *client, uint64_t job, rlim_reply **reply);
RLIM_API rlim_status rlim_job_cancel(rlim_client *client, uint64_t job, rlim_reply **reply);
/* Returns when the job is done or cancelled. */
RLIM_API rlim_status rlim_job_watch(rlim_client *client, uint64_t job, rlim_progress progress,
                                    void *context, rlim_reply **reply);
RLIM_API rlim_status rlim_job_delete(rlim_client *client, uint64_t job);

/* These give a page of "jobs" or "rows". Start at 0, and go on from "next" while it is present. */
RLIM_API rlim_status rlim_job_list(rlim_client *client, uint64_t from, rlim_reply **reply);
RLIM_API rlim_status rlim_job_result(rlim_client *client, uint64_t job, uint64_t from,
                                     rlim_reply **reply);

#ifdef __cplusplus
}
#endif

#endif
