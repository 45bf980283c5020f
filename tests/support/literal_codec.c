#include "tests/support/literal_codec.h"

#include "tests/support/fixtures.h"

#include <string.h>

static size_t place(const struct literal_codec *codec, int l, int s, int r)
{
    return ((size_t)l * codec->weights + s) * (codec->order + 1) + r;
}

static size_t entries(const struct literal_codec *codec)
{
    return place(codec, codec->length + 1, 0, 0);
}

static void fill_small(struct literal_codec *codec)
{
    uint64_t *f = codec->small = must_allocate(entries(codec), sizeof *f);
    for (int l = 0; l <= codec->length; l++)
        for (int s = 0; s < codec->weights; s++)
            for (int r = 0; r <= codec->order; r++)
                f[place(codec, l, s, r)] =
                    l == 0  ? s == 0
                    : r > 0 ? f[place(codec, l - 1, s, r - 1)]
                            : f[place(codec, l - 1, s, 0)] +
                                  (s > 0 ? f[place(codec, l - 1, s - 1, codec->order)] : 0);
    codec->small_offsets = must_allocate(codec->weights + 1, sizeof *f);
    for (int w = 0; w < codec->weights; w++)
        codec->small_offsets[w + 1] =
            codec->small_offsets[w] + f[place(codec, codec->length, w, 0)];
}

static void fill_big(struct literal_codec *codec)
{
    mpz_t *f = codec->big = must_allocate(entries(codec), sizeof *f);
    for (int l = 0; l <= codec->length; l++) {
        for (int s = 0; s < codec->weights; s++) {
            for (int r = 0; r <= codec->order; r++) {
                mpz_ptr count = f[place(codec, l, s, r)];
                mpz_init(count);
                if (l == 0)
                    mpz_set_ui(count, s == 0);
                else if (r > 0 || s == 0)
                    mpz_set(count, f[place(codec, l - 1, s, r > 0 ? r - 1 : 0)]);
                else
                    mpz_add(count, f[place(codec, l - 1, s, 0)],
                            f[place(codec, l - 1, s - 1, codec->order)]);
            }
        }
    }
    codec->big_offsets = must_allocate(codec->weights + 1, sizeof *f);
    for (int w = 0; w <= codec->weights; w++) {
        mpz_init(codec->big_offsets[w]);
        if (w > 0)
            mpz_add(codec->big_offsets[w], codec->big_offsets[w - 1],
                    f[place(codec, codec->length, w - 1, 0)]);
    }
}

void literal_init(struct literal_codec *codec, int order, int n, int k, bool non_enhanced)
{
    *codec = (struct literal_codec){
        order, n, k, n - order, n / (order + 1) + 1, .non_enhanced = non_enhanced};
    codec->narrow = k <= 60 && n == (int)shortest_length(order, k, non_enhanced);
    mpz_inits(codec->rank, codec->limit, NULL);
    mpz_setbit(codec->limit, k);
    mpz_add_ui(codec->limit, codec->limit, non_enhanced);
    (codec->narrow ? fill_small : fill_big)(codec);
}

void literal_release(struct literal_codec *codec)
{
    for (size_t at = 0; codec->big && at < entries(codec); at++)
        mpz_clear(codec->big[at]);
    for (int w = 0; codec->big && w <= codec->weights; w++)
        mpz_clear(codec->big_offsets[w]);
    mpz_clears(codec->rank, codec->limit, NULL);
    free(codec->small);
    free(codec->small_offsets);
    free(codec->big);
    free(codec->big_offsets);
}

/* r(q 0), given r(q) */
static int barred_after_zero(int barred)
{
    return barred > 0 ? barred - 1 : 0;
}

static void encode_small(const struct literal_codec *codec, uint64_t rank, uint8_t *inner)
{
    int weight = 0, barred = 0;
    while (codec->small_offsets[weight + 1] <= rank)
        weight++;
    rank -= codec->small_offsets[weight];
    for (int j = 1; j <= codec->length; j++) {
        barred = barred_after_zero(barred);
        uint64_t with_zero = codec->small[place(codec, codec->length - j, weight, barred)];
        if ((inner[j - 1] = rank >= with_zero)) {
            rank -= with_zero;
            weight--;
            barred = codec->order;
        }
    }
}

static void encode_big(struct literal_codec *codec, uint8_t *inner)
{
    int weight = 0, barred = 0;
    while (mpz_cmp(codec->big_offsets[weight + 1], codec->rank) <= 0)
        weight++;
    mpz_sub(codec->rank, codec->rank, codec->big_offsets[weight]);
    for (int j = 1; j <= codec->length; j++) {
        barred = barred_after_zero(barred);
        mpz_srcptr with_zero = codec->big[place(codec, codec->length - j, weight, barred)];
        if ((inner[j - 1] = mpz_cmp(codec->rank, with_zero) >= 0)) {
            mpz_sub(codec->rank, codec->rank, with_zero);
            weight--;
            barred = codec->order;
        }
    }
}

void literal_encode(struct literal_codec *codec, const mp_limb_t *message, uint8_t *word)
{
    mpz_t view;
    memset(word, 0, codec->order);
    if (codec->narrow) {
        encode_small(codec, *message + codec->non_enhanced, word + codec->order);
        return;
    }
    mpz_add_ui(codec->rank, mpz_roinit_n(view, message, limbs_for(codec->k)), codec->non_enhanced);
    encode_big(codec, word + codec->order);
}

void literal_correct(const struct literal_codec *codec, const uint8_t *detected, uint8_t *corrected)
{
    memset(corrected, 0, codec->n);
    for (int j = 0, skip = codec->order, n = codec->n; j < n; j++) {
        if (skip > 0) {
            skip--;
        } else if (detected[j]) {
            corrected[j] = 1;
            skip = codec->order;
        }
    }
}

/* Returns the rank if the codec is narrow, and leaves it in the codec otherwise. */
static uint64_t rank_word(struct literal_codec *codec, const uint8_t *inner)
{
    int weight = 0;
    for (int j = 0; j < codec->length; j++)
        weight += inner[j];
    uint64_t rank = codec->narrow ? codec->small_offsets[weight] : 0;
    if (!codec->narrow)
        mpz_set(codec->rank, codec->big_offsets[weight]);
    for (int j = 1; j <= codec->length; j++) {
        if (!inner[j - 1])
            continue;
        size_t at = place(codec, codec->length - j, weight--, 0);
        if (codec->narrow)
            rank += codec->small[at];
        else
            mpz_add(codec->rank, codec->rank, codec->big[at]);
    }
    return rank;
}

void literal_decode(struct literal_codec *codec, uint8_t *corrected, mp_limb_t *message)
{
    for (int last = codec->n - 1;; corrected[last] = 0) {
        uint64_t rank = rank_word(codec, corrected + codec->order);
        if (codec->narrow && rank < ((uint64_t)1 << codec->k) + codec->non_enhanced) {
            *message = rank - (rank > 0 && codec->non_enhanced);
            return;
        }
        if (!codec->narrow && mpz_cmp(codec->rank, codec->limit) < 0)
            break;
        while (!corrected[last])
            last--;
    }
    if (codec->non_enhanced && mpz_sgn(codec->rank) > 0)
        mpz_sub_ui(codec->rank, codec->rank, 1);
    for (unsigned at = 0; at < limbs_for(codec->k); at++)
        message[at] = mpz_getlimbn(codec->rank, at);
}
