#include "config/settings.h"

#include "common/files.h"
#include "common/memory.h"
#include "common/words.h"
#include "config/yaml_tree.h"
#include "proto/address.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

const char *const instruction_set_names[] = {"auto", "portable", "avx2", "avx512", NULL};
static const char *const priority_names[] = {"idle", "normal", NULL};
static const char *const access_names[] = {"everyone", "owner", NULL};
static const char *const level_names[] = {"info", "warning", "error", NULL};

enum setting_kind {
    WHOLE,
    BYTES,
    SECONDS,
    FLAG,
    CHOICE,
    PATH,
    ADMINS,
    ADDRESSES,
    PRELOADS,
    LIMITS
};

struct setting {
    const char *key;
    enum setting_kind kind;
    size_t offset;
    uint64_t least, most;
    const char *const *choices;
};

#define AT(field) .offset = offsetof(struct settings, field)
#define MIB ((uint64_t)1 << 20)

static const struct setting top_settings[] = {
    {"listen", ADDRESSES, AT(listen)},
    {"state_dir", PATH, AT(state_dir)},
    {"token_file", PATH, AT(token_file)},
    {"named_token_file", PATH, AT(named_token_file)},
    {"job_access", CHOICE, AT(job_access), .choices = access_names},
    {"admins", ADMINS, AT(admins)},
    {"allow_anonymous", FLAG, AT(allow_anonymous)},
    {"tls_certificate", PATH, AT(tls_certificate)},
    {"tls_key", PATH, AT(tls_key)},
    {"workers", WHOLE, AT(workers), 0, MOST_WORKERS},
    {"worker_priority", CHOICE, AT(worker_priority), .choices = priority_names},
    {"instruction_set", CHOICE, AT(instruction_set), .choices = instruction_set_names},
    {"log_level", CHOICE, AT(log_level), .choices = level_names},
    {"shutdown_grace", SECONDS, AT(shutdown_grace_s), 0, 3600},
    {"preload", PRELOADS, AT(preload)},
    {"limits", LIMITS, AT(science)},
    {0},
};

static const struct setting limit_settings[] = {
    {"order", WHOLE, AT(science.order), 1, MAX_ORDER},
    {"k", WHOLE, AT(science.k), 1, MAX_MESSAGE_BITS},
    {"n", WHOLE, AT(science.n), 1, MAX_WORD_BITS},
    {"molecules", WHOLE, AT(science.molecules), 1, MAX_MOLECULES},
    {"taps", WHOLE, AT(science.taps), 1, MAX_TAPS},
    {"frame_bytes", BYTES, AT(frame_bytes), 4096, 64 * MIB},
    {"table_cache_bytes", BYTES, AT(table_cache_bytes), 1, MIB << 20},
    {"memory_bytes", BYTES, AT(memory_bytes), MIB, MIB << 20},
    {"client_memory_bytes", BYTES, AT(client_memory_bytes), MIB, MIB << 20},
    {"connections", WHOLE, AT(connections), 1, 65536},
    {"requests_in_flight", WHOLE, AT(requests_in_flight), 1, 65536},
    {"streams", WHOLE, AT(streams), 1, 65536},
    {"queued_jobs", WHOLE, AT(queued_jobs), 1, 100000},
    {"sweep_points", WHOLE, AT(sweep_points), 1, 10000000},
    {"frame_timeout", SECONDS, AT(frame_timeout_s), 0, 86400},
    {"login_timeout", SECONDS, AT(login_timeout_s), 0, 3600},
    {0},
};

void settings_init(struct settings *settings)
{
    *settings = (struct settings){
        .shutdown_grace_s = 3,
        .science = widest_limits,
        .table_cache_bytes = 256 * MIB,
        .frame_bytes = 24 * MIB,
        .memory_bytes = 768 * MIB,
        .client_memory_bytes = 256 * MIB,
        .connections = 1024,
        .requests_in_flight = 128,
        .streams = 256,
        .queued_jobs = 1000,
        .sweep_points = 100000,
        .frame_timeout_s = 30,
        .login_timeout_s = 5,
    };
}

int settings_log_priority(const struct settings *settings)
{
    static const int priorities[] = {LOG_INFO, LOG_WARNING, LOG_ERR};
    return priorities[settings->log_level];
}

static bool read_bytes(const char *key, const char *text, uint64_t *bytes, struct fault *fault)
{
    static const char *const units[] = {"", "KiB", "MiB", "GiB"};
    char digits[NUMBER_TEXT_BYTES];
    int length = (int)strspn(text, "0123456789_");
    snprintf(digits, sizeof digits, "%.*s", length, text);
    const char *unit = text + length + strspn(text + length, " ");
    for (size_t index = 0; index < COUNT_OF(units); index++)
        if (strcmp(unit, units[index]) == 0 && parse_whole(digits, bytes) &&
            !__builtin_mul_overflow(*bytes, (uint64_t)1 << 10 * index, bytes))
            return true;
    return fail(fault, FAULT_INVALID,
                "%s is '%.60s', but must be a whole number of bytes, KiB, MiB or GiB", key, text);
}

static bool in_range(const struct setting *setting, double value, struct fault *fault)
{
    return (value >= (double)setting->least && value <= (double)setting->most) ||
           fail(fault, FAULT_INVALID, "%s is %.15g, but must be from %" PRIu64 " to %" PRIu64,
                setting->key, value, setting->least, setting->most);
}

static bool copy_bounded(const char *key, const char *text, char *place, size_t size,
                         struct fault *fault)
{
    return (*text && (size_t)snprintf(place, size, "%s", text) < size) ||
           fail(fault, FAULT_INVALID, "%s must have from 1 to %zu bytes", key, size - 1);
}

/* No shell has seen the file, so ~ is still to be expanded. */
static bool read_path(const char *key, const char *text, char path[PATH_MAX], struct fault *fault)
{
    const char *home = getenv("HOME");
    if (*text == '$')
        return fail(fault, FAULT_INVALID,
                    "%s starts with $, but variables are not expanded; give the whole path, or "
                    "start it with ~/",
                    key);
    if (*text != '~')
        return copy_bounded(key, text, path, PATH_MAX, fault);
    return (home && *home && (!text[1] || text[1] == '/') &&
            snprintf(path, PATH_MAX, "%s%s", home, text + 1) < PATH_MAX) ||
           fail(fault, FAULT_INVALID,
                "%s starts with ~, which works only as ~/ and where HOME is set; give the whole "
                "path",
                key);
}

static bool read_address(const char *key, const char *text, char address[ADDRESS_BYTES],
                         struct fault *fault)
{
    char expanded[sizeof UNIX_PREFIX + PATH_MAX];
    const size_t length = strlen(UNIX_PREFIX);
    if (strncmp(text, UNIX_PREFIX, length) != 0 || !text[length])
        return copy_bounded(key, text, address, ADDRESS_BYTES, fault);
    return read_path(key, text + length, stpcpy(expanded, UNIX_PREFIX), fault) &&
           copy_bounded(key, expanded, address, ADDRESS_BYTES, fault);
}

static bool add_admin(struct admins *admins, const char *text, struct fault *fault)
{
    const char *name = strchr(text, ':');
    if ((strncmp(text, USER_OWNER, strlen(USER_OWNER)) != 0 &&
         strncmp(text, TOKEN_OWNER, strlen(TOKEN_OWNER)) != 0) ||
        !name[1] || name[1] == ' ')
        return fail(fault, FAULT_INVALID,
                    "admins has '%.60s', but each must be " USER_OWNER "NAME or " TOKEN_OWNER
                    "NAME, without a space",
                    text);
    if (admins->count == MOST_ADMINS)
        return fail(fault, FAULT_LIMIT, "admins takes at most %d names", MOST_ADMINS);
    return copy_bounded("an admin's name", text, admins->owners[admins->count++], OWNER_BYTES,
                        fault);
}

static bool set_value(struct settings *settings, const struct setting *setting, const char *text,
                      struct fault *fault)
{
    void *place = (char *)settings + setting->offset;
    switch (setting->kind) {
    case WHOLE:
    case BYTES:
        return (setting->kind == BYTES ? read_bytes : read_whole)(setting->key, text, place,
                                                                  fault) &&
               in_range(setting, (double)*(uint64_t *)place, fault);
    case SECONDS:
        return read_real(setting->key, text, place, fault) &&
               in_range(setting, *(double *)place, fault);
    case FLAG:
        return read_flag(setting->key, text, place, fault);
    case CHOICE:
        return read_choice(setting->key, text, setting->choices, place, fault);
    case PATH:
        return read_path(setting->key, text, place, fault);
    case ADMINS:
        return add_admin(place, text, fault);
    default:
        if (settings->listen_count == MOST_LISTENERS)
            return fail(fault, FAULT_LIMIT, "listen takes at most %d addresses", MOST_LISTENERS);
        return read_address(setting->key, text, settings->listen[settings->listen_count++], fault);
    }
}

bool settings_set(struct settings *settings, const char *key, const char *text, struct fault *fault)
{
    const struct setting *setting = top_settings;
    while (setting->key && !same_name(setting->key, key))
        setting++;
    if (!setting->key || setting->kind > ADDRESSES)
        return fail(fault, FAULT_INVALID, "'%.60s' is no setting that a flag can give", key);
    return set_value(settings, setting, text, fault);
}

static bool read_preload(struct settings *settings, const struct node *entry, code_resolver resolve,
                         struct fault *fault)
{
    static const char *const no_keys[] = {NULL};
    parameter_list sizes = PARAMETERS(P_ORDER, P_K, P_N, P_NON_ENHANCED);
    struct parameters parameters = default_parameters;
    if (!node_expect(entry, NODE_MAPPING, "an entry of preload", fault) ||
        !node_check_keys(entry, no_keys, sizes, fault))
        return false;
    for (size_t at = 0; at < entry->count; at += 2) {
        const char *name = entry->items[at]->text;
        const struct node *value = entry->items[at + 1];
        if (!node_expect(value, NODE_SCALAR, name, fault))
            return false;
        if (!parameter_parse(&parameters, parameter_find(name), value->text, fault)) {
            node_locate(value, fault);
            return false;
        }
    }
    /* A table belongs to (i, n), so with n given any k will do. */
    if (is_given(&parameters, P_N) && !is_given(&parameters, P_K))
        parameters.k = 1;
    if (!resolve(&parameters, fault)) {
        node_locate(entry, fault);
        return false;
    }
    if (settings->preload_count == MOST_PRELOADS)
        return fail_at(entry, fault, "preload takes at most %d tables", MOST_PRELOADS);
    settings->preload[settings->preload_count++] = (struct preload){parameters.order, parameters.n};
    return true;
}

static bool read_section(struct settings *settings, const struct setting *section,
                         const struct node *mapping, code_resolver resolve, struct fault *fault);

static bool read_setting(struct settings *settings, const struct setting *setting,
                         const struct node *node, code_resolver resolve, struct fault *fault)
{
    /* A section whose lines are all commented out. */
    if (setting->kind > ADDRESSES && node->kind == NODE_SCALAR && !*node->text)
        return true;
    if (setting->kind == LIMITS)
        return node_expect(node, NODE_MAPPING, setting->key, fault) &&
               read_section(settings, limit_settings, node, resolve, fault);
    bool listed = setting->kind >= ADMINS;
    for (size_t index = 0; index < (listed ? node_length(node) : 1); index++) {
        const struct node *item = listed ? node_item(node, index) : node;
        if (setting->kind == PRELOADS) {
            if (!read_preload(settings, item, resolve, fault))
                return false;
        } else if (!node_expect(item, NODE_SCALAR, setting->key, fault)) {
            return false;
        } else if (!set_value(settings, setting, item->text, fault)) {
            node_locate(item, fault);
            return false;
        }
    }
    return true;
}

static bool read_section(struct settings *settings, const struct setting *section,
                         const struct node *mapping, code_resolver resolve, struct fault *fault)
{
    const char *keys[COUNT_OF(top_settings) + COUNT_OF(limit_settings)] = {0};
    for (size_t index = 0; section[index].key; index++)
        keys[index] = section[index].key;
    if (!node_check_keys(mapping, keys, NULL, fault))
        return false;
    for (const struct setting *setting = section; setting->key; setting++) {
        const struct node *node = node_find(mapping, setting->key);
        if (node && !read_setting(settings, setting, node, resolve, fault))
            return false;
    }
    return true;
}

bool settings_read_text(struct settings *settings, const char *file, const uint8_t *bytes,
                        size_t size, code_resolver resolve, struct fault *fault)
{
    struct yaml_tree tree;
    bool read = yaml_tree_read(&tree, file, bytes, size, fault) &&
                read_section(settings, top_settings, tree.root, resolve, fault);
    yaml_tree_release(&tree);
    return read;
}

bool settings_read_file(struct settings *settings, const char *path, code_resolver resolve,
                        struct fault *fault)
{
    size_t size;
    char *bytes = read_file(path, YAML_MOST_BYTES, &size, fault);
    bool read = bytes && settings_read_text(settings, path, (uint8_t *)bytes, size, resolve, fault);
    free(bytes);
    return read;
}
