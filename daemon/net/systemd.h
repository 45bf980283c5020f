/* What the daemon and systemd tell each other. Without libsystemd these do nothing. */
#pragma once

#include <stdint.h>

enum { FIRST_INHERITED_SOCKET = 3 };

/* How many listening sockets socket activation has passed. */
int systemd_sockets(void);

/* 0 if there is no watchdog. */
uint64_t systemd_watchdog_ms(void);

/* Such as "READY=1". */
void systemd_notify(const char *state);
