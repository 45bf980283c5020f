"""The best of some 700 codes at one point, by halving the field, to hold `rlim design` to."""
import math

from harness import PROFILE

POINTS = [{}, {"molecules": 100, "interval": 0.8}, {"molecules": 300, "degradation": 2},
          {"geometry": "line", "flow": 40, "molecules": 150},
          {"profile": PROFILE, "molecules": 100},
          {"molecules": 200, "receiver": "sequence"}]
SIZES = [*range(1, 25), *range(26, 65, 4), 32, 40, 48, 64]
STRETCHED_SIZES = [2, 4, 8, 12, 16, 24, 32, 48, 64]
STRETCHES = [1.01, 1.04, 1.1, 1.2, 1.35, 1.6]
# The codes that go on, and the blocks that each then gets by importance sampling.
ROUNDS = [(None, 128), (40, 2048), (8, 16384)]


def all_codes(client):
    yield {"scheme": "uncoded", "k": 1}
    for order in range(1, 8):
        for k in SIZES:
            yield {"order": order, "k": k}
        for k in STRETCHED_SIZES:
            yield {"order": order, "k": k, "non_enhanced": True}
            yield {"scheme": "rll", "order": order, "k": k}
            shortest = client.info(order=order, k=k).parameters["n"]
            for n in {math.ceil(shortest * by) for by in STRETCHES}:
                yield {"order": order, "k": k, "n": n}


def measure(client, point, code, blocks, seed):
    if "receiver" in point:
        return client.simulate(**point, **code, seed=seed, repetitions=1, test_bits=400 * blocks)
    return client.simulate(**point, **code, seed=seed, repetitions=1, method="importance",
                           test_bits=blocks * code["k"])


def compare(client, point):
    """The design's pick and the best code, each with its BER from fresh samples."""
    codes = list(all_codes(client))
    for seed, (kept, blocks) in enumerate(ROUNDS):
        codes = sorted(codes[:kept],
                       key=lambda code: measure(client, point, code, blocks, seed).ber)
    chosen = client.design(**point).best.parameters
    pick = {name: chosen[name] for name in ("scheme", "order", "k", "n", "non_enhanced")
            if chosen.get(name)}
    if pick["scheme"] == "uncoded":
        del pick["n"]
    return [(code, measure(client, point, code, 32768, len(ROUNDS)).ber)
            for code in (pick, codes[0])]
