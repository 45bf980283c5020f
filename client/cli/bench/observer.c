#include "client/cli/bench/observer.h"

#include "client/cli/input/interrupt.h"
#include "client/cli/output.h"
#include "client/cli/plot/trace_plot.h"
#include "common/clock.h"
#include "common/packed_bits.h"
#include "common/utf8.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { ITEMS_AN_EVENT = 1024, LOST_LOCK_DOUBTS = 20 /* of 64 */ };

static json_t *real_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

void observer_log(struct observer *observer, json_t *event)
{
    if (!json_object_get(event, "time") && observer->sensor.samples > 0)
        json_object_set_new(event, "time",
                            real_or_null(observer->sensor.latest_s - observer->sensor.first_s));
    view_send(&observer->view, EVENT_LOG, event);
}

static void hear(void *context, const char *line)
{
    if (strncmp(line, "warning: ", 9) == 0)
        observer_log(context, json_pack("{s:s, s:s}", "type", "warning", "text", line + 9));
}

/* NULL or "-" is standard input. */
static bool stat_input(const char *path, struct stat *status)
{
    return (path && strcmp(path, "-") != 0 ? stat(path, status) : fstat(STDIN_FILENO, status)) == 0;
}

static bool is_same_file(const char *one, const char *other)
{
    struct stat first, second;
    return stat_input(one, &first) && stat(other, &second) == 0 && S_ISREG(second.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/* Before a run of hours, and not after it. */
static bool check_output(struct invocation *invocation, enum flag_id id)
{
    const char *path = invocation->flags[id], *name = flag_table[id].name,
               *record = invocation->flags[F_RECORD];
    char folder[PATH_MAX];
    if (!path)
        return true;
    if (is_same_file(input_path(invocation), path))
        return fail(&invocation->fault, FAULT_INVALID, "--%s names the file that is being read",
                    name);
    if (id != F_RECORD && record && (strcmp(record, path) == 0 || is_same_file(record, path)))
        return fail(&invocation->fault, FAULT_INVALID, "--%s and --record name the same file",
                    name);
    const char *slash = strrchr(path, '/');
    snprintf(folder, sizeof folder, "%.*s.", slash ? (int)(slash + 1 - path) : 0, path);
    return access(path, F_OK) == 0 || access(folder, W_OK) == 0 ||
           fail(&invocation->fault, FAULT_INVALID, "--%s: cannot write %.300s: %s", name, path,
                strerror(errno));
}

static bool reads_live_input(const struct invocation *invocation)
{
    struct stat status;
    return invocation->flags[F_PORT] ||
           (stat_input(input_path(invocation), &status) && !S_ISREG(status.st_mode));
}

void observer_set_slot(struct observer *observer, double slot_s)
{
    observer->sensor.slot_s = slot_s;
    const struct invocation *invocation = observer->invocation;
    const char *name =
        invocation->flags[F_PORT] ? invocation->flags[F_PORT] : input_path(invocation);
    char source[FAULT_MESSAGE_BYTES];
    snprintf(source, sizeof source, "%s", name ? name : "standard input");
    utf8_make_printable(source);
    view_send(&observer->view, EVENT_SETTINGS,
              json_pack("{s:s, s:s, s:s, s:f, s:b, s:f}", "type", "settings", "command",
                        invocation->command->name, "source", source, "slot",
                        observer->sensor.slot_s, "live", observer->is_live, "doubtful",
                        DOUBTFUL_MARGIN));
}

bool observer_open(struct observer *observer, struct invocation *invocation, double slot_s,
                   bool records)
{
    const char *const *flags = invocation->flags;
    struct fault *fault = &invocation->fault;
    observer->invocation = invocation;
    observer->done = NAN;
    observer->has_times = !flags[F_COUNTS];
    observer->is_live = reads_live_input(invocation);
    observer->view.may_wait = !observer->is_live;
    observer->shows_status = observer->is_live && !flags[F_VIEW] && isatty(STDERR_FILENO) &&
                             (flags[F_PORT] || input_path(invocation) || !isatty(STDIN_FILENO));
    observer->sensor.heard_s = monotonic_seconds();
    if (flags[F_OVERWRITE] && !flags[F_RECORD])
        return fail(fault, FAULT_INVALID, "--overwrite goes with --record");
    if ((records && flags[F_RECORD] &&
         !(check_output(invocation, F_RECORD) &&
           recording_open(&observer->recording, flags[F_RECORD], observer->has_times,
                          flags[F_OVERWRITE], fault))) ||
        !check_output(invocation, F_SAVE_PROFILE) || !check_output(invocation, F_PLOT) ||
        (flags[F_VIEW] && !view_start(&observer->view, flags[F_VIEW], fault)))
        return false;
    if (flags[F_VIEW]) {
        catch_interrupt();
        tell_also(hear, observer);
    }
    observer_set_slot(observer, slot_s);
    return true;
}

static void send_samples(struct observer *observer)
{
    if (observer->times)
        view_send(&observer->view, EVENT_SIGNAL,
                  json_pack("{s:s, s:o, s:o}", "type", "samples", "times", observer->times,
                            "values", observer->values));
    observer->times = observer->values = NULL;
}

void observer_samples(struct observer *observer, struct value_batch batch)
{
    recording_add(&observer->recording, batch);
    for (size_t at = 0; at < batch.count; at++) {
        const double time_s = observer->has_times
                                  ? batch.times_s[at]
                                  : (double)observer->sensor.samples * observer->sensor.slot_s;
        sensor_watch_add(&observer->sensor, time_s, batch.values[at]);
        if (!observer->view.server)
            continue;
        if (!observer->times) {
            observer->times = json_array();
            observer->values = json_array();
        }
        json_array_append_new(observer->times, real_or_null(time_s - observer->sensor.first_s));
        json_array_append_new(observer->values, real_or_null(batch.values[at]));
        if (json_array_size(observer->times) == ITEMS_AN_EVENT)
            send_samples(observer);
    }
    if (batch.count > 0)
        observer->sensor.heard_s = monotonic_seconds();
}

void observer_symbols(struct observer *observer, const rlim_reply *reply)
{
    size_t count;
    const uint8_t *bits = rlim_reply_bits(reply, "detected", &count);
    json_t *symbols = NULL;
    for (size_t at = 0; at < count; at++) {
        const double margin = rlim_reply_real(reply, "margins", at);
        observer->symbol_s = observer->sensor.latest_s;
        observer->doubts = observer->doubts << 1 | (margin < DOUBTFUL_MARGIN);
        if (!observer->view.server)
            continue;
        symbols = symbols ? symbols : json_array();
        json_array_append_new(
            symbols,
            json_pack("[o, i, o]",
                      real_or_null(rlim_reply_real(reply, "starts", at) - observer->sensor.first_s),
                      packed_get(bits, at), real_or_null(round(10 * margin) / 10)));
        if (at + 1 == count || json_array_size(symbols) == ITEMS_AN_EVENT) {
            view_send(&observer->view, EVENT_SIGNAL,
                      json_pack("{s:s, s:f, s:o}", "type", "symbols", "slot",
                                observer->sensor.slot_s, "symbols", symbols));
            symbols = NULL;
        }
    }
}

/* Gives the sentence for what is wrong now, and tells it once. A rail is told only once a run. */
static void find_trouble(struct observer *observer, bool is_live, char sentence[TROUBLE_BYTES])
{
    const struct sensor_watch *sensor = &observer->sensor;
    const enum sensor_trouble trouble = sensor_trouble(sensor, is_live, sentence);
    const bool is_watched =
        observer->shows_status || observer->view.server || observer->invocation->flags[F_PORT];
    if (sensor->latest_s - observer->symbol_s > 16 * sensor->slot_s)
        observer->doubts = 0;
    if (!observer->has_times && trouble != SENSOR_SILENT)
        *sentence = '\0';
    if (*sentence && !(observer->told_troubles >> trouble & 1) &&
        (is_watched || trouble == SENSOR_AT_RAIL))
        tell("warning: %s", sentence);
    observer->told_troubles = (observer->told_troubles & 1U << SENSOR_AT_RAIL) | 1U << trouble;
    if (!*sentence && is_live && __builtin_popcountll(observer->doubts) >= LOST_LOCK_DOUBTS)
        snprintf(sentence, TROUBLE_BYTES, "many symbols are doubtful, so the lock may be lost");
}

static void show_status(struct observer *observer, bool has_ended)
{
    char trouble[TROUBLE_BYTES], sketch[3 * RECENT_BINS + 1], line[FAULT_MESSAGE_BYTES];
    find_trouble(observer, observer->is_live && !has_ended, trouble);
    send_samples(observer);
    if (observer->view.server)
        view_send(
            &observer->view, EVENT_STATUS,
            json_pack("{s:s, s:s, s:s, s:o, s:o, s:b, s:b}", "type", "status", "activity",
                      observer->activity, "trouble", trouble, "done", real_or_null(observer->done),
                      "rate", real_or_null(1 / observer->sensor.step_s), "recording",
                      observer->recording.file && !observer->recording.error, "ended", has_ended));
    if (!observer->shows_status || observer->holds_terminal || has_ended)
        return;
    sensor_sketch(&observer->sensor, sketch);
    if (observer->sensor.samples > 0)
        snprintf(line, sizeof line, "%s %-8.5g %s%s%s", sketch, observer->sensor.latest, trouble,
                 *trouble ? " | " : "", observer->activity);
    else
        snprintf(line, sizeof line, "%s", *trouble ? trouble : "waiting for the first sample");
    status_show(line);
}

void observer_tick(struct observer *observer)
{
    const double now_s = monotonic_seconds();
    if (now_s - observer->shown_s < 0.9 * TICK_S)
        return;
    observer->shown_s = now_s;
    show_status(observer, false);
}

bool observer_close(struct observer *observer, bool succeeded)
{
    struct invocation *invocation = observer->invocation;
    struct fault fault;
    if (!invocation)
        return succeeded;
    status_clear();
    if (!recording_close(&observer->recording, &fault) && succeeded) {
        invocation->fault = fault;
        succeeded = false;
    }
    if (!succeeded)
        observer_log(observer,
                     json_pack("{s:s, s:s}", "type", "warning", "text", invocation->fault.message));
    show_status(observer, true);
    tell_also(NULL, NULL);
    if (observer->view.server && !observer->is_live && observer->sensor.samples > 0 &&
        !was_interrupted()) {
        tell("the file has been read; Ctrl-C closes its page");
        while (!was_interrupted())
            await_input(-1, 3600);
    }
    view_stop(&observer->view);
    return succeeded;
}
