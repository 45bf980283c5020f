#define KERNEL static inline __attribute__((target("avx512f,avx2,bmi,bmi2,popcnt")))
#define VECTOR_BYTES 64
#include "daemon/kernels/vector_draws.h"
#include "daemon/kernels/word_loops.h"

#include <immintrin.h>

static bool supported(void)
{
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("bmi2");
}

KERNEL word_vector gather(const uint32_t *cells, word_vector indexes)
{
    return (word_vector)_mm512_i32gather_epi32((__m512i)indexes, cells, 4);
}

KERNEL word_vector choose_below(word_vector a, word_vector b, word_vector yes, word_vector no)
{
    __mmask16 below = _mm512_cmplt_epu32_mask((__m512i)a, (__m512i)b);
    return (word_vector)_mm512_mask_blend_epi32(below, (__m512i)no, (__m512i)yes);
}

KERNEL int32_t sum_lanes(word_vector values)
{
    return _mm512_reduce_add_epi32((__m512i)values);
}

KERNEL uint64_t slice_vector(const double *counts, double threshold)
{
    return _mm512_cmp_pd_mask(_mm512_loadu_pd(counts), _mm512_set1_pd(threshold), _CMP_GE_OQ);
}

const struct kernels avx512_kernels = {"avx512", ALL_KERNELS};
