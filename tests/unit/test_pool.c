#include "daemon/runtime/table_cache.h"
#include "tests/unit/support.h"

#include <semaphore.h>
#include <stdlib.h>

struct small_request {
    struct task task;
    char name;
    char **log;  /* where it notes its name */
    sem_t *gate; /* waited for, if set */
};

static bool run_errand(struct task *task)
{
    struct small_request *small = (struct small_request *)task;
    if (small->gate)
        sem_wait(small->gate);
    else
        *(*small->log)++ = small->name;
    return false;
}

static void ignore(struct task *task)
{
    (void)task;
}

static void settle(uv_loop_t *loop, struct pool *pool)
{
    while (pool_tasks(pool) > 0)
        uv_run(loop, UV_RUN_ONCE);
}

static void shut_down(uv_loop_t *loop, struct pool *pool)
{
    pool_close(pool);
    uv_run(loop, UV_RUN_DEFAULT);
    ck_assert_int_eq(uv_loop_close(loop), 0);
}

START_TEST(shares_take_turns_at_every_level)
{
    uv_loop_t loop;
    struct fault fault;
    struct share greedy, first, second, modest;
    struct small_request errands[11];
    char log[16] = "", *next = log;
    sem_t gate;
    uv_loop_init(&loop);
    sem_init(&gate, 0, 0);
    struct pool *pool = pool_create(&loop, 1, false, &fault);
    share_init(&greedy, NULL);
    share_init(&modest, NULL);
    share_init(&first, &greedy);
    share_init(&second, &greedy);
    for (size_t index = 0; index < COUNT_OF(errands); index++) {
        char name = "-aaaabbbmmm"[index];
        errands[index] = (struct small_request){
            {.work = run_errand, .done = ignore}, name, &next, index ? NULL : &gate};
        pool_submit(pool, &errands[index].task,
                    name == 'a'   ? &first
                    : name == 'b' ? &second
                    : name == 'm' ? &modest
                                  : NULL);
    }
    sem_post(&gate);
    settle(&loop, pool);
    ck_assert_str_eq(log, "ambmambaba");
    shut_down(&loop, pool);
}

static void expect_table(struct table_claim *claim, const struct fault *fault)
{
    ck_assert(!fault && claim->table);
}

START_TEST(the_cache_builds_once_and_keeps_its_budget)
{
    uv_loop_t loop;
    struct fault fault;
    uint64_t budget =
        count_table_bytes(1, 500) + count_table_bytes(1, 501) + count_table_bytes(1, 502) - 1;
    struct table_claim claims[3] = {
        {.ready = expect_table}, {.ready = expect_table}, {.ready = expect_table}};
    uv_loop_init(&loop);
    struct pool *pool = pool_create(&loop, 2, false, &fault);
    struct table_cache *cache = table_cache_create(pool, &budget, &fault);

    for (size_t index = 0; index < 3; index++)
        ck_assert_int_eq(table_cache_claim(cache, 1, 500, &claims[index], &fault), CLAIM_WAITING);
    table_claim_release(&claims[2]);
    settle(&loop, pool);
    ck_assert(claims[0].table && claims[0].table == claims[1].table && !claims[2].table);
    ck_assert_uint_eq(table_cache_counters(cache).misses, 1);
    table_claim_release(&claims[1]);

    ck_assert_int_eq(table_cache_claim(cache, 1, 501, &claims[1], &fault), CLAIM_WAITING);
    settle(&loop, pool);
    ck_assert_int_eq(table_cache_claim(cache, 1, 502, &claims[2], &fault), CLAIM_FAILED);
    ck_assert_int_eq(fault.code, FAULT_BUSY);
    ck_assert_int_eq(table_cache_claim(cache, 1, 2000, &claims[2], &fault), CLAIM_FAILED);
    ck_assert_int_eq(fault.code, FAULT_LIMIT);

    /* The table that was given up first goes first. */
    table_claim_release(&claims[1]);
    table_claim_release(&claims[0]);
    ck_assert_int_eq(table_cache_claim(cache, 1, 502, &claims[2], &fault), CLAIM_WAITING);
    ck_assert_int_eq(table_cache_claim(cache, 1, 500, &claims[0], &fault), CLAIM_READY);
    settle(&loop, pool);
    ck_assert_uint_eq(table_cache_counters(cache).evictions, 1);
    ck_assert_uint_le(table_cache_counters(cache).bytes, budget);
    table_claim_release(&claims[0]);
    table_claim_release(&claims[2]);
    table_cache_destroy(cache);
    shut_down(&loop, pool);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, shares_take_turns_at_every_level);
    tcase_add_test(tests, the_cache_builds_once_and_keeps_its_budget);
}
