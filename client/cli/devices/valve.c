#include "client/cli/devices/valve.h"

#include "client/cli/input/interrupt.h"
#include "client/cli/progress.h"
#include "common/clock.h"
#include "common/packed_bits.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { PIECE_SYMBOLS = 32, BOARD_SYMBOLS = 256, LINE_BYTES = 80, GREETINGS = 4 };

#define PATIENCE_S 10
/* Longer than a bootloader waits, since each byte that it gets makes it wait afresh. */
#define BOOT_S 2.5
/* A board that has heard this line stops if it then hears nothing for a few seconds. The sketch of
 * release 1.1 ignores it. */
#define HEARTBEAT " \n"
#define HEARTBEAT_S 0.5

struct valve {
    const char *path;
    int descriptor;
    size_t length;
    char line[LINE_BYTES];
    struct fault *fault;
};

static bool say(struct valve *valve, const char *text)
{
    return write(valve->descriptor, text, strlen(text)) == (ssize_t)strlen(text) ||
           fail(valve->fault, FAULT_CONNECTION, "%s: cannot write: %s", valve->path,
                strerror(errno));
}

/* READ_END if no whole line comes in time. */
static enum read_result hear(struct valve *valve, double until_s)
{
    while (await_input(valve->descriptor, until_s - monotonic_seconds()) &&
           monotonic_seconds() < until_s) {
        char character;
        const ssize_t got = read(valve->descriptor, &character, 1);
        if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR)) {
            fault_set(valve->fault, FAULT_CONNECTION, "%s: the port has gone", valve->path);
            return READ_FAILED;
        }
        if (got == 1 && character == '\n') {
            valve->line[valve->length] = '\0';
            valve->length = 0;
            return READ_VALUE;
        }
        if (got == 1 && character >= ' ' && character <= '~' && valve->length < LINE_BYTES - 1)
            valve->line[valve->length++] = character;
    }
    if (!was_interrupted())
        return READ_END;
    fault_set(valve->fault, FAULT_CANCELLED, "interrupted; the message was not sent whole");
    return READ_FAILED;
}

/* Most boards reset when their port is opened, and say when they are ready. The others are greeted
 * once a reset would be over. */
static bool greet(struct valve *valve, const struct schedule *schedule)
{
    char greeting[LINE_BYTES];
    snprintf(greeting, sizeof greeting, "\nT %.0f %.0f\n", 1e6 * schedule->slot_s,
             fmax(1, 1e6 * schedule->pulse_s));
    for (int greetings = 0; greetings <= GREETINGS; greetings++) {
        const double until_s = monotonic_seconds() + BOOT_S;
        enum read_result heard = greetings == 0 || say(valve, greeting) ? READ_VALUE : READ_FAILED;
        while (heard == READ_VALUE && (heard = hear(valve, until_s)) == READ_VALUE &&
               !strstr(valve->line, "ready"))
            /* The board repeats the line, which shows that it arrived undamaged. */
            if (greetings > 0 && strlen(valve->line) + 2 == strlen(greeting) &&
                strstr(greeting, valve->line))
                return true;
        if (heard == READ_FAILED)
            return false;
    }
    return fail(
        valve->fault, FAULT_TIMEOUT,
        "%s: the board does not answer; upload the valve sketch of this release, and check --baud",
        valve->path);
}

/* Waits for a line that is no repeated greeting, and meanwhile shows that this program lives. */
static enum read_result hear_answer(struct valve *valve, double until_s)
{
    while (monotonic_seconds() < until_s) {
        const enum read_result heard =
            hear(valve, fmin(until_s, monotonic_seconds() + HEARTBEAT_S));
        if (heard == READ_END ? !say(valve, HEARTBEAT) : heard == READ_FAILED)
            return READ_FAILED;
        if (heard == READ_VALUE && *valve->line != 'T' && *valve->line)
            return READ_VALUE;
    }
    return READ_END;
}

static bool expect(struct valve *valve, const char *answer, double patience_s)
{
    const enum read_result heard = hear_answer(valve, monotonic_seconds() + patience_s);
    if (heard != READ_VALUE)
        return heard == READ_END && fail(valve->fault, FAULT_TIMEOUT,
                                         "%s: the board has stopped answering", valve->path);
    return strcmp(valve->line, answer) == 0 ||
           fail(valve->fault, FAULT_CONNECTION,
                "%s: the board said \"%s\": %s; send the message again", valve->path, valve->line,
                strstr(valve->line, "ready")  ? "it was reset"
                : strstr(valve->line, "late") ? "it ran out of symbols while this computer was busy"
                : strstr(valve->line, "alone") ? "it stopped when this computer fell silent"
                                               : "a line to it was damaged");
}

static bool send_symbols(struct valve *valve, double slot_s, const uint8_t *symbols, size_t count,
                         struct progress_bar *bar)
{
    for (size_t sent = 0; sent < count;) {
        char piece[PIECE_SYMBOLS + 3] = "+", answer[LINE_BYTES];
        size_t length = 1;
        while (length <= PIECE_SYMBOLS && sent < count)
            piece[length++] = (char)('0' + packed_get(symbols, sent++));
        piece[length] = '\n';
        snprintf(answer, sizeof answer, "ok %zu", sent);
        if (!say(valve, piece) || !expect(valve, answer, PATIENCE_S + 2 * PIECE_SYMBOLS * slot_s))
            return false;
        progress_show(bar, fmax(0, (double)sent - BOARD_SYMBOLS) / (double)count);
    }
    return say(valve, ".\n") && expect(valve, "done", PATIENCE_S + 1.1 * BOARD_SYMBOLS * slot_s);
}

bool drive_valve(const struct serial_port *port, const struct schedule *schedule,
                 const uint8_t *symbols, size_t count, struct fault *fault)
{
    if (schedule->slot_s < SHORTEST_SLOT_S || schedule->slot_s > LONGEST_SLOT_S)
        return fail(fault, FAULT_INVALID,
                    "--slot is %g, but the valve sketch keeps slots from %g to %g s",
                    schedule->slot_s, SHORTEST_SLOT_S, LONGEST_SLOT_S);
    struct valve valve = {
        .path = port->path, .descriptor = serial_port_open(port, fault), .fault = fault};
    struct progress_bar bar = {0};
    if (valve.descriptor < 0)
        return false;
    catch_interrupt();
    const bool sent = greet(&valve, schedule) && say(&valve, HEARTBEAT) &&
                      send_symbols(&valve, schedule->slot_s, symbols, count, &bar);
    progress_clear(&bar);
    valve.fault = &(struct fault){0};
    if (!sent)
        say(&valve, "\n!\n");
    close(valve.descriptor);
    return sent;
}
