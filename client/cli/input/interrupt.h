/* Ctrl-C as a request to finish up, and waits that it cuts short. */
#pragma once

#include <stdbool.h>

/* The first SIGINT or SIGTERM from now on is only noted. The second ends the program. SIGHUP
 * is only ever noted. */
void catch_interrupt(void);
bool was_interrupted(void);

/* Whether the descriptor can be read within that time. A negative one never can. */
bool await_input(int descriptor, double seconds);
