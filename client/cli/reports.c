/* rlim merge, compare and plot. */
#include "client/cli/commands.h"
#include "client/cli/jobs.h"
#include "client/cli/output.h"
#include "client/cli/plot/ber_plot.h"
#include "client/cli/results/compare.h"
#include "client/cli/results/merge.h"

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

static json_t *read_chosen_result(struct invocation *invocation)
{
    const char *job = invocation->flags[F_JOB];
    if (job && input_path(invocation)) {
        fault_set(&invocation->fault, FAULT_INVALID, "give a file or --job, not both");
        return NULL;
    }
    json_t *result = job ? fetch_result(invocation, job)
                         : result_read(input_path(invocation), &invocation->fault);
    size_t rows = json_array_size(json_object_get(result, "rows"));
    if ((double)rows < json_number(result, "sweep_rows"))
        tell("warning: this holds only %zu of the sweep's %.0f rows; if it is a shard, rlim merge "
             "joins them",
             rows, json_number(result, "sweep_rows"));
    return result;
}

bool run_compare(struct invocation *invocation)
{
    json_t *result = read_chosen_result(invocation);
    if (!result)
        return false;
    json_t *comparison = compare_rows(json_object_get(result, "rows"));
    if (invocation->flags[F_JSON])
        json_print(stdout, comparison);
    else
        comparison_print(stdout, comparison);
    json_decref(comparison);
    json_decref(result);
    return true;
}

bool run_plot(struct invocation *invocation)
{
    struct picture picture;
    if (!picture_choose(&picture, invocation->flags[F_OUTPUT], invocation->flags[F_FORMAT],
                        &invocation->fault))
        return false;
    json_t *result = read_chosen_result(invocation);
    bool drawn = result && plot_ber(&picture, json_object_get(result, "rows"),
                                    invocation->flags[F_PANEL], &invocation->fault);
    json_decref(result);
    return drawn;
}
