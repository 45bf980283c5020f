#include "client/cli/bench/measure_plan.h"

#include "client/cli/devices/valve.h"
#include "client/cli/input/input_choice.h"
#include "common/words.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { USUAL_SYMBOLS = 400, FEWEST_SYMBOLS = 16, MOST_SYMBOLS = 1000000, USUAL_SETTLE_SLOTS = 100 };

#define GREETING_S 2.5

static bool add_slot(struct measure_plan *plan, const char *text, size_t length,
                     struct fault *fault)
{
    char cell[64];
    double slot_s;
    snprintf(cell, sizeof cell, "%.*s", (int)smaller(length, sizeof cell), text);
    if (!read_quantity("--slots", cell, OF_TIME, &slot_s, fault))
        return false;
    if (slot_s < SHORTEST_SLOT_S || slot_s > LONGEST_SLOT_S)
        return fail(fault, FAULT_INVALID,
                    "--slots holds %g, but the valve sketch keeps slots from %g to %g s; "
                    "write decimals with a point",
                    slot_s, SHORTEST_SLOT_S, LONGEST_SLOT_S);
    if (plan->slot_count == MOST_SLOTS)
        return fail(fault, FAULT_LIMIT, "--slots may name at most %d", MOST_SLOTS);
    size_t at = plan->slot_count++;
    for (; at > 0 && plan->slots_s[at - 1] < slot_s; at--)
        plan->slots_s[at] = plan->slots_s[at - 1];
    plan->slots_s[at] = slot_s;
    return at == 0 || plan->slots_s[at - 1] > slot_s ||
           fail(fault, FAULT_INVALID, "--slots names %g twice", slot_s);
}

static bool read_times(struct measure_plan *plan, const char *const *flags, struct fault *fault)
{
    const char *text = flags[F_SLOTS];
    for (size_t length; *(text += strspn(text, ", ")); text += length)
        if (!add_slot(plan, text, length = strcspn(text, ", "), fault))
            return false;
    if (plan->slot_count == 0)
        return fail(fault, FAULT_INVALID, "--slots is empty; give some, as in --slots 1,0.5");
    const double shortest_s = plan->slots_s[plan->slot_count - 1];
    plan->settle_s = USUAL_SETTLE_SLOTS * *plan->slots_s;
    return (!flags[F_PULSE] ||
            (read_quantity("--pulse", flags[F_PULSE], OF_TIME, &plan->pulse_s, fault) &&
             ((plan->pulse_s > 0 && plan->pulse_s <= shortest_s) ||
              fail(fault, FAULT_INVALID,
                   "--pulse is %g, but must be above 0 and at most the shortest slot's %g",
                   plan->pulse_s, shortest_s)))) &&
           (!flags[F_SETTLE] ||
            (read_quantity("--settle", flags[F_SETTLE], OF_TIME, &plan->settle_s, fault) &&
             (plan->settle_s > 0 || fail(fault, FAULT_INVALID, "--settle must be above 0"))));
}

static bool is_same_device(const char *one, const char *other)
{
    struct stat first, second;
    return stat(one, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool measure_plan_read(struct measure_plan *plan, struct invocation *invocation)
{
    const char *const *flags = invocation->flags, *seed = invocation->parameters[P_SEED];
    struct fault *fault = &invocation->fault;
    struct parameters typed = default_parameters;
    uint64_t symbols;
    *plan = (struct measure_plan){0};
    if (!flags[F_VALVE] || !flags[F_PORT] || !flags[F_SLOTS])
        return fail(fault, FAULT_INVALID, "rlim measure needs --valve, --port and --slots");
    if (is_same_device(flags[F_VALVE], flags[F_PORT]))
        return fail(fault, FAULT_INVALID,
                    "--valve and --port name one board, but each needs its own");
    if (!check_live_flags(invocation, &symbols) ||
        (seed && !parameter_parse(&typed, P_SEED, seed, fault)))
        return false;
    if (symbols > MOST_SYMBOLS || (symbols > 0 && symbols < FEWEST_SYMBOLS))
        return fail(fault, FAULT_INVALID, "--symbols must be from %d to %d here", FEWEST_SYMBOLS,
                    MOST_SYMBOLS);
    plan->symbols = symbols > 0 ? (size_t)symbols : USUAL_SYMBOLS;
    plan->seed = typed.seed;
    if (access(flags[F_VALVE], R_OK | W_OK) != 0)
        return fail(fault, FAULT_INVALID, "%s: cannot open the port: %s", flags[F_VALVE],
                    strerror(errno));
    /* --baud is the sensor's. The valve's sketch has the usual one. */
    return read_times(plan, flags, fault) &&
           serial_port_choose(&plan->valve, flags[F_VALVE], NULL, fault);
}

static bool is_empty(const char *folder)
{
    DIR *listing = opendir(folder);
    size_t entries = 0;
    while (listing && entries <= 2 && readdir(listing))
        entries++;
    if (listing)
        closedir(listing);
    return listing && entries <= 2;
}

bool measure_plan_make_folder(struct measure_plan *plan, struct invocation *invocation)
{
    const char *named = invocation->flags[F_RECORD];
    struct tm now = {0};
    localtime_r(&(time_t){time(NULL)}, &now);
    if (named && strlen(named) >= sizeof plan->folder)
        return fail(&invocation->fault, FAULT_INVALID, "the path of --record is too long");
    if (named)
        memcpy(plan->folder, named, strlen(named) + 1);
    else
        strftime(plan->folder, sizeof plan->folder, "measure-%Y-%m-%d-%H%M%S", &now);
    if (mkdir(plan->folder, 0777) == 0)
        return true;
    if (errno != EEXIST)
        return fail(&invocation->fault, FAULT_INVALID, "cannot make the folder %.300s: %s",
                    plan->folder, strerror(errno));
    return is_empty(plan->folder) ||
           fail(&invocation->fault, FAULT_CONFLICT,
                "%.300s is already there; choose another folder with --record", plan->folder);
}

double measure_plan_seconds(const struct measure_plan *plan, size_t first_slot)
{
    double seconds = 0;
    for (size_t at = first_slot; at < plan->slot_count; at++)
        seconds += GREETING_S +
                   (double)(MEASURE_PILOT_SYMBOLS + plan->symbols) * plan->slots_s[at] +
                   (2 * RESTING_BLOCKS + 2) * BLOCK_SLOTS * *plan->slots_s;
    return seconds;
}
