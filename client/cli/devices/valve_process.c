#include "client/cli/devices/valve_process.h"

#include "client/cli/input/interrupt.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Only its parent stops it, since a second signal would end it before the valve is closed. */
static void leave_terminal(pid_t parent)
{
    const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    setpgid(0, 0);
    catch_interrupt();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    dup2(nowhere, STDOUT_FILENO);
    dup2(nowhere, STDERR_FILENO);
    if (getppid() != parent || was_interrupted())
        _exit(1);
}

bool valve_process_start(struct valve_process *process, const struct serial_port *port,
                         const struct schedule *schedule, const uint8_t *symbols, size_t count,
                         struct fault *fault)
{
    const pid_t parent = getpid();
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) < 0)
        return fail(fault, FAULT_STORAGE, "cannot make a pipe: %s", strerror(errno));
    const pid_t child = fork();
    if (child == 0) {
        struct fault outcome = {0};
        leave_terminal(parent);
        if (drive_valve(port, schedule, symbols, count, &outcome))
            outcome.code = FAULT_NONE;
        _exit(write(ends[1], &outcome, sizeof outcome) != sizeof outcome);
    }
    if (child < 0) {
        fault_set(fault, FAULT_NO_MEMORY, "cannot start a process for the valve: %s",
                  strerror(errno));
        close(ends[0]);
    } else {
        *process = (struct valve_process){child, ends[0]};
    }
    close(ends[1]);
    return child > 0;
}

static void collect(struct valve_process *process)
{
    waitpid(process->id, NULL, 0);
    close(process->answer);
    process->id = 0;
}

enum step_result valve_process_check(struct valve_process *process, struct fault *fault)
{
    struct fault outcome;
    if (!await_input(process->answer, 0))
        return STEP_MORE;
    if (read(process->answer, &outcome, sizeof outcome) != sizeof outcome)
        fault_set(&outcome, FAULT_CONNECTION, "the process that drives the valve has ended");
    collect(process);
    if (outcome.code)
        *fault = outcome;
    return outcome.code ? STEP_FAILED : STEP_DONE;
}

void valve_process_stop(struct valve_process *process)
{
    if (process->id) {
        kill(process->id, SIGTERM);
        collect(process);
    }
}
