#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/output.h"
#include "client/cli/plot/gnuplot.h"

static bool draw_taps(const struct picture *picture, const json_t *result, struct fault *fault)
{
    const json_t *tap;
    size_t slot;
    FILE *script = script_create(fault);
    if (!script)
        return false;
    script_set_terminal(script, picture, 760, 440);
    fputs("$taps << END\n", script);
    json_array_foreach(json_object_get(result, "taps"), slot, tap)
        fprintf(script, "%zu %g\n", slot, json_number_value(tap));
    fprintf(script,
            "END\nunset key\nset xlabel 'slot of %g s'\nset ylabel 'chance of being counted'\n"
            "set xrange [-1:%zu]\nset yrange [*<0:1e-12<*]\nplot $taps with impulses lw 2 lc rgb "
            "'#0072b2'\n",
            json_number(result, "interval"), slot);
    const bool drawn = script_run(script, picture, fault);
    fclose(script);
    return drawn;
}

static void print_taps(const json_t *result)
{
    const json_t *tap;
    size_t slot;
    json_array_foreach(json_object_get(result, "taps"), slot, tap)
        printf("%.10e\n", json_number_value(tap));
    fflush(stdout);
    tell("%.3g%% of the response lies beyond the memory of %zu slots",
         100 * json_number(result, "beyond_memory"), slot);
    const json_t *early = json_object_get(result, "early_taps");
    double before = 0;
    json_array_foreach(early, slot, tap)
        before += json_number_value(tap);
    if (before > 0)
        tell("with this offset, a molecule is counted before its slot with a chance of %.4g",
             before);
    if (json_number(result, "delay_slots") > 0)
        tell("the pulse arrives %.0f slots late", json_number(result, "delay_slots"));
    if (json_number(result, "baseline") * json_number(result, "baseline") +
            json_number(result, "response_noise") >
        0)
        tell("a baseline of %.4g was taken off, and noise of %.2g smoothed",
             json_number(result, "baseline"), json_number(result, "response_noise"));
}

bool run_taps(struct invocation *invocation)
{
    const char *path = invocation->flags[F_PLOT];
    struct fault *fault = &invocation->fault;
    struct picture picture;
    rlim_reply *reply;
    if ((path && !picture_choose(&picture, path, NULL, fault)) ||
        !connect_to_daemon(invocation, NULL))
        return false;
    const rlim_status status = rlim_taps(invocation->client, invocation->params, &reply);
    json_t *result = take_result(invocation, status, reply);
    if (!result)
        return false;
    print_as_asked(invocation, result, print_taps);
    const bool drawn = !path || draw_taps(&picture, result, fault);
    json_decref(result);
    return drawn;
}
