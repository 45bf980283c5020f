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
    if (strcmp(json_text(json_array_get(json_object_get(result, "rows"), 0), "stop"), OWN_CURVE) ==
        0) {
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

bool run_plot(struct invocation *invocation)
{
    struct picture picture;
    if (!picture_choose(&picture, invocation->flags[F_OUTPUT], invocation->flags[F_FORMAT],
                        &invocation->fault))
        return false;
    json_t *rows = json_array();
    bool drawn = (input_path(invocation) && !invocation->flags[F_JOB]) ||
                 add_to_picture(invocation, NULL, rows);
    for (size_t index = 0; drawn && index < invocation->operand_count; index++)
        drawn = add_to_picture(invocation, invocation->operands[index], rows);
    drawn = drawn && plot_ber(&picture, rows, invocation->flags[F_PANEL], &invocation->fault);
    json_decref(rows);
    return drawn;
}
