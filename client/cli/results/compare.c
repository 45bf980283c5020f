#include "client/cli/results/compare.h"

#include <math.h>
#include <string.h>

static const char *const operating_point_keys[] = {"panel",
                                                   "x",
                                                   "molecules",
                                                   "interval",
                                                   "distance",
                                                   "radius",
                                                   "diffusion",
                                                   "noise_variance",
                                                   "memory",
                                                   "seed",
                                                   "channel_model",
                                                   "payload_bytes",
                                                   "geometry",
                                                   "degradation",
                                                   "reaction_rate",
                                                   "flow",
                                                   "sample_time",
                                                   "wander_flow",
                                                   "wander_distance",
                                                   "wander_time",
                                                   "response",
                                                   "response_form",
                                                   "released",
                                                   "response_step",
                                                   "profile",
                                                   "normalisation",
                                                   NULL};
static const char *const pairing_keys[] = {"order",
                                           "k",
                                           "n",
                                           "non_enhanced",
                                           "receiver",
                                           "threshold",
                                           "adaptive_weight",
                                           "beam",
                                           "learn_taps",
                                           "assumed_distance",
                                           "assumed_diffusion",
                                           "parity",
                                           "delay",
                                           "method",
                                           "train_bits",
                                           "test_bits",
                                           "repetitions",
                                           "stop_block_errors",
                                           "stop_precision",
                                           "max_bits",
                                           NULL};

/* An object of the arrays of rows that agree in all the keys, leaving out those never run. */
static json_t *group_rows(const json_t *rows, const char *const *keys)
{
    json_t *groups = json_object(), *row;
    size_t index;
    json_array_foreach(rows, index, row) {
        json_t *name = json_string("");
        for (const char *const *key = keys; *key; key++) {
            json_t *longer =
                json_sprintf("%s\n%s%.17g%d", json_string_value(name), json_text(row, *key),
                             json_number(row, *key), json_is_true(json_object_get(row, *key)));
            json_decref(name);
            name = longer;
        }
        if (row_was_run(row))
            json_array_append(json_member(groups, json_string_value(name), json_array()), row);
        json_decref(name);
    }
    return groups;
}

static void count(json_t *tally, const char *key)
{
    json_t *number = json_member(tally, key, json_integer(0));
    json_integer_set(number, json_integer_value(number) + 1);
}

static json_t *new_tally(void)
{
    return json_pack("{s:i, s:i, s:i, s:n}", "wins", 0, "within_intervals", 0, "ratios", 0,
                     "mean_ratio");
}

/* A winner without errors has no ratio, and stays out of the mean. */
static void count_win(json_t *tally, const json_t *winner, const json_t *loser)
{
    count(tally, "wins");
    if (json_number(winner, "ber_high") >= json_number(loser, "ber_low"))
        count(tally, "within_intervals");
    double ratio = json_number(loser, "ber") / json_number(winner, "ber");
    if (!isfinite(ratio))
        return;
    double mean = json_number(tally, "ratios") > 0 ? json_number(tally, "mean_ratio") : 0;
    count(tally, "ratios");
    json_object_set_new(tally, "mean_ratio",
                        json_real(mean + (ratio - mean) / json_number(tally, "ratios")));
}

static const json_t *find_scheme(const json_t *rows, const char *scheme)
{
    size_t index;
    const json_t *row;
    json_array_foreach(rows, index, row)
        if (strcmp(json_text(row, "scheme"), scheme) == 0)
            return row;
    return NULL;
}

static void compare_pairs(json_t *orders, const json_t *point)
{
    json_t *groups = group_rows(point, pairing_keys), *group;
    const char *key;
    json_object_foreach(groups, key, group) {
        const json_t *rlim = find_scheme(group, "rlim"), *rll = find_scheme(group, "rll");
        if (!rlim || !rll)
            continue;
        json_int_t order = json_integer_value(json_object_get(rlim, "order"));
        char name[32];
        snprintf(name, sizeof name, "%" JSON_INTEGER_FORMAT, order);
        json_t *tally = json_member(orders, name,
                                    json_pack("{s:I, s:o, s:o, s:i}", "order", order, "rlim",
                                              new_tally(), "rll", new_tally(), "ties", 0));
        if (json_number(rlim, "ber") < json_number(rll, "ber"))
            count_win(json_object_get(tally, "rlim"), rlim, rll);
        else if (json_number(rll, "ber") < json_number(rlim, "ber"))
            count_win(json_object_get(tally, "rll"), rll, rlim);
        else
            count(tally, "ties");
    }
    json_decref(groups);
}

static json_t *tally_of(json_t *winners, const json_t *row)
{
    json_t *fresh = json_pack("{s:s, s:i}", "series", json_text(row, "series"), "tied_best", 0);
    json_object_update_new(fresh, new_tally());
    return json_member(winners, json_text(row, "series"), fresh);
}

/* Returns whether there was a contest. */
static bool find_winner(json_t *winners, const json_t *point)
{
    const json_t *best = NULL, *second = NULL, *row;
    size_t index;
    json_array_foreach(point, index, row) {
        if (!best || json_number(row, "ber") < json_number(best, "ber")) {
            second = best;
            best = row;
        } else if (!second || json_number(row, "ber") < json_number(second, "ber")) {
            second = row;
        }
    }
    if (!second)
        return false;
    if (json_number(best, "ber") < json_number(second, "ber")) {
        count_win(tally_of(winners, best), best, second);
        return true;
    }
    json_array_foreach(point, index, row)
        if (json_number(row, "ber") == json_number(best, "ber"))
            count(tally_of(winners, row), "tied_best");
    return true;
}

/* The object's values in a list, sorted by one member times `direction`; equals keep their order.
 */
static json_t *sorted_values(json_t *object, const char *by, double direction)
{
    json_t *sorted = json_array(), *value;
    const char *key;
    json_object_foreach(object, key, value) {
        size_t at = json_array_size(sorted);
        while (at > 0 && direction * json_number(json_array_get(sorted, at - 1), by) >
                             direction * json_number(value, by))
            at--;
        json_array_insert(sorted, at, value);
    }
    json_decref(object);
    return sorted;
}

json_t *compare_rows(const json_t *rows)
{
    json_t *points = group_rows(rows, operating_point_keys), *point;
    json_t *orders = json_object(), *winners = json_object();
    const char *key;
    json_int_t contests = 0, left_out = (json_int_t)json_array_size(rows);
    json_object_foreach(points, key, point) {
        compare_pairs(orders, point);
        contests += find_winner(winners, point);
        left_out -= (json_int_t)json_array_size(point);
    }
    json_decref(points);
    return json_pack("{s:I, s:I, s:o, s:o}", "operating_points", contests, "rows_not_run", left_out,
                     "rlim_against_rll", sorted_values(orders, "order", 1), "winners",
                     sorted_values(winners, "wins", -1));
}

static void print_wins(FILE *out, const json_t *tally)
{
    char wins[64], ratio[32] = "-";
    snprintf(wins, sizeof wins, "%.0f (%.0f)", json_number(tally, "wins"),
             json_number(tally, "within_intervals"));
    if (json_number(tally, "ratios") > 0)
        snprintf(ratio, sizeof ratio, "%.3fx", json_number(tally, "mean_ratio"));
    fprintf(out, "  %11s  %14s", wins, ratio);
}

void comparison_print(FILE *out, const json_t *comparison)
{
    const json_t *tally;
    size_t index;
    fprintf(out, "RLIM against RLL at the same order\n%-16s  %11s  %14s  %11s  %14s  %9s\n",
            "order", "RLIM wins", "mean RLL/RLIM", "RLL wins", "mean RLIM/RLL", "ties");
    json_array_foreach(json_object_get(comparison, "rlim_against_rll"), index, tally) {
        fprintf(out, "%-16.0f", json_number(tally, "order"));
        print_wins(out, json_object_get(tally, "rlim"));
        print_wins(out, json_object_get(tally, "rll"));
        fprintf(out, "  %9.0f\n", json_number(tally, "ties"));
    }
    fprintf(out, "\nThe lowest BER at each of %.0f operating points\n%-16s  %11s  %14s  %11s\n",
            json_number(comparison, "operating_points"), "method", "unique wins", "mean dominance",
            "tied best");
    json_array_foreach(json_object_get(comparison, "winners"), index, tally) {
        fprintf(out, "%-16s", json_text(tally, "series"));
        print_wins(out, tally);
        fprintf(out, "  %11.0f\n", json_number(tally, "tied_best"));
    }
    fputs("\nIn brackets: the wins that lie within the 95% intervals, and may be chance.\n"
          "A win without a single error has no ratio, and is left out of the mean.\n",
          out);
    if (json_number(comparison, "rows_not_run") > 0)
        fprintf(out, "%.0f rows were never run, and are left out.\n",
                json_number(comparison, "rows_not_run"));
}
