#include "common/packed_bits.h"
#include "daemon/link/frame.h"
#include "daemon/request/frame_rules.h"
#include "tests/support/fixtures.h"
#include "tests/unit/support.h"

struct bench {
    struct code_fixture fixture;
    struct frame_codec codec;
    struct frame_content sent;
    struct frame_reading reading;
    size_t length;
    uint64_t seed;
};

static struct bench *make_bench(const char *code, int parity)
{
    struct bench *bench = must_allocate(1, sizeof *bench);
    struct fault fault;
    bench->fixture = make_code("%s parity=%d", code, parity);
    bench->seed = (uint64_t)parity;
    const struct frame_shape shape = frame_shape_of(&bench->fixture.parameters);
    ck_assert(frame_codec_init(&bench->codec, &shape, &bench->fixture.code, &fault));
    return bench;
}

static void release_bench(struct bench *bench)
{
    frame_codec_release(&bench->codec);
    free(bench->fixture.table);
    free(bench);
}

static size_t below(struct bench *bench, size_t limit)
{
    return random_bits(&bench->seed) % limit;
}

/* Leaves a perfect reading of a random frame. */
static void send_frame(struct bench *bench, size_t size)
{
    uint8_t symbols[MAX_FRAME_SYMBOLS / 8] = {0};
    bench->sent = (struct frame_content){.is_last = true, .size = size};
    for (size_t at = 0; at < size; at++)
        bench->sent.payload[at] = (uint8_t)below(bench, 256);
    bench->length = frame_length_for(size, false);
    bench->reading.count = frame_write(&bench->codec, &bench->sent, symbols, 0) - SYNC_SYMBOLS;
    memcpy(bench->reading.symbols, symbols + SYNC_SYMBOLS / 8, packed_bytes(bench->reading.count));
    memset(bench->reading.error_chances, 0, bench->reading.count * sizeof(float));
}

/* Whatever passes must be what was sent. */
static bool arrives(const struct bench *bench, unsigned *corrected)
{
    struct frame_content got;
    struct frame_repairs repairs;
    if (!frame_decode(&bench->codec, &bench->reading, bench->length, &got, &repairs))
        return false;
    *corrected = repairs.corrected_bytes;
    ck_assert(got.size == bench->sent.size &&
              memcmp(got.payload, bench->sent.payload, got.size) == 0);
    return true;
}

static const char *const codes[] = {"scheme=uncoded", "order=1 k=8 n=16",         "order=3 k=16",
                                    "order=2 k=13",   "scheme=rll order=2 k=100", "scheme=hamming",
                                    "scheme=mec"};

START_TEST(every_size_comes_back)
{
    struct bench *bench = make_bench(codes[_i], 5 * _i);
    for (size_t size = 0; size <= frame_capacity(&bench->codec.shape, false);
         size += 1 + size / 30) {
        unsigned corrected;
        send_frame(bench, size);
        ck_assert_uint_eq(frame_read_length(&bench->codec, &bench->reading).lengths[0],
                          bench->length);
        ck_assert(arrives(bench, &corrected) && corrected == 0);
    }
    release_bench(bench);
}
END_TEST

START_TEST(parity_mends_half_as_many_errors_as_erasures)
{
    struct bench *bench = make_bench("scheme=uncoded", 12);
    for (int trial = 0; trial < 200; trial++) {
        const size_t erasures = below(bench, 13), errors = (12 - erasures) / 2;
        const size_t first = LENGTH_COPIES + below(bench, 10);
        unsigned corrected;
        send_frame(bench, 40);
        for (size_t damaged = 0; damaged < erasures + errors; damaged++) {
            bench->reading.symbols[first + 3 * damaged] ^= 1 + below(bench, 255);
            bench->reading.error_chances[8 * (first + 3 * damaged)] = damaged < erasures ? 0.5F : 0;
        }
        ck_assert(arrives(bench, &corrected));
        ck_assert_uint_eq(corrected, erasures + errors);
    }
    release_bench(bench);
}
END_TEST

START_TEST(one_spoiled_copy_of_the_length_does_no_harm)
{
    struct bench *bench = make_bench("scheme=uncoded", 12);
    for (int trial = 0; trial < 300; trial++) {
        send_frame(bench, below(bench, 238));
        bench->reading.symbols[trial % LENGTH_COPIES] ^= below(bench, 256);
        ck_assert_uint_eq(frame_read_length(&bench->codec, &bench->reading).lengths[0],
                          bench->length);
    }
    release_bench(bench);
}
END_TEST

START_TEST(no_wrong_byte_in_ten_thousand_damaged_frames)
{
    int lost = 0;
    for (int parity = 0; parity < 20; parity += 2) {
        struct bench *bench = make_bench(codes[parity / 2 % 3], parity);
        for (int trial = 0; trial < 1000; trial++) {
            unsigned corrected;
            send_frame(bench, below(bench, 30));
            for (size_t flips = 1 + below(bench, 40); flips > 0; flips--) {
                const size_t at = below(bench, bench->reading.count);
                packed_put(bench->reading.symbols, at, !packed_get(bench->reading.symbols, at));
                bench->reading.error_chances[below(bench, 2) ? at : at / 2] = 0.4F;
            }
            lost += !arrives(bench, &corrected);
        }
        release_bench(bench);
    }
    ck_assert_msg(lost > 3000 && lost < 9000, "%d were lost", lost);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_size_comes_back, 0, sizeof codes / sizeof *codes);
    tcase_add_test(tests, parity_mends_half_as_many_errors_as_erasures);
    tcase_add_test(tests, one_spoiled_copy_of_the_length_does_no_harm);
    tcase_add_test(tests, no_wrong_byte_in_ten_thousand_damaged_frames);
}
