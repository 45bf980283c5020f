#include "client/cli/devices/serial_port.h"

#include "client/cli/devices/baud_rate.h"
#include "client/cli/input/interrupt.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/words.h"
#include "reader/port_text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

enum {
    READ_BYTES = 1024,
    /* More than the line reader can have read and not yet handed out. */
    REMEMBERED_LINES = 4 * READ_BYTES,
    RETURN_SECONDS = 4, /* a board with USB of its own leaves the bus while it resets */
};
_Static_assert(PORT_TEXT_ROOM(READ_BYTES) <= SOURCE_READ_BYTES, "a read must fit");

bool serial_port_choose(struct serial_port *port, const char *path, const char *baud,
                        struct fault *fault)
{
    uint64_t rate = 115200;
    if (baud && !read_whole("--baud", baud, &rate, fault))
        return false;
    if (rate == 0 || rate > INT_MAX)
        return fail(fault, FAULT_INVALID, "--baud must be from 1 to %d", INT_MAX);
    *port = (struct serial_port){path, (unsigned)rate};
    return true;
}

static bool set_raw(int descriptor, struct termios *settings, unsigned rate)
{
    static const unsigned rates[] = {300,    1200,   2400,   4800,   9600,   19200,   38400,  57600,
                                     115200, 230400, 460800, 500000, 921600, 1000000, 2000000};
    static const speed_t speeds[] = {B300,    B1200,   B2400,   B4800,    B9600,
                                     B19200,  B38400,  B57600,  B115200,  B230400,
                                     B460800, B500000, B921600, B1000000, B2000000};
    size_t usual = 0;
    while (usual < COUNT_OF(rates) && rates[usual] != rate)
        usual++;
    cfmakeraw(settings);
    settings->c_iflag &= ~(tcflag_t)(IXOFF | IXANY);
    settings->c_cflag = (settings->c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CSTOPB | CRTSCTS);
    if (usual < COUNT_OF(rates))
        return cfsetspeed(settings, speeds[usual]) == 0 &&
               tcsetattr(descriptor, TCSANOW, settings) == 0;
    return tcsetattr(descriptor, TCSANOW, settings) == 0 && set_unusual_baud_rate(descriptor, rate);
}

int serial_port_open(const struct serial_port *port, struct fault *fault)
{
    struct termios settings;
    const int descriptor = open(port->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0 || tcgetattr(descriptor, &settings) != 0)
        fault_set(fault, FAULT_INVALID, "%s: cannot open the port: %s%s", port->path,
                  errno == ENOTTY ? "it is no serial port" : strerror(errno),
                  errno == EACCES ? "; on Debian, join the group dialout" : "");
    else if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        fault_set(fault, FAULT_INVALID,
                  "%s: the port is in use by another program, and two would split its lines",
                  port->path);
    else if (!set_raw(descriptor, &settings, port->baud_rate))
        fault_set(fault, FAULT_INVALID, "%s: cannot set the port to --baud %u: %s", port->path,
                  port->baud_rate, strerror(errno));
    else
        return descriptor;
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

struct port_lines {
    struct text_maker maker;
    struct serial_port port;
    int descriptor; /* -1 once it has gone for good */
    double opened_s, latest_s;
    struct port_text text;
    double arrivals_s[REMEMBERED_LINES];
};

static size_t take_bytes(struct port_lines *own, const uint8_t *bytes, size_t count, char *text)
{
    const uint64_t lines_before = own->text.lines;
    const size_t length = port_text_take(&own->text, bytes, count, text);
    /* Lines that come in one piece waited in a buffer; the board sent them at its own pace. */
    const double now_s = monotonic_seconds() - own->opened_s;
    for (uint64_t line = lines_before + 1; line <= own->text.lines; line++)
        own->arrivals_s[line % REMEMBERED_LINES] =
            own->latest_s + (now_s - own->latest_s) * (double)(line - lines_before) /
                                (double)(own->text.lines - lines_before);
    if (own->text.lines > lines_before)
        own->latest_s = now_s;
    return length;
}

static void reopen(struct port_lines *own, const struct source *source)
{
    struct fault ignored;
    close(own->descriptor);
    own->descriptor = -1;
    port_text_reset(&own->text);
    for (int tenths = 0; tenths < 10 * RETURN_SECONDS && own->descriptor < 0 && !was_interrupted();
         tenths++) {
        await_input(-1, 0.1);
        own->descriptor = serial_port_open(&own->port, &ignored);
    }
    source_warn(source, 0,
                own->descriptor < 0 ? "the port has gone, so the input ends here"
                                    : "the port went away and came back");
}

static bool read_lines(struct text_maker *maker, struct source *source, char *text, size_t capacity,
                       size_t *size, struct fault *fault)
{
    struct port_lines *own = CONTAINER_OF(maker, struct port_lines, maker);
    (void)capacity;
    for (*size = 0; *size == 0 && own->descriptor >= 0;) {
        uint8_t bytes[READ_BYTES];
        if (!source_await(source, own->descriptor, fault))
            return false;
        if (source_was_stopped(source))
            break;
        const ssize_t got = read(own->descriptor, bytes, sizeof bytes);
        if (got > 0)
            *size = take_bytes(own, bytes, (size_t)got, text);
        else if (got == 0 || (errno != EAGAIN && errno != EINTR))
            reopen(own, source);
    }
    return true;
}

static double arrival_s(const struct text_maker *maker, uint64_t line)
{
    return CONTAINER_OF(maker, const struct port_lines, maker)->arrivals_s[line % REMEMBERED_LINES];
}

static void destroy(struct text_maker *maker)
{
    struct port_lines *own = CONTAINER_OF(maker, struct port_lines, maker);
    if (own->descriptor >= 0)
        close(own->descriptor);
    free(own);
}

struct source *serial_port_source(const struct serial_port *port, struct fault *fault)
{
    struct port_lines *own = allocate(1, sizeof *own, fault);
    if (!own || (own->descriptor = serial_port_open(port, fault)) < 0) {
        free(own);
        return NULL;
    }
    own->maker = (struct text_maker){FROM_PORT, read_lines, destroy, arrival_s};
    own->port = *port;
    own->opened_s = monotonic_seconds();
    return source_from_maker(port->path, &own->maker, fault);
}
