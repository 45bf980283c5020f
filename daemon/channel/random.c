#include "daemon/channel/random.h"

#include <Random123/threefry.h>

/* Threefry makes unrelated states from related keys; xoshiro then runs several times faster. */
struct random_stream random_stream_for(struct stream_key key, unsigned use)
{
    struct random_stream stream;
    threefry4x64_key_t whole_key = {{key.seed, key.repetition, key.segment, use}};
    for (unsigned lane = 0; lane < LANES / 2; lane++) {
        threefry4x64_ctr_t state = threefry4x64((threefry4x64_ctr_t){{lane}}, whole_key);
        for (unsigned word = 0; word < 4; word++)
            stream.state[word][lane] = state.v[word];
    }
    return stream;
}
