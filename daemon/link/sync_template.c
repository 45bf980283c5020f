#include "daemon/link/sync_template.h"

#include "common/packed_bits.h"

/* Less than would cancel the tail, since that would also raise the noise. */
#define CARRIED_SHARE 0.7

static double centred(int slot)
{
    return slot - (SYNC_SYMBOLS - 1) / 2.0;
}

#define CENTRED_SQUARES (SYNC_SYMBOLS * (SYNC_SYMBOLS * SYNC_SYMBOLS - 1) / 12.0)

struct sync_template sync_template_make(const float *pulse, size_t taps)
{
    struct sync_template template = {0};
    double energy = 0, overlap = 0, before = 0, mean = 0, slope = 0, length = 0;
    float peak = 0;
    for (size_t tap = 0; tap < taps; tap++) {
        energy += (double)pulse[tap] * pulse[tap];
        overlap += tap > 0 ? (double)pulse[tap] * pulse[tap - 1] : 0;
        peak = fmaxf(peak, pulse[tap]);
    }
    while (pulse[template.delay] < peak / 5)
        template.delay++;
    template.carried = energy > 0 ? CARRIED_SHARE *overlap / energy : 0;
    for (int slot = 0; slot < SYNC_SYMBOLS; slot++) {
        double level = 0;
        for (int sent = 0; sent < SYNC_SYMBOLS && sent <= slot + template.delay; sent++)
            if (packed_get(SYNC_WORD, sent) && (size_t)(slot + template.delay - sent) < taps)
                level += pulse[slot + template.delay - sent];
        template.shape[slot] = level - template.carried *before;
        before = level;
        mean += template.shape[slot] / SYNC_SYMBOLS;
        slope += template.shape[slot] * centred(slot) / CENTRED_SQUARES;
    }
    for (int slot = 0; slot < SYNC_SYMBOLS; slot++) {
        template.shape[slot] -= mean + slope *centred(slot);
        length += template.shape[slot] * template.shape[slot];
    }
    for (int slot = 0; slot < SYNC_SYMBOLS; slot++)
        template.shape[slot] *= length > 0 ? 1 / sqrt(length) : 0;
    return template;
}

double sync_ceiling(const struct count_ring *ring, int64_t start)
{
    double lowest = INFINITY, highest = -INFINITY, second = -INFINITY;
    for (int slot = 0; slot < SYNC_SYMBOLS; slot++) {
        const double count = count_at(ring, start + slot),
                     lesser = count > highest ? highest : count;
        lowest = count < lowest ? count : lowest;
        second = lesser > second ? lesser : second;
        highest = count > highest ? count : highest;
    }
    return 2 * second - lowest;
}

double glitch_level(const struct count_ring *ring, int64_t start)
{
    const double ceiling = sync_ceiling(ring, start);
    return ceiling + fabs(ceiling);
}

double sync_template_quality(const struct sync_template *template, const struct count_ring *ring,
                             int64_t start)
{
    start += template->delay;
    double before = count_at(ring, start - 1), sum = 0, trend = 0, squares = 0, product = 0;
    const double ceiling = sync_ceiling(ring, start);
    before = before <= ceiling ? before : 0;
    const double origin = before * (1 - template->carried);
    for (int slot = 0; slot < SYNC_SYMBOLS; slot++) {
        const double seen = count_at(ring, start + slot), count = seen <= ceiling ? seen : before;
        const double value = count - template->carried * before - origin;
        before = count;
        sum += value;
        trend += value * centred(slot);
        squares += value * value;
        product += value * template->shape[slot];
    }
    const double spread = squares - sum * sum / SYNC_SYMBOLS - trend * trend / CENTRED_SQUARES;
    return product > 0 && spread > 1e-9 * squares ? product * product / spread : 0;
}
