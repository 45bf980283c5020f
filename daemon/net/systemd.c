#include "daemon/net/systemd.h"

#if HAVE_SYSTEMD
#include <systemd/sd-daemon.h>

int systemd_sockets(void)
{
    int count = sd_listen_fds(1);
    return count > 0 ? count : 0;
}

uint64_t systemd_watchdog_ms(void)
{
    uint64_t microseconds;
    return sd_watchdog_enabled(0, &microseconds) > 0 ? microseconds / 1000 + 1 : 0;
}

void systemd_notify(const char *state)
{
    sd_notify(0, state);
}

#else

int systemd_sockets(void)
{
    return 0;
}

uint64_t systemd_watchdog_ms(void)
{
    return 0;
}

void systemd_notify(const char *state)
{
    (void)state;
}

#endif
