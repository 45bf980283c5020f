/* The values that a sweep file gives one parameter: one, a list, or a range. */
#pragma once

#include "common/parameters.h"
#include "config/yaml_tree.h"

struct axis {
    const struct node *node; /* NULL if the parameter is not mentioned */
    size_t count;
    double from, stride; /* of a range */
    bool geometric;
};

bool axis_read(struct axis *axis, enum parameter_id id, const struct node *node,
               const struct attachment_list *files, struct fault *fault);

/* Sets the parameter to the axis's value at `index`. */
bool axis_apply(const struct axis *axis, enum parameter_id id, size_t index,
                struct parameters *parameters, struct fault *fault);

static inline bool axis_is_swept(const struct axis *axis)
{
    return axis->node && axis->node->kind != NODE_SCALAR;
}

/* Fails, as a warning, if a list of numbers repeats one, is spaced like [0,5, 1,5], or is much
 * changed by rounding. */
bool axis_looks_intended(const struct axis *axis, enum parameter_id id, struct fault *warning);
