/* A YAML file as a tree whose nodes know where they stand, read within fixed limits. */
#pragma once

#include "common/fault.h"
#include "common/parameter_ids.h"

#include <stdint.h>

enum { YAML_MOST_BYTES = 1 << 20, YAML_MOST_DEPTH = 32, YAML_MOST_NODES = 200000 };

enum node_kind { NODE_SCALAR, NODE_LIST, NODE_MAPPING };

struct node {
    enum node_kind kind;
    unsigned line, column;
    const char *file;
    size_t count;        /* items of a list; keys and values, in turn, of a mapping */
    struct node **items; /* an alias shares its anchor's node */
    size_t capacity, expanded_nodes;
    struct node *older;
    char text[]; /* of a scalar; empty for the others */
};

struct yaml_tree {
    const struct node *root; /* a mapping; an empty file gives an empty one */
    struct node *newest;
};

/* `file` names the source in messages, and must outlive the tree. Keys are scalars and unique.
 * Release the tree whether this succeeds or not. */
bool yaml_tree_read(struct yaml_tree *tree, const char *file, const uint8_t *bytes, size_t size,
                    struct fault *fault);
void yaml_tree_release(struct yaml_tree *tree);

/* The value under a key, or NULL. */
const struct node *node_find(const struct node *mapping, const char *key);

/* Puts "file:line:column: " before the fault's message. */
void node_locate(const struct node *node, struct fault *fault);

#define fail_at(node, fault, ...)                                                                  \
    (fault_set(fault, FAULT_INVALID, __VA_ARGS__), node_locate(node, fault), false)

/* `name` is what the node should be the value of. */
bool node_expect(const struct node *node, enum node_kind kind, const char *name,
                 struct fault *fault);

/* A single value may stand for a list of one. */
static inline size_t node_length(const struct node *node)
{
    return node->kind == NODE_LIST ? node->count : 1;
}

static inline const struct node *node_item(const struct node *node, size_t index)
{
    return node->kind == NODE_LIST ? node->items[index] : node;
}

/* Fails at the first key that is neither in `keys`, which ends with NULL, nor among the
 * `parameters`. */
bool node_check_keys(const struct node *mapping, const char *const *keys, parameter_list parameters,
                     struct fault *fault);
