/* The daemon's log: one line on standard error, with a priority prefix under the journal. */
#pragma once

#include <syslog.h>

__attribute__((format(printf, 2, 3))) void log_line(int priority, const char *format, ...);

/* Lines less urgent than this are dropped. Starts at LOG_INFO. */
void log_set_level(int priority);
