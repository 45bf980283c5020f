#include "client/cli/results/merge.h"

#include "client/cli/input/input_choice.h"
#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 10000000 };

struct merger {
    json_t *first;
    const char *first_path;
    size_t shard_count, row_count;
    const char **paths; /* by shard */
    json_t **rows;      /* by number */
};

static bool start(struct merger *merger, json_t *shard, const char *path, struct fault *fault)
{
    double rows = json_number(shard, "sweep_rows");
    if (!(rows >= 1 && rows <= MOST_ROWS))
        return fail(fault, FAULT_INVALID, "%s does not say how many rows its sweep has", path);
    merger->first = json_incref(shard);
    merger->first_path = path;
    merger->shard_count = (size_t)json_number(shard, "shard_count");
    merger->row_count = (size_t)rows;
    return (merger->paths = allocate(merger->shard_count, sizeof(char *), fault)) &&
           (merger->rows = allocate(merger->row_count, sizeof(json_t *), fault));
}

static bool check_kinship(const struct merger *merger, const json_t *shard, const char *path,
                          struct fault *fault)
{
    static const struct {
        const char *key, *difference;
    } marks[] = {{"sweep_id", "another sweep, or one with another codebook, response or profile,"},
                 {"sweep_rows", "another sweep"},
                 {"shard_count", "a split into another number of shards"},
                 {"version", "another version of rlim"}};
    for (size_t index = 0; index < COUNT_OF(marks); index++) {
        const json_t *own = json_object_get(shard, marks[index].key);
        const json_t *first = json_object_get(merger->first, marks[index].key);
        if (own != first && !json_equal(own, first))
            return fail(fault, FAULT_INVALID, "%s is a foreign shard: it is from %s than %s", path,
                        marks[index].difference, merger->first_path);
    }
    return true;
}

static bool add_shard(struct merger *merger, json_t *shard, const char *path, struct fault *fault)
{
    if ((!merger->first && !start(merger, shard, path, fault)) ||
        !check_kinship(merger, shard, path, fault))
        return false;
    size_t number = (size_t)json_number(shard, "shard_index"), index;
    json_t *row;
    if (number >= merger->shard_count)
        return fail(fault, FAULT_INVALID, "%s is damaged: it is no shard of %zu", path,
                    merger->shard_count);
    if (merger->paths[number])
        return fail(fault, FAULT_INVALID, "shard %zu/%zu is repeated: it is both %s and %s", number,
                    merger->shard_count, merger->paths[number], path);
    merger->paths[number] = path;
    json_array_foreach(json_object_get(shard, "rows"), index, row) {
        size_t place = (size_t)json_integer_value(json_object_get(row, "row"));
        const char *stop = json_text(row, "stop");
        if (place >= merger->row_count || merger->rows[place])
            return fail(fault, FAULT_INVALID, "%s is damaged: row %zu does not belong in it", path,
                        place);
        if (strcmp(stop, "unfinished") == 0 || strcmp(stop, "not_run") == 0)
            return fail(fault, FAULT_INVALID, "shard %zu/%zu in %s is unfinished", number,
                        merger->shard_count, path);
        merger->rows[place] = json_incref(row);
    }
    return true;
}

static bool check_complete(const struct merger *merger, struct fault *fault)
{
    char listed[300] = "";
    size_t missing = 0;
    for (size_t number = 0; number < merger->shard_count; number++)
        if (!merger->paths[number] && missing++ < 16)
            snprintf(listed + strlen(listed), sizeof listed - strlen(listed), "%s%zu/%zu",
                     missing > 1 ? ", " : "", number, merger->shard_count);
    if (missing > 0)
        return fail(fault, FAULT_INVALID, "%zu of %zu shards missing: %s%s", missing,
                    merger->shard_count, listed, missing > 16 ? " and more" : "");
    for (size_t place = 0; place < merger->row_count; place++)
        if (!merger->rows[place])
            return fail(fault, FAULT_INVALID, "row %zu is missing from all the shards", place);
    return true;
}

json_t *merge_shards(char *const *paths, size_t count, struct fault *fault)
{
    struct merger merger = {0};
    json_t *merged = NULL;
    bool good = true;
    for (size_t index = 0; good && index < count; index++) {
        json_t *shard = result_read(open_side_input(paths[index], INPUT_RESULTS, fault), fault);
        good = shard && add_shard(&merger, shard, paths[index], fault);
        json_decref(shard);
    }
    if (good && check_complete(&merger, fault)) {
        json_t *rows = json_array();
        for (size_t place = 0; place < merger.row_count; place++)
            json_array_append(rows, merger.rows[place]);
        merged = result_from_job(merger.first);
        json_object_set_new(merged, "shard_index", json_integer(0));
        json_object_set_new(merged, "shard_count", json_integer(1));
        json_object_set_new(merged, "rows", rows);
    }
    for (size_t place = 0; merger.rows && place < merger.row_count; place++)
        json_decref(merger.rows[place]);
    json_decref(merger.first);
    free(merger.paths);
    free(merger.rows);
    return merged;
}
