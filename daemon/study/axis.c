#include "daemon/study/axis.h"

#include "common/words.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_VALUE = 64 }; /* each row reads it again */

#define QUIET_ROUNDING 0.05 /* of a value */

static bool read_bound(const struct node *range, const char *key, enum dimension dimension,
                       double *value, struct fault *fault)
{
    const struct node *node = node_find(range, key);
    if (!node)
        return fail_at(range, fault, "a range needs from, to, and either step or factor");
    if (!node_expect(node, NODE_SCALAR, key, fault))
        return false;
    if (read_quantity(key, node->text, dimension, value, fault))
        return true;
    node_locate(node, fault);
    return false;
}

static bool read_range(struct axis *axis, const struct node *range, enum dimension dimension,
                       struct fault *fault)
{
    static const char *const keys[] = {"from", "to", "step", "factor", NULL};
    double to;
    axis->geometric = node_find(range, "factor");
    if (!node_check_keys(range, keys, NULL, fault) ||
        !read_bound(range, "from", dimension, &axis->from, fault) ||
        !read_bound(range, "to", dimension, &to, fault) ||
        !read_bound(range, axis->geometric ? "factor" : "step",
                    axis->geometric ? PURE_NUMBER : dimension, &axis->stride, fault))
        return false;
    if (axis->geometric && node_find(range, "step"))
        return fail_at(range, fault, "a range takes step or factor, not both");
    double steps = axis->geometric ? log(to / axis->from) / log(axis->stride)
                                   : (to - axis->from) / axis->stride;
    if (!(steps >= 0 && steps < 1e9) || (axis->geometric && axis->stride <= 0))
        return fail_at(range, fault, "this range does not lead from %g to %g in under 10^9 steps",
                       axis->from, to);
    /* The end counts even where rounding leaves the last step a hair short of it. */
    axis->count = (size_t)(steps + 1e-9) + 1;
    return true;
}

bool axis_read(struct axis *axis, enum parameter_id id, const struct node *node,
               const struct attachment_list *files, struct fault *fault)
{
    const struct parameter *parameter = &parameter_table[id];
    *axis = (struct axis){.node = node, .count = node_length(node)};
    if (node->kind == NODE_MAPPING)
        return parameter->kind == KIND_WHOLE || parameter->kind == KIND_REAL
                   ? read_range(axis, node, parameter->dimension, fault)
                   : fail_at(node, fault, "%s takes a value or a list, not a range",
                             parameter->name);
    if (axis->count == 0)
        return fail_at(node, fault, "the list for %s is empty", parameter->name);
    for (size_t index = 0; index < axis->count; index++) {
        struct parameters trial = default_parameters;
        trial.files = files;
        if (!node_expect(node_item(node, index), NODE_SCALAR, parameter->name, fault) ||
            !axis_apply(axis, id, index, &trial, fault))
            return false;
    }
    return true;
}

/* A list from NumPy's logspace has fractions where whole numbers are meant. */
static bool is_to_be_rounded(const struct axis *axis, enum parameter_id id, const char *text,
                             double *value)
{
    return axis->node->kind == NODE_LIST && parameter_table[id].kind == KIND_WHOLE &&
           parse_real(text, value) && *value != round(*value);
}

bool axis_apply(const struct axis *axis, enum parameter_id id, size_t index,
                struct parameters *parameters, struct fault *fault)
{
    const struct node *node = node_item(axis->node, index);
    char computed[NUMBER_TEXT_BYTES];
    const int longest =
        parameter_table[id].kind == KIND_FILE ? ATTACHMENT_LABEL_BYTES - 1 : LONGEST_VALUE;
    if ((int)strnlen(node->text, longest + 1) > longest)
        return fail_at(node, fault, "the value of %s is longer than %d bytes",
                       parameter_table[id].name, longest);
    const char *text = node->text;
    double value;
    if (node->kind == NODE_MAPPING) {
        value = axis->geometric ? axis->from * pow(axis->stride, (double)index)
                                : axis->from + axis->stride * (double)index;
        if (axis->geometric && parameter_table[id].kind == KIND_WHOLE)
            value = round(value);
        else if (fabs(value) < 1e-12 * fabs(axis->from))
            value = 0;
        /* Few enough digits that 0.1 + 2 * 0.1 is the same experiment as 0.3. */
        snprintf(computed, sizeof computed, value == round(value) ? "%.16g" : "%.12g", value);
        text = computed;
    } else if (is_to_be_rounded(axis, id, text, &value)) {
        text = format_real(round(value), computed);
    }
    if (parameter_parse(parameters, id, text, fault))
        return true;
    node_locate(node, fault);
    return false;
}

bool axis_looks_intended(const struct axis *axis, enum parameter_id id, struct fault *warning)
{
    enum { COMPARED_VALUES = 64 };
    const struct node *list = axis->node;
    double value;
    for (size_t index = 0; index < axis->count && list->kind == NODE_LIST; index++)
        if (is_to_be_rounded(axis, id, list->items[index]->text, &value) &&
            fabs(round(value) - value) > QUIET_ROUNDING * value)
            return fail_at(list, warning, "%s is a whole number, so %g is rounded to %.0f",
                           parameter_table[id].name, value, round(value));
    bool tight = false, spaced = false, repeats = false, leading_zero = false;
    for (size_t index = 1; list && list->kind == NODE_LIST && index < list->count; index++) {
        const struct node *before = list->items[index - 1], *item = list->items[index];
        const bool touches = item->line == before->line &&
                             item->column == before->column + strlen(before->text) + 1 &&
                             !strchr(before->text, '.') &&
                             !item->text[strspn(item->text, "0123456789")];
        *(touches ? &tight : &spaced) = true;
        leading_zero |= touches && item->text[0] == '0' && item->text[1];
        for (size_t earlier = index - smaller(index, COMPARED_VALUES); earlier < index; earlier++)
            repeats |= strcmp(list->items[earlier]->text, item->text) == 0;
    }
    return !(repeats || leading_zero || (tight && spaced)) ||
           fail_at(list, warning, "the list for %s %s%s", parameter_table[id].name,
                   repeats ? "repeats a value" : "is unevenly spaced",
                   tight ? " and may hold decimal commas; every comma parts two values, so write "
                           "0.5 and 1000"
                         : "");
}
