#include "daemon/study/sweep_file.h"

#include "common/memory.h"
#include "common/utf8.h"
#include "daemon/codec/families.h"
#include "daemon/request/experiment_rules.h"
#include "daemon/request/frame_rules.h"
#include "daemon/request/receiver_rules.h"
#include "daemon/sim/plan.h"
#include "daemon/study/axis.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SWEEPABLE                                                                                  \
    PARAMETERS(ALL_OF(GROUP_CODE), ALL_OF(GROUP_CHANNEL), ALL_OF(GROUP_RECEIVER),                  \
               BUT(P_ALLOW_GAPS), BUT(P_SOFT), ALL_OF(GROUP_EXPERIMENT), P_PARITY,                 \
               P_PAYLOAD_BYTES, P_FEC, P_STRENGTH)

/* The file, a panel, a scheme entry and a receiver entry each override what came before. */
struct layer {
    struct axis axes[PARAMETER_COUNT];
    bool own[PARAMETER_COUNT]; /* set by an entry: meant for it, so never dropped */
    enum parameter_id x;       /* PARAMETER_COUNT if nothing is swept */
    const struct node *schemes, *receivers, *place;
    const char *panel, *title, *label;
    const struct attachment_list *files;
};

struct expansion {
    struct sweep *sweep;
    const struct science_limits *limits;
    struct length_memo *memo;
    size_t most_rows, visits, nodes_read;
    bool used[PARAMETER_COUNT], used_in_panel[PARAMETER_COUNT]; /* by any row so far */
    bool schemes_refused[SCHEME_COUNT],
        schemes_run[SCHEME_COUNT]; /* by any receiver in this panel */
    struct fault *fault;
};

static bool read_label(const struct node *mapping, const char *key, const char **label,
                       struct fault *fault)
{
    const struct node *node = node_find(mapping, key);
    if (!node)
        return true;
    *label = node->text;
    return node_expect(node, NODE_SCALAR, key, fault) &&
           ((strlen(*label) <= LABEL_BYTES / 2 && utf8_is_printable(*label, strlen(*label))) ||
            fail_at(node, fault, "%s must be one line of at most %d bytes", key, LABEL_BYTES / 2));
}

static bool is_number(enum parameter_id id)
{
    return id < PARAMETER_COUNT &&
           (parameter_table[id].kind == KIND_WHOLE || parameter_table[id].kind == KIND_REAL);
}

static bool read_axes(struct layer *layer, const struct node *mapping, bool is_entry,
                      struct fault *fault)
{
    layer->place = mapping;
    /* Backwards, so that the first swept number ends up as x. */
    for (size_t at = mapping->count; at > 0; at -= 2) {
        enum parameter_id id = parameter_find(mapping->items[at - 2]->text);
        if (id == PARAMETER_COUNT)
            continue;
        if (!axis_read(&layer->axes[id], id, mapping->items[at - 1], layer->files, fault))
            return false;
        if (is_entry)
            layer->own[id] = true;
        else if (is_number(id) && axis_is_swept(&layer->axes[id]))
            layer->x = id;
    }
    return true;
}

/* What the file and its panels have in common. */
static bool read_level(struct layer *layer, const struct node *mapping, const char *const *keys,
                       struct fault *fault)
{
    if (!node_check_keys(mapping, keys, SWEEPABLE, fault) ||
        !read_axes(layer, mapping, false, fault) ||
        !read_label(mapping, "title", &layer->title, fault))
        return false;
    const struct node *schemes = node_find(mapping, "schemes"), *x = node_find(mapping, "x");
    const struct node *receivers = node_find(mapping, "receivers");
    if ((schemes && node_find(mapping, "scheme")) || (receivers && node_find(mapping, "receiver")))
        return fail_at(mapping, fault,
                       "give scheme or schemes, and receiver or receivers, not both");
    if (schemes || node_find(mapping, "scheme"))
        layer->schemes = schemes;
    if (receivers || node_find(mapping, "receiver"))
        layer->receivers = receivers;
    if (x && !is_number(layer->x = parameter_find(x->text)))
        return fail_at(x, fault, "x must name a numeric parameter");
    return true;
}

static bool read_entry(struct layer *layer, enum parameter_id id, const struct node *entry,
                       struct fault *fault)
{
    static const char *const keys[] = {"label", NULL};
    if (entry->kind != NODE_MAPPING)
        return axis_read(&layer->axes[id], id, entry, layer->files, fault);
    return node_check_keys(entry, keys, SWEEPABLE, fault) && read_axes(layer, entry, true, fault) &&
           read_label(entry, "label", &layer->label, fault);
}

__attribute__((format(printf, 2, 3))) static void append(char label[LABEL_BYTES],
                                                         const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(label + strlen(label), LABEL_BYTES - strlen(label), format, arguments);
    va_end(arguments);
}

/* Such as "rlim-3 sequence k=24": everything but x that tells this curve from the others. */
static void name_series(const struct layer *layer, const struct parameters *resolved,
                        const bool dropped[PARAMETER_COUNT], char label[LABEL_BYTES])
{
    char text[NUMBER_TEXT_BYTES];
    parameter_list named =
        layer->label ? PARAMETERS(P_RECEIVER)
                     : PARAMETERS(P_RECEIVER, P_SCHEME, P_ORDER, P_CODEBOOK, P_FEC, P_STRENGTH);
    if (layer->label) {
        append(label, "%s", layer->label);
    } else if (asks_for_turbo(resolved)) {
        append(label, "turbo %s", parameter_format(resolved, P_STRENGTH, text));
    } else {
        append(label, "%s",
               parameter_format(resolved,
                                resolved->scheme == SCHEME_CODEBOOK ? P_CODEBOOK : P_SCHEME, text));
        if (list_has(family_of(resolved->scheme)->choices, P_ORDER) && layer->x != P_ORDER)
            append(label, "-%s", parameter_format(resolved, P_ORDER, text));
    }
    if (resolved->receiver != default_parameters.receiver && !asks_for_frames(resolved) &&
        !(layer->label && layer->own[P_RECEIVER]))
        append(label, " %s", parameter_format(resolved, P_RECEIVER, text));
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
        bool is_distinctive = axis_is_swept(&layer->axes[id]) || (!layer->label && layer->own[id]);
        if (!is_distinctive || dropped[id] || id == layer->x || list_has(named, id))
            continue;
        if (parameter_table[id].kind != KIND_FLAG)
            append(label, " %s=%s", parameter_table[id].name, parameter_format(resolved, id, text));
        else if (parameter_whole(resolved, id))
            append(label, " %s", parameter_table[id].name);
    }
}

/* What the panel sets for all does not touch a scheme or receiver that has no use for it. */
static bool is_of_no_use(const struct parameters *parameters, enum parameter_id id)
{
    const bool shares_slots = scheme_shares_slots(parameters->scheme);
    if (asks_for_turbo(parameters) && turbo_has_no_use_for(id))
        return true;
    if (id == P_STRENGTH)
        return !asks_for_turbo(parameters);
    if (id == P_LEVELS)
        return !shares_slots || parameters->kinds > 1;
    if (id == P_KINDS || id == P_KEYING || id == P_CROSSTALK)
        return !is_given(parameters, P_KINDS) ||
               (parameters->keying == KEYING_SHIFT && !shares_slots);
    if (parameter_table[id].group == GROUP_CODE)
        return id != P_SCHEME && !list_has(family_of(parameters->scheme)->choices, id);
    return parameter_table[id].group == GROUP_RECEIVER &&
           (!receiver_takes(parameters, id) ||
            (parameters->learn_taps && (id == P_ASSUMED_DISTANCE || id == P_ASSUMED_DIFFUSION)));
}

static bool add_row(struct expansion *expansion, const struct layer *layer, const size_t *indexes)
{
    struct parameters parameters = default_parameters;
    struct fault *fault = expansion->fault;
    parameters.files = layer->files;
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (layer->axes[id].node &&
            !axis_apply(&layer->axes[id], id, indexes[id], &parameters, fault))
            return false;
    code_choose_scheme(&parameters);
    if (asks_for_frames(&parameters))
        experiment_default_to_frames(&parameters);
    /* The modulation is settled first, since the receiver depends on it. */
    struct parameters modulated = parameters;
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (list_has(PARAMETERS(P_LEVELS, P_KINDS, P_KEYING, P_CROSSTALK), id) && !layer->own[id] &&
            is_of_no_use(&parameters, id))
            parameter_copy(&modulated, &default_parameters, id);

    if (!asks_for_frames(&parameters) && !receiver_suits_code(&modulated))
        return (expansion->schemes_refused[parameters.scheme] = true);
    expansion->schemes_run[parameters.scheme] = true;

    bool dropped[PARAMETER_COUNT];
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
        dropped[id] =
            !layer->own[id] &&
            is_of_no_use(parameter_table[id].group == GROUP_RECEIVER ? &modulated : &parameters,
                         id);
        if (!dropped[id])
            expansion->used[id] = expansion->used_in_panel[id] = true;
    }
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (dropped[id] && id != layer->x && indexes[id] > 0)
            return true;
    char series[LABEL_BYTES] = "";
    struct sweep_row row = {layer->panel, layer->title, series, NULL, 0, 0};
    if (layer->x < PARAMETER_COUNT) {
        row.x_name = parameter_table[layer->x].name;
        row.x = parameter_real(&parameters, layer->x);
    }
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++)
        if (dropped[id])
            parameter_copy(&parameters, &default_parameters, id);

    struct experiment_spec spec;
    if (!experiment_resolve(&parameters, expansion->limits, expansion->memo, &spec, fault)) {
        fault_locate(fault, "panel '%s'", layer->panel);
        node_locate(layer->place, fault);
        return false;
    }
    warn_about_experiment(&spec, &expansion->sweep->warnings);
    name_series(layer, &parameters, dropped, series);
    return sweep_add_row(expansion->sweep, row, &parameters, fault);
}

/* Counts like an odometer, with x as the fastest wheel. */
static bool next_combination(const struct layer *layer, size_t *indexes)
{
    for (int wheel = PARAMETER_COUNT; wheel >= 0; wheel--) {
        enum parameter_id id = wheel == PARAMETER_COUNT ? layer->x : (enum parameter_id)wheel;
        if (id == PARAMETER_COUNT || wheel == (int)layer->x)
            continue;
        if (++indexes[id] < layer->axes[id].count)
            return true;
        indexes[id] = 0;
    }
    return false;
}

static bool add_combinations(struct expansion *expansion, const struct layer *layer)
{
    double combinations = 1;
    for (enum parameter_id id = 0; id < PARAMETER_COUNT; id++) {
        struct fault warning;
        combinations *= (double)larger(1, layer->axes[id].count);
        if (!axis_looks_intended(&layer->axes[id], id, &warning))
            warnings_add(&expansion->sweep->warnings, "%s", warning.message);
    }
    if ((double)expansion->visits + combinations > (double)expansion->most_rows) {
        fault_set(expansion->fault, FAULT_LIMIT, "more points than the limit sweep_points of %zu",
                  expansion->most_rows);
        node_locate(layer->place, expansion->fault);
        return false;
    }
    expansion->visits += (size_t)combinations;
    size_t indexes[PARAMETER_COUNT] = {0};
    do {
        if (!add_row(expansion, layer, indexes))
            return false;
    } while (next_combination(layer, indexes));
    return true;
}

/* Goes through the scheme entries, and within each through the receiver entries. */
static bool add_entries(struct expansion *expansion, const struct layer *layer,
                        enum parameter_id id)
{
    const struct node *entries = id == P_SCHEME ? layer->schemes : layer->receivers;
    if (entries && node_length(entries) == 0)
        return fail_at(entries, expansion->fault, "the list of %ss is empty",
                       parameter_table[id].name);
    if (entries && (expansion->nodes_read += entries->expanded_nodes) > 10 * YAML_MOST_NODES)
        return fail_at(entries, expansion->fault,
                       "the panels, schemes and receivers combine in too many ways");
    for (size_t index = 0; index < (entries ? node_length(entries) : 1); index++) {
        struct layer inner = *layer;
        if ((entries && !read_entry(&inner, id, node_item(entries, index), expansion->fault)) ||
            !(id == P_SCHEME ? add_entries(expansion, &inner, P_RECEIVER)
                             : add_combinations(expansion, &inner)))
            return false;
    }
    return true;
}

static bool check_all_used(const bool used[PARAMETER_COUNT], const struct node *mapping,
                           struct fault *fault)
{
    for (size_t at = 0; at < mapping->count; at += 2) {
        const struct node *key = mapping->items[at];
        const enum parameter_id id = parameter_find(key->text);
        if (id < PARAMETER_COUNT && !used[id])
            return fail_at(key, fault, "%s applies to none of these schemes and receivers",
                           key->text);
    }
    return true;
}

static bool add_panel(struct expansion *expansion, struct layer *layer)
{
    size_t rows_before = expansion->sweep->row_count;
    if (layer->x < PARAMETER_COUNT && !node_find(layer->place, "x") &&
        !axis_is_swept(&layer->axes[layer->x])) {
        /* The panel has fixed what the file sweeps. */
        for (layer->x = 0; layer->x < PARAMETER_COUNT; layer->x++)
            if (is_number(layer->x) && axis_is_swept(&layer->axes[layer->x]))
                break;
    }
    memset(expansion->schemes_refused, 0, sizeof expansion->schemes_refused);
    memset(expansion->schemes_run, 0, sizeof expansion->schemes_run);
    memset(expansion->used_in_panel, 0, sizeof expansion->used_in_panel);
    if (!add_entries(expansion, layer, P_SCHEME))
        return false;
    for (enum scheme_id scheme = 0; scheme < SCHEME_COUNT; scheme++)
        if (expansion->schemes_refused[scheme] && !expansion->schemes_run[scheme])
            warnings_add(
                &expansion->sweep->warnings,
                "panel '%s' leaves out %s, since none of its receivers works with that scheme",
                layer->panel, parameter_table[P_SCHEME].choices[scheme]);
    return (expansion->sweep->row_count > rows_before ||
            fail_at(layer->place, expansion->fault,
                    "panel '%s': none of its receivers works with any of its schemes",
                    layer->panel));
}

static bool add_panels(struct expansion *expansion, const struct layer *file,
                       const struct node *panels)
{
    static const char *const keys[] = {"name", "title", "x", "schemes", "receivers", NULL};
    enum { MOST_PANELS = 1000 };
    struct fault *fault = expansion->fault;
    if (!node_expect(panels, NODE_LIST, "panels", fault))
        return false;
    if (panels->count == 0 || panels->count > MOST_PANELS)
        return fail_at(panels, fault, "panels must list from 1 to %d panels", MOST_PANELS);
    for (size_t index = 0; index < panels->count; index++) {
        const struct node *panel = panels->items[index];
        struct layer layer = *file;
        layer.panel = "";
        if (!node_expect(panel, NODE_MAPPING, "a panel", fault) ||
            !read_level(&layer, panel, keys, fault) ||
            !read_label(panel, "name", &layer.panel, fault))
            return false;
        if (!*layer.panel)
            return fail_at(panel, fault, "a panel needs a name");
        for (size_t earlier = 0; earlier < index; earlier++)
            if (strcmp(node_find(panels->items[earlier], "name")->text, layer.panel) == 0)
                return fail_at(panel, fault, "two panels are named '%s'", layer.panel);

        if (!add_panel(expansion, &layer) ||
            !check_all_used(expansion->used_in_panel, panel, fault))
            return false;
    }
    return true;
}

static bool add_file(struct expansion *expansion, const struct node *root,
                     const struct attachment_list *files)
{
    static const char *const keys[] = {"name",      "title",  "x", "schemes",
                                       "receivers", "panels", NULL};
    struct layer file = {.x = PARAMETER_COUNT, .panel = "main", .title = "", .files = files};
    const char *name = "sweep";
    if (root->count == 0)
        return fail_at(root, expansion->fault, "the sweep file is empty");
    if (!read_level(&file, root, keys, expansion->fault) ||
        !read_label(root, "name", &name, expansion->fault))
        return false;
    snprintf(expansion->sweep->name, LABEL_BYTES, "%s", name);
    const struct node *panels = node_find(root, "panels");
    return (panels ? add_panels(expansion, &file, panels) : add_panel(expansion, &file)) &&
           check_all_used(expansion->used, root, expansion->fault);
}

bool sweep_file_read(struct sweep *sweep, struct sweep_source source,
                     const struct science_limits *limits, size_t most_rows, struct fault *fault)
{
    struct yaml_tree tree;
    struct expansion expansion = {
        .sweep = sweep, .limits = limits, .most_rows = most_rows, .fault = fault};
    bool read = yaml_tree_read(&tree, source.name, source.bytes, source.size, fault) &&
                (expansion.memo = allocate(1, sizeof *expansion.memo, fault)) &&
                add_file(&expansion, tree.root, source.files) &&
                sweep_part_series(sweep, source.files, fault);
    free(expansion.memo);
    yaml_tree_release(&tree);
    return read;
}
