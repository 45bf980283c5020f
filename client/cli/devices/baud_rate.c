#include "client/cli/devices/baud_rate.h"

#include <asm/termbits.h>
#include <errno.h>
#include <math.h>
#include <sys/ioctl.h>

/* Beyond this, the last bit of a byte is read at the wrong time. */
#define TOLERANCE 0.04

bool set_unusual_baud_rate(int descriptor, unsigned rate)
{
#ifdef TCGETS2
    struct termios2 settings;
    if (ioctl(descriptor, TCGETS2, &settings) != 0)
        return false;
    settings.c_cflag = (settings.c_cflag & ~(tcflag_t)(CBAUD | CIBAUD)) | BOTHER;
    settings.c_ispeed = settings.c_ospeed = rate;
    if (ioctl(descriptor, TCSETS2, &settings) != 0 || ioctl(descriptor, TCGETS2, &settings) != 0)
        return false;
    if (fabs((double)settings.c_ospeed / rate - 1) <= TOLERANCE)
        return true;
#else
    (void)descriptor, (void)rate;
#endif
    errno = EINVAL;
    return false;
}
