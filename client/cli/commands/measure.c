#include "client/cli/bench/measure_run.h"
#include "client/cli/bench/measured_points.h"
#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/input/interrupt.h"
#include "client/cli/output.h"
#include "common/files.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct measurement {
    struct invocation *invocation;
    struct measure_plan plan;
    struct observer observer;
    struct measure_run run;
    json_t *points;
    bool is_over, has_profile;
};

static bool keep_in_folder(struct measurement *own, const char *name, const char *bytes,
                           size_t size)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%.20s", own->plan.folder, name);
    return replace_file(path, bytes, size, &own->invocation->fault);
}

static bool keep_result(struct measurement *own)
{
    char *text = NULL;
    size_t size = 0;
    FILE *csv = open_memstream(&text, &size);
    if (csv)
        print_points_as_csv(csv, own->points);
    const bool kept = csv && fclose(csv) == 0 && text
                          ? keep_in_folder(own, "result.csv", text, size)
                          : fail_no_memory(&own->invocation->fault);
    free(text);
    return kept;
}

/* That of the fastest safe slot, and until there is one, the first that fits. */
static bool keep_profile(struct measurement *own, const json_t *point)
{
    const char *text = rlim_reply_text(own->run.stream.latest, "profile"),
               *path = own->invocation->flags[F_SAVE_PROFILE];
    if (!text || (own->has_profile && fastest_safe_point(own->points) != point))
        return true;
    own->has_profile = true;
    return keep_in_folder(own, "profile.json", text, strlen(text)) &&
           (!path || replace_file(path, text, strlen(text), &own->invocation->fault));
}

static bool keep_point(struct measurement *own)
{
    char line[ACTIVITY_BYTES];
    json_t *point = measure_run_finish(&own->run);
    if (!point)
        return false;
    json_array_append_new(own->points, point);
    int length = snprintf(line, sizeof line, "slot %g s: ", json_number(point, "slot"));
    if (json_object_get(point, "errors"))
        length +=
            snprintf(line + length, sizeof line - (size_t)length, "%.0f of %zu symbols wrong; ",
                     json_number(point, "errors"), own->plan.symbols);
    snprintf(line + length, sizeof line - (size_t)length, "%s", json_text(point, "verdict"));
    tell("%s", line);
    observer_log(&own->observer, json_pack("{s:s, s:s}", "type", "note", "text", line));
    return keep_result(own) && keep_profile(own, point);
}

static bool take_samples(void *context, struct value_batch batch)
{
    struct measurement *own = context;
    observer_samples(&own->observer, batch);
    return own->is_over || measure_run_take(&own->run, batch);
}

static bool tick(void *context)
{
    struct measurement *own = context;
    if (own->is_over || was_interrupted())
        return true;
    if (!measure_run_tick(&own->run))
        return false;
    observer_tick(&own->observer);
    if (own->run.phase != RUN_OVER)
        return true;
    if (!keep_point(own))
        return false;
    measure_run_release(&own->run);
    const size_t next = json_array_size(own->points);
    own->is_over = next == own->plan.slot_count;
    return own->is_over || measure_run_start(&own->run, &own->plan, next, &own->observer);
}

static void announce(const struct measure_plan *plan)
{
    char least[DURATION_BYTES], more[DURATION_BYTES];
    tell("%zu symbols at %zu slot%s take about %s, and up to %s more if the rig is slow to clear",
         plan->symbols, plan->slot_count, plan->slot_count == 1 ? "" : "s",
         format_duration(measure_plan_seconds(plan, 0), least),
         format_duration((double)plan->slot_count * plan->settle_s, more));
    tell("the recordings go into %.900s", plan->folder);
}

static void print_outcome(const struct measurement *own)
{
    const char *const *flags = own->invocation->flags;
    const json_t *fastest = fastest_safe_point(own->points);
    status_clear();
    if (flags[F_JSON]) {
        json_t *result = json_pack("{s:O?, s:O}", "fastest_safe_slot",
                                   json_object_get(fastest, "slot"), "points", own->points);
        json_print(stdout, result);
        json_decref(result);
    } else if (flags[F_CSV]) {
        print_points_as_csv(stdout, own->points);
        if (fastest)
            tell("the fastest slot that carries frames safely is %g s",
                 json_number(fastest, "slot"));
        else
            tell("none of these slots was shown to carry frames safely");
    } else {
        print_points_as_table(own->points);
    }
    tell("the curve is in %.400s/result.csv%s", own->plan.folder,
         own->has_profile ? ", beside profile.json" : "");
}

static bool measure(struct measurement *own)
{
    struct invocation *invocation = own->invocation;
    /* The valve would go on with nobody listening. */
    signal(SIGTSTP, SIG_IGN);
    announce(&own->plan);
    const bool read =
        measure_run_start(&own->run, &own->plan, 0, &own->observer) &&
        feed_values(invocation, (struct value_feed){NULL, INPUT_SAMPLES, take_samples, own,
                                                    .has_enough = &own->is_over, .tick = tick});
    measure_run_release(&own->run);
    if (json_array_size(own->points) > 0)
        print_outcome(own);
    if (read && !own->is_over)
        return fail(&invocation->fault, FAULT_CANCELLED, "%s after %zu of %zu slots",
                    was_interrupted() ? "interrupted" : "the sensor's port has gone",
                    json_array_size(own->points), own->plan.slot_count);
    return read && (own->has_profile || !invocation->flags[F_SAVE_PROFILE] ||
                    fail(&invocation->fault, FAULT_UNSUPPORTED,
                         "%s was not written, since no slot was read well enough",
                         invocation->flags[F_SAVE_PROFILE]));
}

bool run_measure(struct invocation *invocation)
{
    struct measurement own = {invocation, .points = json_array()};
    const bool is_ready = measure_plan_read(&own.plan, invocation) &&
                          connect_to_daemon(invocation, NULL) &&
                          measure_plan_make_folder(&own.plan, invocation);
    const bool measured = observer_close(
        &own.observer, is_ready &&
                           observer_open(&own.observer, invocation, *own.plan.slots_s, false) &&
                           measure(&own));
    if (is_ready && !measured)
        rmdir(own.plan.folder); /* only if nothing came of it */
    json_decref(own.points);
    return measured;
}
