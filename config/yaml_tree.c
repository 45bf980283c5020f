#include "config/yaml_tree.h"

#include "common/memory.h"
#include "common/parameters.h"
#include "common/words.h"
#include "config/yaml_text.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

/* Both are searched linearly. */
enum { MOST_KEYS = 256, MOST_ANCHORS = 256, ANCHOR_BYTES = 64 };

struct reader {
    yaml_parser_t parser;
    yaml_event_t event;
    struct yaml_tree *tree;
    const char *file;
    struct fault *fault;
    size_t nodes, anchor_count;
    struct anchor {
        char name[ANCHOR_BYTES];
        struct node *node;
    } anchors[MOST_ANCHORS];
};

void node_locate(const struct node *node, struct fault *fault)
{
    fault_locate(fault, "%s:%u:%u", node->file, node->line, node->column);
}

static bool fail_here(const struct reader *reader, enum fault_code code, const char *cause)
{
    yaml_mark_t mark = reader->event.start_mark;
    return fail(reader->fault, code, "%s:%zu:%zu: %s", reader->file, mark.line + 1, mark.column + 1,
                cause);
}

static bool next_event(struct reader *reader, const char *text)
{
    yaml_parser_t *parser = &reader->parser;
    yaml_event_delete(&reader->event);
    if (yaml_parser_parse(parser, &reader->event))
        return true;
    if (parser->error == YAML_MEMORY_ERROR)
        return fail_no_memory(reader->fault);
    yaml_mark_t mark = parser->problem_mark;
    if (parser->error == YAML_READER_ERROR) {
        /* These come with an offset alone. */
        for (mark.index = 0; mark.index < parser->problem_offset && text[mark.index]; mark.index++)
            mark = text[mark.index] == '\n' ? (yaml_mark_t){mark.index, mark.line + 1, 0}
                                            : (yaml_mark_t){mark.index, mark.line, mark.column + 1};
    }
    const char *advice = strchr(text, '\t') ? " (YAML is indented with spaces, not tabs)" : "";
    return fail(reader->fault, FAULT_INVALID, "%s:%zu:%zu: %s%s%s%s", reader->file, mark.line + 1,
                mark.column + 1, parser->problem, parser->context ? " " : "",
                parser->context ? parser->context : "", advice);
}

static struct node *new_node(struct reader *reader, enum node_kind kind, const char *text)
{
    struct node *node = allocate(1, sizeof *node + strlen(text) + 1, reader->fault);
    if (!node)
        return NULL;
    *node = (struct node){.kind = kind,
                          .line = reader->event.start_mark.line + 1,
                          .column = reader->event.start_mark.column + 1,
                          .file = reader->file,
                          .older = reader->tree->newest};
    memcpy(node->text, text, strlen(text));
    return reader->tree->newest = node;
}

static bool add_item(struct node *parent, struct node *item, struct fault *fault)
{
    if (!grow(&parent->items, &parent->capacity, parent->count + 1, sizeof(struct node *), fault))
        return false;
    parent->items[parent->count++] = item;
    return true;
}

const struct node *node_find(const struct node *mapping, const char *key)
{
    for (size_t at = 0; at + 1 < mapping->count; at += 2)
        if (same_name(mapping->items[at]->text, key))
            return mapping->items[at + 1];
    return NULL;
}

static bool check_new_key(const struct node *mapping, const struct node *key, struct fault *fault)
{
    if (key->kind != NODE_SCALAR)
        return fail_at(key, fault, "a key must be a plain name");
    if (node_find(mapping, key->text))
        return fail_at(key, fault, "the key '%.60s' is given twice", key->text);
    return mapping->count / 2 < MOST_KEYS ||
           fail_at(key, fault, "more than %d keys in one mapping", MOST_KEYS);
}

/* "<<: *anchor" brings in the keys that the mapping does not have itself. */
static bool merge_defaults(struct node *mapping, struct fault *fault)
{
    size_t at = 0;
    while (at < mapping->count && strcmp(mapping->items[at]->text, "<<") != 0)
        at += 2;
    if (at >= mapping->count)
        return true;
    const struct node *defaults = mapping->items[at + 1];
    mapping->count -= 2;
    memmove(mapping->items + at, mapping->items + at + 2,
            (mapping->count - at) * sizeof(struct node *));
    if (!node_expect(defaults, NODE_MAPPING, "<<", fault))
        return false;
    for (at = 0; at < defaults->count; at += 2)
        if (!node_find(mapping, defaults->items[at]->text) &&
            !(check_new_key(mapping, defaults->items[at], fault) &&
              add_item(mapping, defaults->items[at], fault) &&
              add_item(mapping, defaults->items[at + 1], fault)))
            return false;
    return true;
}

static struct node *read_node(struct reader *reader, const char *text, unsigned depth);

static bool read_items(struct reader *reader, const char *text, struct node *parent, unsigned depth)
{
    if (depth > YAML_MOST_DEPTH)
        return fail_here(reader, FAULT_LIMIT, "nested deeper than the limit of 32");
    while (next_event(reader, text)) {
        if (reader->event.type == YAML_SEQUENCE_END_EVENT)
            return true;
        if (reader->event.type == YAML_MAPPING_END_EVENT)
            return merge_defaults(parent, reader->fault);
        bool is_key = parent->kind == NODE_MAPPING && parent->count % 2 == 0;
        struct node *item = read_node(reader, text, depth);
        if (!item || (is_key && !check_new_key(parent, item, reader->fault)) ||
            !add_item(parent, item, reader->fault))
            return false;
    }
    return false;
}

static bool count_nodes(struct reader *reader, size_t more)
{
    return (reader->nodes += more) <= YAML_MOST_NODES ||
           fail_here(reader, FAULT_LIMIT,
                     "more values, with aliases expanded, than the limit of 200000");
}

static struct node *follow_alias(struct reader *reader)
{
    for (size_t index = reader->anchor_count; index-- > 0;) {
        const struct anchor *anchor = &reader->anchors[index];
        if (strcmp(anchor->name, (const char *)reader->event.data.alias.anchor) == 0)
            return count_nodes(reader, anchor->node->expanded_nodes) ? anchor->node : NULL;
    }
    fail_here(reader, FAULT_INVALID, "this alias has no finished anchor before it");
    return NULL;
}

static struct node *read_node(struct reader *reader, const char *text, unsigned depth)
{
    const yaml_event_t *event = &reader->event;
    if (event->type == YAML_ALIAS_EVENT)
        return follow_alias(reader);
    bool scalar = event->type == YAML_SCALAR_EVENT, list = event->type == YAML_SEQUENCE_START_EVENT;
    const char *value = scalar ? (const char *)event->data.scalar.value : "";
    const char *name = (const char *)(scalar ? event->data.scalar.anchor
                                      : list ? event->data.sequence_start.anchor
                                             : event->data.mapping_start.anchor);
    struct anchor anchor = {0};
    if (scalar && strlen(value) != event->data.scalar.length) {
        fail_here(reader, FAULT_INVALID, "a value holds a NUL character");
        return NULL;
    }
    if (name && strlen(name) < ANCHOR_BYTES)
        memcpy(anchor.name, name, strlen(name));
    size_t nodes_before = reader->nodes;
    anchor.node = new_node(reader, scalar ? NODE_SCALAR : list ? NODE_LIST : NODE_MAPPING, value);
    /* Long text counts for more, since each use of an alias reads it again. */
    if (!anchor.node || !count_nodes(reader, 1 + strlen(value) / 64) ||
        (!scalar && !read_items(reader, text, anchor.node, depth + 1)))
        return NULL;
    anchor.node->expanded_nodes = reader->nodes - nodes_before;
    if (name && (!anchor.name[0] || reader->anchor_count == MOST_ANCHORS)) {
        fail_here(reader, FAULT_LIMIT, "a file may have 256 anchors, with names up to 63 bytes");
        return NULL;
    }
    if (name)
        reader->anchors[reader->anchor_count++] = anchor;
    return anchor.node;
}

static bool read_document(struct reader *reader, const char *text)
{
    struct yaml_tree *tree = reader->tree;
    while (next_event(reader, text)) {
        yaml_event_type_t type = reader->event.type;
        if (type == YAML_STREAM_END_EVENT)
            return tree->root || (tree->root = new_node(reader, NODE_MAPPING, ""));
        bool nothing = type == YAML_SCALAR_EVENT && reader->event.data.scalar.length == 0;
        if (nothing || type == YAML_STREAM_START_EVENT || type == YAML_DOCUMENT_START_EVENT ||
            type == YAML_DOCUMENT_END_EVENT)
            continue;
        if (tree->root)
            return fail_here(reader, FAULT_INVALID, "a file may hold only one YAML document");
        if (!(tree->root = read_node(reader, text, 0)) ||
            !node_expect(tree->root, NODE_MAPPING, "the file", reader->fault))
            return false;
    }
    return false;
}

bool yaml_tree_read(struct yaml_tree *tree, const char *file, const uint8_t *bytes, size_t size,
                    struct fault *fault)
{
    *tree = (struct yaml_tree){0};
    if (size > YAML_MOST_BYTES)
        return fail(fault, FAULT_LIMIT, "%s: larger than the limit of %d bytes", file,
                    YAML_MOST_BYTES);
    char *text = yaml_text(file, bytes, size, fault);
    if (!text)
        return false;
    struct reader reader = {.tree = tree, .file = file, .fault = fault};
    bool read = yaml_parser_initialize(&reader.parser) || fail_no_memory(fault);
    if (read) {
        yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text, strlen(text));
        read = read_document(&reader, text);
        yaml_event_delete(&reader.event);
        yaml_parser_delete(&reader.parser);
    }
    free(text);
    return read;
}

void yaml_tree_release(struct yaml_tree *tree)
{
    while (tree->newest) {
        struct node *node = tree->newest;
        tree->newest = node->older;
        free(node->items);
        free(node);
    }
}

bool node_expect(const struct node *node, enum node_kind kind, const char *name,
                 struct fault *fault)
{
    static const char *const kinds[] = {"a single value", "a list", "a mapping of keys to values"};
    return node->kind == kind ||
           fail_at(node, fault, "%s must be %s, not %s", name, kinds[kind], kinds[node->kind]);
}

bool node_check_keys(const struct node *mapping, const char *const *keys, parameter_list parameters,
                     struct fault *fault)
{
    for (size_t at = 0; at < mapping->count; at += 2) {
        const struct node *key = mapping->items[at];
        struct suggestion suggestion = {.typed = key->text};
        bool known = list_has(parameters, parameter_find(key->text));
        for (const char *const *name = keys; *name && !known; name++) {
            known = same_name(*name, key->text);
            suggestion_offer(&suggestion, *name);
        }
        if (known)
            continue;
        for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
            if (list_has(parameters, id))
                suggestion_offer(&suggestion, parameter_table[id].name);
        return fail_at(key, fault, "unknown key '%.60s'%s", key->text, suggestion.hint);
    }
    return true;
}
