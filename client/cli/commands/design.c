#include "client/cli/commands.h"
#include "client/cli/connect.h"
#include "client/cli/output.h"
#include "client/cli/progress.h"
#include "common/utf8.h"
#include "common/words.h"

#include <stdlib.h>
#include <string.h>

static bool read_goal(struct invocation *invocation, rlim_goal *goal)
{
    const char *target = invocation->flags[F_TARGET_BER],
               *bytes = invocation->flags[F_MAX_TABLE_BYTES];
    struct fault *fault = &invocation->fault;
    *goal = (rlim_goal){.size = sizeof *goal,
                        .minimise = invocation->flags[F_MINIMISE],
                        .consider = invocation->flags[F_CONSIDER]};
    if ((target && !read_real("--target-ber", target, &goal->target_ber, fault)) ||
        (bytes && !read_whole("--max-table-bytes", bytes, &goal->max_table_bytes, fault)))
        return false;
    if (bytes && goal->max_table_bytes == 0) /* which in librlim is no limit */
        goal->max_table_bytes = 1;
    return !target || goal->target_ber > 0 ||
           fail(fault, FAULT_INVALID, "--target-ber must be above 0");
}

/* So that a shell takes it as one word, whatever it holds. */
static void print_quoted(FILE *out, const char *word)
{
    const bool is_plain = *word && !word[strspn(word, "abcdefghijklmnopqrstuvwxyz"
                                                      "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./")];
    fputs(is_plain ? "" : "'", out);
    for (; *word; word++)
        fprintf(out, *word == '\'' ? "'\\%c'" : "%c", *word);
    fputs(is_plain ? "" : "'", out);
}

static void print_flags(FILE *out, const struct invocation *invocation, const json_t *entry)
{
    const char *scheme = json_text(entry, "scheme"),
               *minimised =
                   invocation->flags[F_MINIMISE] ? invocation->flags[F_MINIMISE] : "molecules";
    char number[NUMBER_TEXT_BYTES];
    fprintf(out, "--scheme %s", scheme);
    if (invocation->parameters[P_CODEBOOK]) {
        fputs(" --codebook ", out);
        print_quoted(out, invocation->parameters[P_CODEBOOK]);
    } else if (json_number(entry, "order") > 0) {
        fprintf(out, " -i %.0f -k %.0f -n %.0f%s", json_number(entry, "order"),
                json_number(entry, "k"), json_number(entry, "n"),
                json_is_true(json_object_get(entry, "non_enhanced")) ? " --non-enhanced" : "");
    } else if (invocation->parameters[P_K] || invocation->parameters[P_MESSAGE_BYTES] ||
               strcmp(scheme, "ppm") == 0) {
        fprintf(out, " -k %.0f", json_number(entry, "k"));
    }
    if (json_object_get(entry, "levels"))
        fprintf(out, " --levels %.0f", json_number(entry, "levels"));
    if (json_object_get(entry, "kinds"))
        fprintf(out, " --kinds %.0f --keying %s", json_number(entry, "kinds"),
                json_text(entry, "keying"));
    if (json_object_get(entry, "threshold"))
        fprintf(out, " --threshold %s", format_real(json_number(entry, "threshold"), number));
    else
        fprintf(out, " --receiver %s", json_text(entry, "receiver"));
    if (invocation->flags[F_TARGET_BER])
        fprintf(out, " --%s %s", minimised, format_real(json_number(entry, minimised), number));
}

/* NULL without memory. */
static json_t *flags_of(const struct invocation *invocation, const json_t *entry)
{
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return NULL;
    print_flags(out, invocation, entry);
    const bool is_whole = fclose(out) == 0 && text;
    if (is_whole)
        utf8_make_printable(text);
    json_t *flags = is_whole ? json_string(text) : NULL;
    free(text);
    return flags;
}

static void print_ranking(const json_t *ranking)
{
    const json_t *entry;
    size_t index;
    bool has_ties = false;
    printf("%-4s %-10s  %-20s  %14s  %s\n", "rank", "BER", "95% interval", "firmware bytes",
           "flags");
    json_array_foreach(ranking, index, entry) {
        const bool tied = index > 0 && json_is_true(json_object_get(entry, "tied"));
        has_ties |= tied;
        char ber[16] = "no errors";
        if (json_number(entry, "ber") > 0)
            snprintf(ber, sizeof ber, "%.3e", json_number(entry, "ber"));
        printf("%zu%-3s %-10s  %.2e to %.2e  %14.0f  %s\n", index + 1, tied ? " =" : "", ber,
               json_number(entry, "ber_low"), json_number(entry, "ber_high"),
               json_number(entry, "table_bytes"), json_text(entry, "flags"));
    }
    printf("\n%sUse: %s\n", has_ties ? "Those marked = cannot be told apart from the first.\n" : "",
           json_text(json_array_get(ranking, 0), "flags"));
}

bool run_design(struct invocation *invocation)
{
    struct progress_bar bar = {0};
    rlim_goal goal;
    rlim_reply *reply;
    if (!read_goal(invocation, &goal) || !connect_to_daemon(invocation, NULL))
        return false;
    const rlim_status status =
        rlim_design(invocation->client, invocation->params, &goal, progress_show, &bar, &reply);
    progress_clear(&bar);
    json_t *result = take_result(invocation, status, reply);
    if (!result)
        return false;
    json_t *ranking = json_object_get(result, "ranking"), *entry;
    size_t index;
    json_array_foreach(ranking, index, entry) {
        if (json_object_set_new(entry, "flags", flags_of(invocation, entry)) != 0) {
            json_decref(result);
            return fail_no_memory(&invocation->fault);
        }
    }
    json_object_set(result, "best", json_array_get(ranking, 0));
    if (invocation->flags[F_JSON])
        json_print(stdout, result);
    else
        print_ranking(ranking);
    json_decref(result);
    return true;
}
