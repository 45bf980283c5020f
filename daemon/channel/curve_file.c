/* A measured response from its file. */
#include "common/attachment.h"
#include "daemon/channel/curve.h"
#include "reader/value_list.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LARGEST_NUMBER 1e100

static void hear(void *context, bool is_warning, const char *sentence)
{
    char(*doubts)[FAULT_MESSAGE_BYTES] = context;
    for (size_t at = 0; is_warning && at < MOST_CURVE_DOUBTS; at++) {
        if (!*doubts[at]) {
            snprintf(doubts[at], FAULT_MESSAGE_BYTES, "%s", sentence);
            return;
        }
    }
}

/* A logger that sets rows aside leaves the unused ones at 0,0. */
static size_t count_unused_rows(const struct value_list *list)
{
    size_t count = 0;
    while (list->times_s && count < list->count && list->times_s[count] == 0 &&
           list->values[count] == 0)
        count++;
    return count > 1 && count < list->count && list->values[count] != 0 ? count : 0;
}

/* Copies the points if there is a curve, and counts them. What a sensor read before the release
 * only adds to its baseline, which the rest shows too. */
static size_t take_points(const struct value_list *list, struct curve *curve)
{
    size_t count = 0;
    double latest = -1;
    for (size_t at = count_unused_rows(list); at < list->count; at++) {
        const double time = list->times_s ? list->times_s[at] : (double)at;
        const bool is_point = time >= 0 && time > latest && !isnan(list->values[at]);
        if (curve && is_point) {
            curve->times[count] = time;
            curve->values[count] = list->values[at];
        } else if (curve) {
            curve->left_out += time >= 0;
        }
        latest = is_point ? time : latest;
        count += is_point;
    }
    return count;
}

static bool check_list(const struct value_list *list, const char *name, struct fault *fault)
{
    if (!check_response_length(list, name, fault))
        return false;
    for (size_t at = 0; at < list->count; at++)
        if (fabs(list->values[at]) >= LARGEST_NUMBER ||
            (list->times_s && fabs(list->times_s[at]) >= LARGEST_NUMBER))
            return fail(fault, FAULT_INVALID, "%s: its point %zu is too large", name, at + 1);
    return take_points(list, NULL) >= 2 ||
           fail(fault, FAULT_INVALID, "%s holds fewer than two points of a response", name);
}

struct curve *curve_read(const char *name, struct input_options options, const void *bytes,
                         size_t size, struct fault *fault)
{
    char doubts[MOST_CURVE_DOUBTS][FAULT_MESSAGE_BYTES] = {""};
    struct value_list list = {0};
    options.kind = INPUT_RESPONSE;
    struct text *text = text_of_file((struct text_setup){name, options, .listener = {hear, doubts}},
                                     bytes, size, fault);
    const bool read =
        read_value_list(text, smaller(size, MOST_RESPONSE_POINTS), &list, fault) &&
        (list.count <= size || fail(fault, FAULT_INVALID, "%s lacks most of its rows", name)) &&
        check_list(&list, name, fault);
    text_close(text);
    struct curve *curve = read ? curve_create(take_points(&list, NULL), false, fault) : NULL;
    if (curve) {
        curve->has_times = list.times_s;
        memcpy(curve->doubts, doubts, sizeof doubts);
        take_points(&list, curve);
    }
    free(list.times_s);
    free(list.values);
    if (curve && curve_finish(curve, fault))
        return curve;
    free(curve);
    return NULL;
}
