#include "daemon/rpc/service.h"

#include "common/clock.h"
#include "daemon/runtime/log.h"

#include <sched.h>
#include <stdlib.h>

static unsigned usable_processors(void)
{
    /* Not all that the machine has: Slurm and containers hand out a few. */
    cpu_set_t usable;
    return sched_getaffinity(0, sizeof usable, &usable) == 0 ? CPU_COUNT(&usable) : 1;
}

static bool start_pools(struct service *service, uv_loop_t *loop, struct fault *fault)
{
    const struct settings *settings = &service->settings;
    unsigned workers = settings->workers ? settings->workers : usable_processors();
    const unsigned threads[POOL_COUNT] = {workers, larger(2, smaller(workers, 8)), 1, 1, 1};
    for (enum pool_id id = 0; id < POOL_COUNT; id++) {
        bool background = settings->worker_priority == PRIORITY_IDLE && id < POOL_STORE;
        if (!(service->pools[id] = pool_create(loop, threads[id], background, fault)))
            return false;
    }
    service->resources.workers = service->pools[POOL_SIMULATION];
    return true;
}

struct service *service_create(uv_loop_t *loop, const struct settings *settings,
                               struct fault *fault)
{
    struct service *service = allocate(1, sizeof *service, fault);
    if (!service)
        return NULL;
    service->settings = *settings;
    service->started = monotonic_seconds();
    service->memory = (struct account){NULL, 0, &service->settings.memory_bytes, "memory_bytes"};
    service->job_memory = (struct account){
        &service->memory, 0, &service->settings.client_memory_bytes, "client_memory_bytes"};
    list_init(&service->clients);
    struct run_resources *resources = &service->resources;
    resources->kernels = kernels_select(instruction_set_names[settings->instruction_set], fault);
    if (resources->kernels && start_pools(service, loop, fault) &&
        (resources->tables = table_cache_create(service->pools[POOL_SHORT],
                                                &service->settings.table_cache_bytes, fault)))
        return service;
    service_close(service);
    return NULL;
}

bool service_open_store(struct service *service, uv_loop_t *loop, const char *directory,
                        struct fault *fault)
{
    service->database = database_open(directory, fault);
    if (service->database)
        service->scheduler = scheduler_create(
            (struct scheduler_setup){loop, &service->resources, service->database,
                                     service->pools[POOL_STORE], &service->job_memory,
                                     &service->settings.job_access},
            fault);
    if (!service->scheduler)
        service->why_no_jobs = *fault;
    return service->scheduler;
}

void service_preload(struct service *service)
{
    const struct settings *settings = &service->settings;
    for (const struct preload *table = settings->preload;
         table < settings->preload + settings->preload_count; table++) {
        /* A build goes on, and its table stays, when the claim that asked for it is given up. */
        struct table_claim claim = {0};
        struct fault fault;
        if (table_cache_claim(service->resources.tables, table->order, table->n, &claim, &fault) ==
            CLAIM_FAILED)
            log_line(LOG_WARNING, "cannot preload: %s", fault.message);
        table_claim_release(&claim);
    }
}

bool service_is_idle(const struct service *service)
{
    for (enum pool_id id = 0; id < POOL_COUNT; id++)
        if (pool_tasks(service->pools[id]) > 0)
            return false;
    return service->calls == 0 && (!service->scheduler || scheduler_jobs(service->scheduler) == 0);
}

void service_close(struct service *service)
{
    if (!service)
        return;
    scheduler_close(service->scheduler);
    for (enum pool_id id = 0; id < POOL_COUNT; id++)
        pool_close(service->pools[id]);
    database_close(service->database);
    table_cache_destroy(service->resources.tables);
    free(service->spare_call);
    free(service);
}
