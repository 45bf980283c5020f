#include "daemon/handlers/batch.h"

#include "daemon/handlers/fast_path.h"

/* A batch up to this size is answered by the loop itself; a larger one goes in steps of it. */
enum { STEP_SYMBOLS = 8192 };

/* Eight groups of any length fill whole bytes, so each step starts on a byte. */
size_t batch_next_blocks(const struct code *code, const struct batch *batch)
{
    size_t left = batch->blocks - batch->done;
    return left <= 8 ? left : smaller(left, 8 * blocks_within(code, STEP_SYMBOLS / 8));
}

bool batch_echo_code(struct call *call, const Rlim__Parameters *asked, Rlim__Parameters **echo)
{
    if ((*echo = write_parameters(call, &call->parameters)) && !call->code.book &&
        call->code.modulation.id == ON_OFF)
        fast_path_remember(call, asked, *echo);
    return *echo;
}

struct batch *batch_start(struct call *call, const Rlim__Bits *from, size_t blocks, Rlim__Bits **to,
                          size_t to_bits)
{
    struct batch *batch = call->state = call_allocate(call, 1, sizeof *batch);
    if (!batch || !(*to = new_bits(call, to_bits)))
        return NULL;
    *batch = (struct batch){from->data.data, (*to)->data.data, NULL, blocks, 0};
    return batch;
}

void batch_run(struct call *call, const struct batch *batch, call_step step)
{
    if (!batch)
        call_end(call, false);
    else if (batch->blocks * call->code.n <= STEP_SYMBOLS && !call->code.book)
        call_run(call, step, NULL);
    else
        call_defer(call, POOL_SHORT, step, NULL);
}
