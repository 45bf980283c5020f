/* The names of those who own jobs: "user:" and a user of the daemon's machine, "token:" and a
 * token's name, or the one owner that all other callers are. */
#pragma once

#define USER_OWNER "user:"
#define TOKEN_OWNER "token:"
#define ANONYMOUS_OWNER "anonymous"

enum { LONGEST_NAME = 64, OWNER_BYTES = LONGEST_NAME + 8 };
