#include "daemon/trace/profile.h"

#include "common/numbers.h"
#include "common/words.h"
#include "config/yaml_tree.h"

#include <stdio.h>
#include <string.h>

#define FORMAT_NAME "rlim-profile"
#define LARGEST_WEIGHT 1e3
#define SLOT_TOLERANCE 0.05

/* The model as the file holds it. Lists go cell by cell, in order of time. */
struct profile_lists {
    double pulse[PULSE_SLOTS * MAX_PHASES], overlap[OVERLAP_TERMS * MAX_PHASES];
    double ripple[MAX_PHASES], noise[MAX_PHASES], memory[PAST_TERMS];
    double spreads[NOISE_SOURCES], by_level[4];
};

#define AT(list) offsetof(struct profile_lists, list)
static const struct list_format {
    const char *key;
    size_t offset;
    int slots, terms; /* it has slots * cells_per_slot + terms numbers */
    int since_version;
} LISTS[] = {
    {"pulse", AT(pulse), PULSE_SLOTS, 0, 1},  {"overlap", AT(overlap), OVERLAP_TERMS, 0, 1},
    {"ripple", AT(ripple), 1, 0, 1},          {"noise", AT(noise), 1, 0, 1},
    {"memory", AT(memory), 0, PAST_TERMS, 1}, {"spreads", AT(spreads), 0, NOISE_SOURCES, 2},
    {"by_level", AT(by_level), 0, 4, 2},      {0},
};

static struct known_rig rescaled(struct known_rig rig, double factor)
{
    struct model *model = &rig.model;
    for (int phase = 0; phase < model->phases; phase++) {
        model->variances[phase] *= factor * factor;
        model->ripple[phase] *= factor;
        for (int term = 0; term < DRIVE_TERMS; term++)
            model->drive[phase][term] *= factor;
    }
    model->usual_level *= factor;
    model->bend /= factor;
    model->curvature /= factor;
    rig.noise.variances[NOISE_SENSOR] *= factor * factor;
    rig.noise.growth /= factor;
    return rig;
}

struct rig_profile profile_make(const struct known_rig *rig, double scale, double slot_s)
{
    const double peak = model_outline(&rig->model).peak;
    return (struct rig_profile){slot_s, peak * scale, rescaled(*rig, 1 / peak), PROFILE_VERSION};
}

struct known_rig profile_rig(const struct rig_profile *profile, double scale)
{
    const double factor =
        copysign(clamp(fabs(profile->pulse_height / scale), 1e-3, 1e3), profile->pulse_height);
    struct known_rig rig = rescaled(profile->rig, factor);
    /* That version's ripple is mostly the shape of an average pulse. */
    if (profile->version == 1)
        memset(rig.model.ripple, 0, sizeof rig.model.ripple);
    return rig;
}

void profile_write(const struct rig_profile *profile, char text[PROFILE_TEXT_BYTES])
{
    const struct model *model = &profile->rig.model;
    const struct noise *noise = &profile->rig.noise;
    const int phases = model->phases;
    struct profile_lists lists = {
        .by_level = {model->usual_level, model->bend, model->curvature, noise->growth}};
    for (int source = 0; source < NOISE_SOURCES; source++)
        lists.spreads[source] = sqrt(noise->variances[source]);
    model_pulse(model, lists.pulse, (size_t)PULSE_SLOTS * phases);
    memcpy(lists.memory, model->past, sizeof lists.memory);
    for (int phase = 0; phase < phases; phase++) {
        lists.ripple[phase] = model->ripple[phase];
        lists.noise[phase] = sqrt(model->variances[phase]);
        for (int slot = 0; slot < OVERLAP_TERMS; slot++)
            lists.overlap[slot * phases + phase] = model->drive[phase][TERM_OVERLAP + slot];
    }
    /* No number takes more than 16 bytes, so the text fits with room to spare. */
    int used = snprintf(text, PROFILE_TEXT_BYTES,
                        "{\n  \"format\": \"" FORMAT_NAME "\",\n  \"version\": %d,\n"
                        "  \"slot\": %.6g,\n  \"polarity\": %d,\n  \"pulse_height\": %.6g,\n"
                        "  \"cells_per_slot\": %d",
                        profile->version, profile->slot_s, profile->pulse_height < 0 ? -1 : 1,
                        fabs(profile->pulse_height), phases);
    for (const struct list_format *list = LISTS;
         list->key && list->since_version <= profile->version; list++) {
        const double *values = (const double *)((const char *)&lists + list->offset);
        used += snprintf(text + used, PROFILE_TEXT_BYTES - used, ",\n  \"%s\": [", list->key);
        for (int at = 0; at < list->slots * phases + list->terms; at++)
            used += snprintf(text + used, PROFILE_TEXT_BYTES - used, "%s%.6g", at ? ", " : "",
                             clamp(values[at], -LARGEST_WEIGHT, LARGEST_WEIGHT));
        used += snprintf(text + used, PROFILE_TEXT_BYTES - used, "]");
    }
    snprintf(text + used, PROFILE_TEXT_BYTES - used, "\n}\n");
}

static bool read_number(const struct node *node, const char *key, double least, double most,
                        double *value, struct fault *fault)
{
    if (!node_expect(node, NODE_SCALAR, key, fault))
        return false;
    return (parse_real(node->text, value) && *value >= least && *value <= most) ||
           fail_at(node, fault, "%s holds '%.40s', but takes numbers from %g to %g", key,
                   node->text, least, most);
}

static const struct node *required(const struct node *root, const char *key, struct fault *fault)
{
    const struct node *node = node_find(root, key);
    if (!node)
        (void)fail_at(root, fault, "the profile has no %s", key);
    return node;
}

static bool read_key(const struct node *root, const char *key, double least, double most,
                     double *value, struct fault *fault)
{
    const struct node *node = required(root, key, fault);
    return node && read_number(node, key, least, most, value, fault);
}

static bool read_lists(const struct node *root, int version, int phases,
                       struct profile_lists *lists, struct fault *fault)
{
    for (const struct list_format *list = LISTS; list->key && list->since_version <= version;
         list++) {
        double *values = (double *)((char *)lists + list->offset);
        const struct node *node = required(root, list->key, fault);
        const size_t count = list->slots * phases + list->terms;
        if (!node || !node_expect(node, NODE_LIST, list->key, fault))
            return false;
        if (node->count != count)
            return fail_at(node, fault, "%s has %zu numbers, but must have %zu", list->key,
                           node->count, count);
        for (size_t at = 0; at < count; at++)
            if (!read_number(node->items[at], list->key,
                             values == lists->noise || values == lists->spreads ? 1e-9
                                                                                : -LARGEST_WEIGHT,
                             LARGEST_WEIGHT, &values[at], fault))
                return false;
    }
    return true;
}

static struct model model_from_lists(const struct profile_lists *lists, int phases)
{
    struct model model = {.phases = phases,
                          .usual_level = lists->by_level[0],
                          .bend = lists->by_level[1],
                          .curvature = lists->by_level[2]};
    memcpy(model.past, lists->memory, sizeof model.past);
    const struct past filter = model_filter(&model);
    struct past past = {{0}};
    for (int cell = 0; cell < PULSE_SLOTS * phases; cell++) {
        model.drive[cell % phases][cell / phases] = lists->pulse[cell] - past_dot(&filter, &past);
        past_push(&past, lists->pulse[cell]);
    }
    for (int phase = 0; phase < phases; phase++) {
        model.ripple[phase] = lists->ripple[phase];
        model.variances[phase] = lists->noise[phase] * lists->noise[phase];
        for (int slot = 0; slot < OVERLAP_TERMS; slot++)
            model.drive[phase][TERM_OVERLAP + slot] = lists->overlap[slot * phases + phase];
    }
    return model;
}

static bool read_profile(struct rig_profile *profile, const struct node *root, struct fault *fault)
{
    static const char *const keys[] = {
        "format",  "version", "slot",  "polarity", "pulse_height", "cells_per_slot", "pulse",
        "overlap", "ripple",  "noise", "memory",   "spreads",      "by_level",       NULL};
    const struct node *format = node_find(root, "format");
    double version, polarity, phases;
    struct profile_lists lists = {0};
    if (!format || strcmp(format->text, FORMAT_NAME) != 0)
        return fail_at(root, fault, "this is no profile; rlim trace --save-profile writes one");
    if (!read_key(root, "version", 1, 1e9, &version, fault))
        return false;
    if (version > PROFILE_VERSION || version != floor(version))
        return fail_at(root, fault, "the profile has version %g, and this rlim reads up to %d",
                       version, PROFILE_VERSION);
    if (!node_check_keys(root, keys, NULL, fault) ||
        !read_key(root, "slot", 1e-9, 1e9, &profile->slot_s, fault) ||
        !read_key(root, "polarity", -1, 1, &polarity, fault) ||
        !read_key(root, "pulse_height", 1e-290, 1e306, &profile->pulse_height, fault) ||
        !read_key(root, "cells_per_slot", 1, MAX_PHASES, &phases, fault))
        return false;
    if (fabs(polarity) != 1 || phases != floor(phases))
        return fail_at(root, fault, "polarity must be 1 or -1, and cells_per_slot a whole number");
    if (!read_lists(root, (int)version, (int)phases, &lists, fault))
        return false;
    profile->pulse_height *= polarity;
    profile->version = (int)version;
    struct known_rig *rig = &profile->rig;
    *rig = (struct known_rig){model_from_lists(&lists, (int)phases), {.growth = lists.by_level[3]}};
    noise_init(&rig->noise, &rig->model);
    for (int source = 0; version > 1 && source < NOISE_SOURCES; source++)
        rig->noise.variances[source] = lists.spreads[source] * lists.spreads[source];
    return model_outline(&rig->model).peak > 0.01 ||
           fail_at(root, fault, "the pulse must rise above 0; polarity gives its sign");
}

bool profile_read(struct rig_profile *profile, const char *name, const uint8_t *bytes, size_t size,
                  struct fault *fault)
{
    if (size > PROFILE_MOST_BYTES)
        return fail(fault, FAULT_LIMIT, "%s has %zu bytes, and a profile has at most %d", name,
                    size, PROFILE_MOST_BYTES);
    struct yaml_tree tree;
    bool read =
        yaml_tree_read(&tree, name, bytes, size, fault) && read_profile(profile, tree.root, fault);
    yaml_tree_release(&tree);
    return read;
}

bool profile_check_slot(const struct rig_profile *profile, double slot_s, struct fault *fault)
{
    return fabs(slot_s / profile->slot_s - 1) <= SLOT_TOLERANCE ||
           fail(fault, FAULT_INVALID,
                "slot is %g s, but the profile was made with slots of %g s; a pulse looks "
                "different at another slot length, so save a profile for each",
                slot_s, profile->slot_s);
}
