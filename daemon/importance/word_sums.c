#include "daemon/importance/word_sums.h"

#include <math.h>

double word_graph_weigh(const struct word_graph *graph, const symbol_weights *weights, double *sums)
{
    double log_scale = -M_LN2 * graph->k;
    sums[0] = 0;
    sums[1] = 1;
    for (unsigned slot = graph->n; slot-- > 0;) {
        const size_t first = graph->layer_ends[slot + 1], end = graph->layer_ends[slot];
        const double zero = weights[slot][0], one = weights[slot][1];
        double largest = 0;
#pragma GCC unroll 4
        for (size_t node = first; node < end; node++) {
            const double sum = zero * sums[graph->next[node][0]] + one * sums[graph->next[node][1]];
            largest = largest > sum ? largest : sum;
            sums[node] = sum;
        }
        if (largest == 0)
            return -INFINITY;
        if (largest > 1e-20 && largest < 1e20)
            continue;
        for (size_t node = first; node < end; node++)
            sums[node] /= largest;
        log_scale += log(largest);
    }
    return log_scale + log(sums[graph->nodes - 1]);
}

void word_graph_draw(const struct word_graph *graph, const symbol_weights *weights,
                     const double *sums, struct draws *draws, limb *word)
{
    size_t node = graph->nodes - 1;
    mpn_zero(word, limbs_for(graph->n));
    for (unsigned slot = 0; slot < graph->n; slot++) {
        const uint32_t *next = graph->next[node];
        const double zero = weights[slot][0] * sums[next[0]],
                     one = weights[slot][1] * sums[next[1]];
        const bool is_one = one > 0 && (zero == 0 || draw_uniform(draws) * (zero + one) < one);
        word[slot / LIMB_BITS] |= (limb)is_one << slot % LIMB_BITS;
        node = next[is_one];
    }
}
