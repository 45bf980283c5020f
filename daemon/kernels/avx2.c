#define KERNEL static inline __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define VECTOR_BYTES 32
#include "daemon/kernels/vector_draws.h"
#include "daemon/kernels/word_loops.h"

#include <immintrin.h>

static bool supported(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
}

KERNEL word_vector gather(const uint32_t *cells, word_vector indexes)
{
    return (word_vector)_mm256_i32gather_epi32((const int *)cells, (__m256i)indexes, 4);
}

KERNEL word_vector choose_below(word_vector a, word_vector b, word_vector yes, word_vector no)
{
    __m256i not_below = _mm256_cmpeq_epi32(_mm256_min_epu32((__m256i)a, (__m256i)b), (__m256i)b);
    return (word_vector)_mm256_blendv_epi8((__m256i)yes, (__m256i)no, not_below);
}

KERNEL int32_t sum_lanes(word_vector values)
{
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128((__m256i)values),
                                _mm256_extracti128_si256((__m256i)values, 1));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xB1)));
}

KERNEL uint64_t slice_vector(const double *counts, double threshold)
{
    return _mm256_movemask_pd(
        _mm256_cmp_pd(_mm256_loadu_pd(counts), _mm256_set1_pd(threshold), _CMP_GE_OQ));
}

const struct kernels avx2_kernels = {"avx2", ALL_KERNELS};
