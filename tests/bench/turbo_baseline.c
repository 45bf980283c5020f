/* The baseline for turbo frames: a plain serially concatenated link on the default channel.
 * Usage: turbo_baseline M0 ORDER N K PERIOD FRAMES
 *
 * The (5, 7) convolutional code, an interleaver, an accumulator and the lightest words. The
 * receiver iterates a forward-backward pass of 64 survivors, and is told the channel and the start.
 */
#include "tests/support/random.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum {
    SLOTS = 20000,
    BITS = 8000,
    ROUNDS = 20,
    MERGE = 10,
    TAIL = 12,
    OVERHEAD_SLOTS = 80,
    OVERHEAD_ONES = 30
};
static int order, n, k, period, beam, info, coded, blocks, slots, taps, nodes = 1;
static uint64_t words[4096];
static int child[200000][2], leaf[200000], shuffle[BITS];
static float pulse[8192], counts[SLOTS], old[SLOTS + 8192], mass[2][200000];
static int sent_ones;
struct path {
    uint64_t ones;
    float alpha;
    int node, parity;
};
struct edge {
    short from, to;
    float gain;
    short word, parity;
};
static struct edge *edges;
static int edge_count[SLOTS];
static float *alphas;

static int listed;
static void list(uint64_t word, int from, int left)
{
    if (listed == 1 << k)
        return;
    if (!left) {
        words[listed++] = word;
        return;
    }
    for (int at = n - 1; at >= from; at--)
        list(word | 1ull << at, at + order + 1, left - 1);
}

static int kept(int step, int output)
{
    return output == 0 || step % period == 0;
}

static int out(int state, int bit, int output)
{
    return output == period % 2 ? bit ^ (state & 1) ^ (state >> 1) : bit ^ (state >> 1);
}

static int next(int state, int bit)
{
    return (state << 1 | bit) & 3;
}

static int label(int bits, int *parity)
{
    int value = 0;
    for (int j = 0; j < k; j++)
        value = value << 1 | (*parity ^= bits >> j & 1);
    return value;
}

static int by_alpha(const void *a, const void *b)
{
    float x = *(float *)a, y = *(float *)b;
    return (x < y) - (x > y);
}

static void weigh_words(const float *prior, int block)
{
    for (int start = 0; start < 2; start++) {
        static float chance[4096];
        float one[12];
        for (int j = 0; j < k; j++)
            one[j] = 1 / (1 + expf(-prior[block * k + j]));
        for (int bits = 0; bits < 1 << k; bits++) {
            float p = 1;
            int parity = start;
            for (int j = 0; j < k; j++)
                p *= bits >> j & 1 ? one[j] : 1 - one[j];
            chance[label(bits, &parity)] = p + 1e-30f;
        }
        for (int node = nodes - 1; node >= 0; node--)
            mass[start][node] = leaf[node] >= 0
                                    ? chance[leaf[node]]
                                    : (child[node][0] ? mass[start][child[node][0]] : 0) +
                                          (child[node][1] ? mass[start][child[node][1]] : 0);
    }
}

static void forwards(const float *prior)
{
    static struct path now[1024], then[2048];
    static int table[8192], stamp[8192], clock, place[2048];
    int alive = 1;
    now[0] = (struct path){0, 1, 0, 0};
    memset(old, 0, sizeof old);
    for (int t = 0; t < slots + TAIL; t++) {
        int block = t / n, last = t % n == n - 1, made = 0, count = 0;
        struct edge *e = edges + (size_t)t * 2 * beam;
        if (t % n == 0 && t < slots)
            weigh_words(prior, block);
        clock++;
        for (int i = 0; i < alive; i++) {
            struct path p = now[i];
            float level = old[t];
            alphas[(size_t)t * beam + i] = p.alpha;
            for (uint64_t ones = p.ones << 1; ones; ones &= ones - 1)
                level += pulse[__builtin_ctzll(ones)];
            for (int symbol = 0; symbol < 2; symbol++) {
                int node = t < slots ? child[p.node][symbol] : 0;
                if (t < slots ? !node : symbol)
                    continue;
                float mean = level + symbol * pulse[0], variance = mean + 5,
                      miss = counts[t] - mean;
                float gain = (expf(-miss * miss / (2 * variance)) / sqrtf(variance) + 1e-9f) *
                             (t < slots ? mass[p.parity][node] / mass[p.parity][p.node] : 1);
                struct path q = {p.ones << 1 | symbol, p.alpha * gain, node, p.parity};
                int word = -1;
                if (last && t < slots)
                    word = leaf[node], q.node = 0, q.parity = word & 1;
                unsigned h = ((q.ones & ((1 << MERGE) - 1)) * 2654435761u + q.node * 40503u +
                              q.parity * 977u) >>
                                 7 &
                             8191;
                for (; stamp[h] == clock; h = (h + 1) & 8191) {
                    struct path *r = then + table[h];
                    if (r->node == q.node && r->parity == q.parity &&
                        !((r->ones ^ q.ones) & ((1 << MERGE) - 1)))
                        break;
                }
                if (stamp[h] != clock)
                    stamp[h] = clock, then[table[h] = made++] = q;
                else {
                    struct path *r = then + table[h];
                    if (q.alpha > r->alpha)
                        r->ones = q.ones;
                    r->alpha += q.alpha;
                }
                e[count++] = (struct edge){i, table[h], gain, word, p.parity};
            }
        }
        float best = 0, cut;
        int best_at = 0;
        for (int i = 0; i < made; i++)
            if (then[i].alpha > best)
                best = then[best_at = i].alpha;
        cut = best * 1e-6f;
        if (made > beam) {
            static float sorted[2048];
            int m = 0;
            for (int i = 0; i < made; i++)
                if (then[i].alpha > cut)
                    sorted[m++] = then[i].alpha;
            if (m > beam)
                qsort(sorted, m, sizeof(float), by_alpha), cut = sorted[beam];
        }
        alive = 0;
        for (int i = 0; i < made; i++) {
            place[i] = then[i].alpha > cut || (i == best_at && alive < beam) ? alive++ : -1;
            if (place[i] >= 0)
                now[place[i]] = then[i], now[place[i]].alpha /= best;
        }
        for (int i = 0; i < count; i++)
            e[i].to = place[e[i].to], e[i].gain /= best;
        edge_count[t] = count;
        if (then[best_at].ones >> 63)
            for (int j = 64; j < taps; j++)
                old[t - 63 + j] += pulse[j];
    }
}

static void backwards(const float *prior, float *extrinsic)
{
    double beta[1024] = {0}, before[1024];
    for (int i = 0; i < beam; i++)
        beta[i] = 1;
    for (int t = slots + TAIL - 1; t >= 0; t--) {
        double sums[12][2] = {{0}}, total = 0;
        struct edge *e = edges + (size_t)t * 2 * beam;
        memset(before, 0, beam * sizeof *before);
        for (int i = 0; i < edge_count[t]; i++)
            if (e[i].to >= 0) {
                double onward = e[i].gain * beta[e[i].to],
                       weight = onward * alphas[(size_t)t * beam + e[i].from];
                before[e[i].from] += onward;
                total += weight;
                if (e[i].word >= 0)
                    for (int j = 0, parity = e[i].parity; j < k; j++) {
                        int bit = e[i].word >> (k - 1 - j) & 1;
                        sums[j][bit ^ parity] += weight;
                        parity = bit;
                    }
            }
        for (int i = 0; i < beam; i++)
            beta[i] = before[i] / total;
        if (t < slots && t % n == n - 1)
            for (int j = 0; j < k; j++) {
                int at = t / n * k + j;
                float ratio = log((sums[j][1] + 1e-300) / (sums[j][0] + 1e-300)) - prior[at];
                extrinsic[at] = fmaxf(-6, fminf(6, ratio));
            }
    }
}

static int outer(const float *seen, float *extrinsic, const int *truth)
{
    static double alpha[BITS][4], gain[BITS][4][2];
    static int first[BITS];
    memset(alpha, 0, sizeof alpha);
    alpha[0][0] = 1;
    for (int t = 0, at = 0; t < info; t++) {
        first[t] = at;
        double total = 0;
        for (int s = 0; s < 4; s++)
            for (int b = 0; b < 2; b++) {
                gain[t][s][b] = exp((double)out(s, b, 0) * seen[at] +
                                    (kept(t, 1) ? out(s, b, 1) * seen[at + 1] : 0));
                alpha[t + 1][next(s, b)] += alpha[t][s] * gain[t][s][b];
                total += alpha[t][s] * gain[t][s][b];
            }
        for (int s = 0; s < 4; s++)
            alpha[t + 1][s] /= total;
        at += 1 + kept(t, 1);
    }
    double beta[4] = {1};
    int wrong = 0;
    for (int t = info - 1; t >= 0; t--) {
        double before[4] = {0}, sums[3][2] = {{0}};
        for (int s = 0; s < 4; s++)
            for (int b = 0; b < 2; b++) {
                double onward = gain[t][s][b] * beta[next(s, b)], weight = onward * alpha[t][s];
                before[s] += onward;
                sums[0][out(s, b, 0)] += weight;
                sums[1][out(s, b, 1)] += weight;
                sums[2][b] += weight;
            }
        for (int s = 0; s < 4; s++)
            beta[s] = before[s] / (sums[2][0] + sums[2][1]);
        for (int o = 0; o < 1 + kept(t, 1); o++)
            extrinsic[first[t] + o] =
                fmax(-7, fmin(7, log((sums[o][1] + 1e-300) / (sums[o][0] + 1e-300)) -
                                     seen[first[t] + o]));
        wrong += (sums[2][1] > sums[2][0]) != truth[t];
    }
    return wrong;
}

static int poisson(uint64_t *seed, double mean)
{
    double left = random_uniform(seed), chance = exp(-mean);
    int count = 0;
    while ((left -= chance) > 0 && chance > 0)
        chance *= mean / ++count;
    return count;
}

int main(int argc, char **argv)
{
    if (argc < 7)
        return 2;
    double m0 = atof(argv[1]);
    order = atoi(argv[2]), n = atoi(argv[3]), k = atoi(argv[4]), period = atoi(argv[5]);
    int frames = atoi(argv[6]), payload = 8 * (argc > 8 ? atoi(argv[8]) : 200), lost = 0,
        rounds = 0, residue = 0;
    beam = argc > 7 ? atoi(argv[7]) : 64;
    uint64_t seed = 1;
    for (int weight = 0; weight <= n; weight++)
        list(0, order, weight);
    if (listed < 1 << k)
        return puts("too few words"), 2;
    memset(leaf, -1, sizeof leaf);
    for (int w = 0; w < 1 << k; w++) {
        int node = 0;
        sent_ones += __builtin_popcountll(words[w]);
        for (int t = 0; t < n; t++) {
            int *to = &child[node][words[w] >> t & 1];
            node = *to ? *to : (*to = nodes++);
        }
        leaf[node] = w;
    }
    info = payload + 40 + 2;
    for (int t = 0; t < info; t++)
        coded += 1 + kept(t, 1);
    blocks = (coded + k - 1) / k, slots = blocks * n;
    for (int i = 0; i < blocks * k; i++)
        shuffle[i] = i;
    for (int i = blocks * k - 1; i > 0; i--) {
        int j = random_bits(&seed) % (i + 1), kept_place = shuffle[i];
        shuffle[i] = shuffle[j];
        shuffle[j] = kept_place;
    }
    double slot = 0.2 * payload / (slots + OVERHEAD_SLOTS),
           dose = m0 / 2 * payload / ((double)sent_ones / (1 << k) * blocks + OVERHEAD_ONES);
    taps = ceil(20 / slot);
    for (int j = 0; j < taps; j++)
        pulse[j] =
            dose / 2 *
            (erfc(5 / sqrt(317.6 * slot * (j + 1))) - (j ? erfc(5 / sqrt(317.6 * slot * j)) : 0));
    edges = calloc((size_t)(slots + TAIL) * 2 * beam, sizeof *edges),
    alphas = calloc((size_t)(slots + TAIL) * beam, sizeof *alphas);
    if (!edges || !alphas)
        return 1;
    for (int frame = 0; frame < frames; frame++) {
        static int truth[BITS], bits[BITS];
        static float level[SLOTS + 8192], prior[BITS], found[BITS], seen[BITS], told[BITS];
        memset(level, 0, sizeof level);
        memset(prior, 0, sizeof prior);
        memset(bits, 0, sizeof bits);
        for (int t = 0, at = 0, state = 0; t < info; state = next(state, truth[t++])) {
            truth[t] = t < info - 2 && random_uniform(&seed) < 0.5;
            for (int o = 0; o < 1 + kept(t, 1); o++)
                bits[shuffle[at++]] = out(state, truth[t], o);
        }
        for (int block = 0, parity = 0; block < blocks; block++) {
            int group = 0;
            for (int j = 0; j < k; j++)
                group |= bits[block * k + j] << j;
            for (uint64_t ones = words[label(group, &parity)]; ones; ones &= ones - 1)
                for (int j = 0; j < taps; j++)
                    level[block * n + __builtin_ctzll(ones) + j] += pulse[j];
        }
        for (int t = 0; t < slots + TAIL; t++)
            counts[t] = poisson(&seed, level[t]) + round(sqrt(5) * random_normal(&seed));
        int wrong = 1;
        for (int turn = 0; turn < ROUNDS && wrong; turn++, rounds++) {
            forwards(prior);
            backwards(prior, found);
            for (int i = 0; i < coded; i++)
                seen[i] = found[shuffle[i]];
            wrong = outer(seen, told, truth);
            for (int i = 0; i < coded; i++)
                prior[shuffle[i]] = told[i];
        }
        lost += wrong > 0, residue += wrong > 0 && wrong < 12;
    }
    printf("M0 %g RLIM_%d(%d, %d) rate %d/%d: %d of %d lost (%d with few wrong bits); %.1f rounds, "
           "%.2f slots a bit, dose %.0f\n",
           m0, order, n, k, period, period + 1, lost, frames, residue, (double)rounds / frames,
           0.2 / slot, dose);
}
