/* Up to schema 3, a job's responses and codebooks were read by simpler rules, which knew no units
 * and took any of space, comma and semicolon for a delimiter. */
#pragma once

#include <sqlite3.h>

/* The SQL function as_first_read(kind, data): the file as a text that the reader of today takes to
 * mean the same. */
void older_file_as_first_read(sqlite3_context *context, int count, sqlite3_value **arguments);
