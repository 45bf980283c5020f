/* rlim merge, compare and plot. */
#include "client/cli/commands.h"
#include "client/cli/commands/jobs.h"
#include "client/cli/input/input_choice.h"
#include "client/cli/output.h"
#include "client/cli/plot/ber_plot.h"
#include "client/cli/results/compare.h"
#include "client/cli/results/merge.h"
#include "client/cli/results/overlay.h"
#include "client/cli/results/row_warnings.h"
#include "common/words.h"

#include <math.h>
#include <string.h>

bool run_merge(struct invocation *invocation)
{
    json_t *merged =
        merge_shards(invocation->operands, invocation->operand_count, &invocation->fault);
    if (!merged)
        return false;
    print_result(invocation, merged);
    json_decref(merged);
    return true;
}

static json_t *read_chosen_result(struct invocation *invocation, const char *path)
{
    const char *job = invocation->flags[F_JOB];
    json_t *result =
        job && !path ? fetch_result(invocation, job)
                     : result_read(open_input(invocation, path, INPUT_RESULTS), &invocation->fault);
    size_t rows = json_array_size(json_object_get(result, "rows"));
    if ((double)rows < json_number(result, "sweep_rows"))
        tell("warning: this holds only %zu of the sweep's %.0f rows; if it is a shard, rlim merge "
             "joins them",
             rows, json_number(result, "sweep_rows"));
    tell_row_warnings(result);
    return result;
}

bool run_compare(struct invocation *invocation)
{
    if (invocation->flags[F_JOB] && input_path(invocation))
        return fail(&invocation->fault, FAULT_INVALID, "give a file or --job, not both");
    json_t *result = read_chosen_result(invocation, input_path(invocation));
    if (!result)
        return false;
    if (row_is_own(json_array_get(json_object_get(result, "rows"), 0))) {
        json_decref(result);
        return fail(&invocation->fault, FAULT_INVALID,
                    "rlim compare needs all the columns of a sweep's result; a bare curve can only "
                    "be plotted");
    }
    json_t *comparison = compare_rows(json_object_get(result, "rows"));
    if (invocation->flags[F_JSON])
        json_print(stdout, comparison);
    else
        comparison_print(stdout, comparison);
    json_decref(comparison);
    json_decref(result);
    return true;
}

static bool add_to_picture(struct invocation *invocation, const char *path, json_t *rows)
{
    json_t *result = read_chosen_result(invocation, path);
    if (result)
        overlay_add(rows, json_object_get(result, "rows"), path ? path : "standard input");
    json_decref(result);
    return result != NULL;
}

static bool read_limit(const char *name, const char *text, size_t length, double *limit,
                       struct fault *fault)
{
    char number[2 * NUMBER_TEXT_BYTES];
    snprintf(number, sizeof number, "%.*s", (int)smaller(length, sizeof number), text);
    *limit = NAN;
    return length == 0 || read_real(name, number, limit, fault);
}

static bool read_limits(const char *name, const char *text, struct axis_limits *limits,
                        struct fault *fault)
{
    text = text ? text : ":";
    const char *colon = strchr(text, ':');
    if (!colon)
        return fail(fault, FAULT_INVALID, "%s is '%.60s', but must be LOW:HIGH", name, text);
    return read_limit(name, text, (size_t)(colon - text), &limits->low, fault) &&
           read_limit(name, colon + 1, strlen(colon + 1), &limits->high, fault) &&
           (!(limits->low >= limits->high) ||
            fail(fault, FAULT_INVALID, "%s must have its lower end first", name));
}

static bool read_choices(const char *const *flags, struct picture *picture,
                         struct plot_choices *choices, struct fault *fault)
{
    static const char *const sizes[] = {"page", "column", NULL};
    size_t size = 0;
    if (!picture_choose(picture, flags[F_OUTPUT], flags[F_FORMAT], fault) ||
        (flags[F_SIZE] && !read_choice("--size", flags[F_SIZE], sizes, &size, fault)) ||
        !read_limits("--x-range", flags[F_X_RANGE], &choices->x, fault) ||
        !read_limits("--y-range", flags[F_Y_RANGE], &choices->y, fault))
        return false;
    picture->is_one_column = size == 1;
    choices->panels = flags[F_PANEL];
    return !(choices->y.low <= 0 || choices->y.high <= 0) ||
           fail(fault, FAULT_INVALID, "--y-range must lie above 0, since the axis is logarithmic");
}

bool run_plot(struct invocation *invocation)
{
    struct picture picture;
    struct plot_choices choices;
    if (!read_choices(invocation->flags, &picture, &choices, &invocation->fault))
        return false;
    json_t *rows = json_array();
    bool drawn = (input_path(invocation) && !invocation->flags[F_JOB]) ||
                 add_to_picture(invocation, NULL, rows);
    for (size_t index = 0; drawn && index < invocation->operand_count; index++)
        drawn = add_to_picture(invocation, invocation->operands[index], rows);
    drawn = drawn && plot_ber(&picture, rows, &choices, &invocation->fault);
    json_decref(rows);
    return drawn;
}
