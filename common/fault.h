/* The one error convention: a function that can fail returns false or NULL and fills a fault. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The numbers are those of ErrorCode in rlim.proto and rlim_status in rlim.h. */
enum fault_code {
    FAULT_NONE = 0,
    FAULT_INVALID = 1,
    FAULT_LIMIT = 2,
    FAULT_UNSUPPORTED = 3,
    FAULT_MALFORMED = 4,
    FAULT_NOT_FOUND = 5,
    FAULT_BUSY = 6,
    FAULT_NO_MEMORY = 7,
    FAULT_CANCELLED = 8,
    FAULT_STORAGE = 9,
    FAULT_UNAUTHENTICATED = 10,
    FAULT_CONFLICT = 11,
    FAULT_FORBIDDEN = 12,
    FAULT_CONNECTION = 100,
    FAULT_TIMEOUT = 101,
    FAULT_PROTOCOL = 102,
    FAULT_DAMAGED = 200, /* only in the command line: a message did not arrive whole */
};

enum { FAULT_MESSAGE_BYTES = 512 };

struct fault {
    enum fault_code code;
    char message[FAULT_MESSAGE_BYTES]; /* one line of valid UTF-8, whatever went into it */
};

__attribute__((format(printf, 3, 4))) void fault_set(struct fault *fault, enum fault_code code,
                                                     const char *format, ...);

/* Puts "place: " before the message. */
__attribute__((format(printf, 2, 3))) void fault_locate(struct fault *fault, const char *format,
                                                        ...);

/* A macro, so that compilers and analysers see the `false`. */
#define fail(fault, code, ...) (fault_set(fault, code, __VA_ARGS__), false)
#define fail_no_memory(fault) fail(fault, FAULT_NO_MEMORY, "out of memory")
