#include "daemon/study/sweep_paths.h"

#include "common/utf8.h"
#include "config/yaml_tree.h"

#include <string.h>

static bool list_path(const struct node *node, enum parameter_id id, struct attachment_list *list,
                      struct fault *fault)
{
    for (size_t index = 0; index < list->count; index++)
        if (list->items[index].parameter == (int)id &&
            strcmp(list->items[index].label, node->text) == 0)
            return true;
    if (list->count == MOST_ATTACHMENTS)
        return fail_at(node, fault, "a sweep may name at most %d files", MOST_ATTACHMENTS);
    if (!*node->text || strlen(node->text) >= ATTACHMENT_LABEL_BYTES ||
        !utf8_is_printable(node->text, strlen(node->text)))
        return fail_at(node, fault, "%s must be a path of at most %d bytes",
                       parameter_table[id].name, ATTACHMENT_LABEL_BYTES - 1);
    list->items[list->count].parameter = id;
    memcpy(list->items[list->count++].label, node->text, strlen(node->text) + 1);
    return true;
}

/* `id` is the parameter that the node is a value of, or PARAMETER_COUNT. */
static bool visit(const struct node *node, enum parameter_id id, struct attachment_list *list,
                  struct fault *fault)
{
    if (node->kind == NODE_SCALAR)
        return id == PARAMETER_COUNT || parameter_table[id].kind != KIND_FILE ||
               list_path(node, id, list, fault);
    for (size_t at = node->kind == NODE_MAPPING; at < node->count;
         at += 1 + (node->kind == NODE_MAPPING))
        if (!visit(node->items[at],
                   node->kind == NODE_MAPPING ? parameter_find(node->items[at - 1]->text) : id,
                   list, fault))
            return false;
    return true;
}

bool sweep_list_paths(struct sweep_source source, struct attachment_list *list, struct fault *fault)
{
    struct yaml_tree tree;
    const bool listed = yaml_tree_read(&tree, source.name, source.bytes, source.size, fault) &&
                        visit(tree.root, PARAMETER_COUNT, list, fault);
    yaml_tree_release(&tree);
    return listed;
}
