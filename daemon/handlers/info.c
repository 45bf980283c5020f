#include "daemon/codec/storage.h"
#include "daemon/handlers/handlers.h"

static char *decimal(struct call *call, const limb number[RANK_LIMBS])
{
    char text[RANK_DECIMAL_BYTES];
    limbs_to_decimal(number, text);
    return call_copy_text(call, text);
}

static enum step_result describe(struct call *call)
{
    const struct code *code = &call->code;
    limb ones[RANK_LIMBS], codebook_bits[RANK_LIMBS] = {0};
    code_total_ones(code, ones);
    set_bit(codebook_bits, code->k);
    mpn_mul_1(codebook_bits, codebook_bits, RANK_LIMBS, code->n);
    Rlim__InfoReply *reply = call_new_reply(call, RLIM__RESPONSE__BODY_INFO);
    if (!reply || !(reply->parameters = write_parameters(call, &call->parameters)) ||
        !(reply->total_ones = decimal(call, ones)) ||
        !(reply->codebook_bits = decimal(call, codebook_bits)))
        return STEP_FAILED;
    SET_FIELD(reply, mean_weight, limbs_scaled(ones, RANK_LIMBS, code->k));
    SET_FIELD(reply, table_bytes,
              code->table  ? code->table->count_bytes
              : code->book ? divide_up((size_t)code->n << code->k, 8)
                           : 0);
    if (code->table) {
        struct storage_bits bits = count_storage_bits(code->order, code->n);
        SET_FIELD(reply, cached_bytes, code->table->bytes);
        SET_FIELD(reply, table_bits, bits.plane);
        SET_FIELD(reply, paper_table_bits, bits.paper);
    }
    return STEP_DONE;
}

static void with_code(struct call *call)
{
    enum { QUICK_LENGTH = 100 };
    if (call->code.n <= QUICK_LENGTH)
        call_run(call, describe, NULL);
    else
        call_defer(call, POOL_SHORT, describe, NULL);
}

void handle_info(struct call *call)
{
    if (read_parameters(call, call->request->info->parameters, PARAMETERS(ALL_OF(GROUP_CODE)),
                        "info"))
        call_with_code(call, with_code);
    else
        call_end(call, false);
}
