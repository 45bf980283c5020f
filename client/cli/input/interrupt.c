#include "client/cli/input/interrupt.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stddef.h>
#include <time.h>

static volatile sig_atomic_t interrupted;

static void note_interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

void catch_interrupt(void)
{
    const struct sigaction action = {.sa_handler = note_interrupt,
                                     .sa_flags = SA_RESTART | SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* A closed terminal sends two, one of them through the shell. Under nohup it is ignored. */
    struct sigaction hang_up;
    if (sigaction(SIGHUP, NULL, &hang_up) == 0 && hang_up.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &(struct sigaction){.sa_handler = note_interrupt, .sa_flags = SA_RESTART},
                  NULL);
}

bool was_interrupted(void)
{
    return interrupted;
}

bool await_input(int descriptor, double seconds)
{
    struct pollfd wanted = {.fd = descriptor, .events = POLLIN};
    if (seconds <= 0)
        return poll(&wanted, 1, 0) > 0;
    /* Blocked until the wait begins, so that one just before it is not slept through. */
    sigset_t ending, usual;
    sigemptyset(&ending);
    sigaddset(&ending, SIGINT);
    sigaddset(&ending, SIGTERM);
    sigaddset(&ending, SIGHUP);
    sigprocmask(SIG_BLOCK, &ending, &usual);
    const struct timespec limit = {(time_t)seconds, (long)(1e9 * fmod(seconds, 1))};
    const bool ready = !interrupted && ppoll(&wanted, 1, &limit, &usual) > 0;
    sigprocmask(SIG_SETMASK, &usual, NULL);
    return ready;
}
