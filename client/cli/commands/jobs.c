/* rlim sweep and rlim jobs. */
#include "client/cli/commands/jobs.h"

#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/input/interrupt.h"
#include "client/cli/output.h"
#include "client/cli/progress.h"
#include "client/cli/results/row_warnings.h"
#include "client/cli/sweep_files.h"
#include "common/files.h"
#include "common/memory.h"
#include "common/utf8.h"
#include "common/words.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { LARGEST_SWEEP_FILE = 1 << 20 };

/* Joins the pages of a job's rows, or without a job those of the list, into the first one. */
static json_t *fetch_pages(struct invocation *invocation, const uint64_t *job)
{
    const char *key = job ? "rows" : "jobs";
    json_t *whole = NULL;
    for (json_int_t from = 0, next = 1; next > 0; from = next) {
        rlim_reply *reply;
        rlim_status status = job ? rlim_job_result(invocation->client, *job, from, &reply)
                                 : rlim_job_list(invocation->client, from, &reply);
        json_t *page =
            request_went_well(invocation, status) ? take_reply(reply, &invocation->fault) : NULL;
        if (!page) {
            json_decref(whole);
            return NULL;
        }
        next = json_integer_value(json_object_get(page, "next"));
        json_object_del(page, "next");
        if (whole)
            json_array_extend(json_object_get(whole, key), json_object_get(page, key));
        else
            whole = json_incref(page);
        json_decref(page);
    }
    return whole;
}

static json_t *result_of(struct invocation *invocation, uint64_t job)
{
    json_t *pages = fetch_pages(invocation, &job);
    if (!pages)
        return NULL;
    if (strcmp(json_text(pages, "state"), "done") != 0)
        tell("note: job %" PRIu64 " is %s; this is a partial result, with %.0f of %.0f points done",
             job, json_text(pages, "state"), json_number(pages, "points_done"),
             json_number(pages, "points"));
    json_t *result = result_from_job(pages);
    json_decref(pages);
    return result;
}

json_t *fetch_result(struct invocation *invocation, const char *job_text)
{
    uint64_t job;
    return read_whole("the job's id", job_text, &job, &invocation->fault) &&
                   connect_to_daemon(invocation, "a job's result")
               ? result_of(invocation, job)
               : NULL;
}

void print_result(const struct invocation *invocation, const json_t *result)
{
    if (invocation->flags[F_CSV])
        result_print_csv(stdout, result);
    else if (invocation->flags[F_JSON] || json_number(result, "shard_count") > 1 ||
             invocation->flags[F_SHARD])
        json_print(stdout, result);
    else
        result_print_table(stdout, result);
    tell_row_warnings(result);
}

static bool refuse_csv_for_shard(struct invocation *invocation)
{
    return !invocation->flags[F_CSV] ||
           fail(&invocation->fault, FAULT_INVALID,
                "a shard is written as JSON; make the CSV with 'rlim merge FILE... --csv'");
}

static bool show_result(struct invocation *invocation, uint64_t job)
{
    json_t *result = result_of(invocation, job);
    if (!result)
        return false;
    bool printable = json_number(result, "shard_count") == 1 || refuse_csv_for_shard(invocation);
    if (printable)
        print_result(invocation, result);
    json_decref(result);
    return printable;
}

static int show_until_interrupted(void *bar, double done)
{
    return progress_show(bar, done) || was_interrupted();
}

/* Giving up a watch closes the connection, and a private daemon would go with it. */
static rlim_status poll_job(rlim_client *client, uint64_t job, struct progress_bar *bar,
                            rlim_reply **reply)
{
    for (int asked = 1;; asked++) {
        const rlim_status status = rlim_job_show(client, job, reply);
        const char *state = rlim_reply_text(*reply, "state");
        if (!state || strcmp(state, "done") == 0 ||
            show_until_interrupted(bar, rlim_reply_real(*reply, "share_done", 0)))
            return status;
        rlim_reply_free(*reply);
        await_input(-1, 0.002 * (double)smaller(asked, 50));
    }
}

/* Waits for the job's end. `*reply` is set if it has one, whether good or not. */
static bool await_job(struct invocation *invocation, uint64_t job, rlim_reply **reply)
{
    struct progress_bar bar = {0};
    rlim_status status =
        invocation->private_daemon
            ? poll_job(invocation->client, job, &bar, reply)
            : rlim_job_watch(invocation->client, job, show_until_interrupted, &bar, reply);
    progress_clear(&bar);
    if (was_interrupted())
        return fail(&invocation->fault, FAULT_CANCELLED,
                    "interrupted; the rows that are not finished say so under stop%s",
                    invocation->private_daemon ? "" : ", and the job goes on in the daemon");
    if (!request_went_well(invocation, status)) {
        if (status >= RLIM_CONNECTION && !invocation->private_daemon)
            fault_locate(&invocation->fault,
                         "job %" PRIu64 " is safe; go on with 'rlim jobs watch %" PRIu64 "'", job,
                         job);
        return false;
    }
    const char *state = rlim_reply_text(*reply, "state");
    if (!state || strcmp(state, "done") != 0)
        return fail(&invocation->fault, FAULT_CANCELLED, "job %" PRIu64 " is %s", job,
                    state ? state : "lost");
    int64_t failed = rlim_reply_integer(*reply, "points_failed", 0);
    return failed == 0 ||
           fail(&invocation->fault, FAULT_CANCELLED,
                "%" PRId64 " of the points of job %" PRIu64 " failed; the rows say why", failed,
                job);
}

static bool read_shard(struct invocation *invocation, rlim_submission *submission)
{
    const char *text = invocation->flags[F_SHARD];
    char index[NUMBER_TEXT_BYTES];
    if (!text)
        return true;
    if (!refuse_csv_for_shard(invocation))
        return false;
    snprintf(index, sizeof index, "%.*s", (int)strcspn(text, "/"), text);
    return (strchr(text, '/') && parse_whole(index, &submission->shard_index) &&
            parse_whole(strchr(text, '/') + 1, &submission->shard_count) &&
            submission->shard_index < submission->shard_count) ||
           fail(&invocation->fault, FAULT_INVALID,
                "--shard is '%.40s', but must be J/N with J from 0 to N - 1", text);
}

static rlim_reply *submit(struct invocation *invocation)
{
    char name[200];
    snprintf(name, sizeof name, "%s", invocation->operands[0]);
    utf8_make_printable(name);
    rlim_submission submission = {.size = sizeof submission,
                                  .source_name = name,
                                  .key = invocation->flags[F_KEY],
                                  .check_only = invocation->flags[F_CHECK] != NULL};
    rlim_reply *reply = NULL;
    char *sweep = read_file(invocation->operands[0], LARGEST_SWEEP_FILE, &submission.sweep_bytes,
                            &invocation->fault);
    submission.sweep = sweep;
    if (sweep && read_shard(invocation, &submission) &&
        connect_to_daemon(invocation, invocation->flags[F_DETACH] ? "--detach" : NULL))
        reply = submit_with_files(invocation, submission, invocation->operands[0]);
    tell_warning(reply);
    free(sweep);
    return reply;
}

static bool print_check(struct invocation *invocation, rlim_reply *reply)
{
    if (invocation->flags[F_JSON])
        return print_reply(reply, true, &invocation->fault);
    printf("%" PRId64 " rows, from %" PRId64 " distinct points\n",
           rlim_reply_integer(reply, "sweep_rows", 0), rlim_reply_integer(reply, "points", 0));
    rlim_reply_free(reply);
    return true;
}

bool run_sweep(struct invocation *invocation)
{
    static const enum flag_id clashes[][2] = {{F_DETACH, F_CSV},
                                              {F_DETACH, F_JSON},
                                              {F_DETACH, F_PRIVATE},
                                              {F_CHECK, F_DETACH},
                                              {F_CHECK, F_CSV}};
    for (size_t index = 0; index < COUNT_OF(clashes); index++)
        if (!refuse_together(invocation, clashes[index][0], clashes[index][1]))
            return false;
    rlim_reply *reply = submit(invocation);
    if (!reply || invocation->flags[F_CHECK])
        return reply && print_check(invocation, reply);
    uint64_t job = rlim_reply_integer(reply, "job", 0);
    rlim_reply_free(reply);
    if (invocation->flags[F_DETACH]) {
        printf("%" PRIu64 "\n", job);
        return true;
    }
    if (!invocation->private_daemon && isatty(STDERR_FILENO))
        tell("this is job %" PRIu64 "; it goes on in the daemon if you leave", job);
    catch_interrupt();
    bool went_well = await_job(invocation, job, &reply);
    bool shown = (reply || was_interrupted()) && show_result(invocation, job);
    rlim_reply_free(reply);
    return went_well && shown;
}

static bool list_jobs(struct invocation *invocation)
{
    json_t *list = fetch_pages(invocation, NULL), *jobs = json_object_get(list, "jobs"), *job;
    size_t index;
    if (!list)
        return false;
    if (invocation->flags[F_JSON]) {
        json_print(stdout, list);
        json_decref(list);
        return true;
    }
    printf("%6s  %-9s  %15s  %-16s  %12s  %-14s  %s\n", "job", "state", "points", "submitted",
           "run time", "owner", "name");
    json_array_foreach(jobs, index, job) {
        char points[64], submitted[32] = "", duration[DURATION_BYTES];
        struct tm local;
        if (localtime_r(&(time_t){json_integer_value(json_object_get(job, "submitted_at"))},
                        &local))
            strftime(submitted, sizeof submitted, "%Y-%m-%d %H:%M", &local);
        snprintf(points, sizeof points, "%.0f/%.0f", json_number(job, "points_done"),
                 json_number(job, "points"));
        printf("%6.0f  %-9s  %15s  %-16s  %12s  %-14s  %s\n", json_number(job, "job"),
               json_text(job, "state"), points, submitted,
               format_duration(json_number(job, "run_seconds"), duration),
               *json_text(job, "owner") ? json_text(job, "owner") : "-", json_text(job, "name"));
    }
    json_decref(list);
    return true;
}

enum action { LIST, SHOW, WATCH, RESULT, CANCEL, DELETE };

static bool act_on_job(struct invocation *invocation, enum action action, uint64_t job)
{
    rlim_client *client = invocation->client;
    rlim_reply *reply = NULL;
    if (action == RESULT)
        return show_result(invocation, job);
    bool went_well =
        action == WATCH
            ? await_job(invocation, job, &reply)
            : request_went_well(invocation, (action == SHOW ? rlim_job_show : rlim_job_cancel)(
                                                client, job, &reply));
    return reply && print_reply(reply, invocation->flags[F_JSON], &invocation->fault) && went_well;
}

static bool delete_finished(struct invocation *invocation)
{
    json_t *list = fetch_pages(invocation, NULL), *job;
    size_t index, kept = 0;
    bool deleted = list;
    json_array_foreach(json_object_get(list, "jobs"), index, job) {
        if (strcmp(json_text(job, "state"), "done") != 0 &&
            strcmp(json_text(job, "state"), "cancelled") != 0)
            continue;
        if (json_is_false(json_object_get(job, "may_change")))
            kept++;
        else if (deleted)
            deleted = request_went_well(
                invocation, rlim_job_delete(invocation->client, (uint64_t)json_number(job, "job")));
    }
    if (kept > 0)
        tell("note: %zu finished job%s kept, being someone else's", kept,
             kept == 1 ? " was" : "s were");
    json_decref(list);
    return deleted;
}

static bool check_deletion(struct invocation *invocation, uint64_t job)
{
    rlim_reply *reply = NULL;
    const bool may =
        request_went_well(invocation, rlim_job_show(invocation->client, job, &reply)) &&
        (!rlim_reply_count(reply, "may_change") || rlim_reply_integer(reply, "may_change", 0) ||
         fail(&invocation->fault, FAULT_FORBIDDEN,
              "job %" PRIu64 " belongs to %s; only its owner or an admin may delete it", job,
              rlim_reply_text(reply, "owner")));
    rlim_reply_free(reply);
    return may;
}

/* All the ids are checked before the first job goes. */
static bool delete_jobs(struct invocation *invocation)
{
    for (int pass = 0; pass < 2; pass++) {
        for (size_t index = 1; index < invocation->operand_count; index++) {
            uint64_t job = 0;
            const bool finished = strcmp(invocation->operands[index], "finished") == 0;
            if (!finished &&
                !read_whole("the job's id", invocation->operands[index], &job, &invocation->fault))
                return false;
            if (finished ? pass == 1 && !delete_finished(invocation)
                : pass == 0
                    ? !check_deletion(invocation, job)
                    : !request_went_well(invocation, rlim_job_delete(invocation->client, job)))
                return false;
        }
    }
    return true;
}

bool run_jobs(struct invocation *invocation)
{
    static const char *const actions[] = {"list",   "show",   "watch", "result",
                                          "cancel", "delete", NULL};
    struct fault *fault = &invocation->fault;
    size_t action = LIST;
    uint64_t job = 0;
    if (invocation->operand_count > 0 &&
        !read_choice("the action", invocation->operands[0], actions, &action, fault))
        return false;
    if (action == DELETE && invocation->operand_count > 1 && !invocation->flags[F_CSV])
        return connect_to_daemon(invocation, "rlim jobs") && delete_jobs(invocation);
    if (invocation->operand_count > 2 || (invocation->operand_count == 2) != (action != LIST))
        return fail(fault, FAULT_INVALID, "rlim jobs %s %s job's id", actions[action],
                    action == LIST ? "takes no" : "needs one");
    if (invocation->flags[F_CSV] && action != RESULT)
        return fail(fault, FAULT_INVALID, "--csv goes with rlim jobs result");
    if ((action != LIST && !read_whole("the job's id", invocation->operands[1], &job, fault)) ||
        !connect_to_daemon(invocation, "rlim jobs"))
        return false;
    return action == LIST ? list_jobs(invocation) : act_on_job(invocation, action, job);
}
