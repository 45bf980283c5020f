"""Makes labelled counts, trains a small detector on them, and scores it beside rlim's.

Put your own model in place of `train`. It must give a log-likelihood ratio for each bit.
"""
import math
import random
from typing import Any, Callable

import rlim

CHANNEL: dict[str, Any] = {"molecules": 100, "interval": 0.2}
BITS = 10000
BEFORE, AFTER = 8, 2  # the counts around a slot that the model sees


def labelled_counts(client: rlim.Client, seed: int) -> tuple[list[int], list[int]]:
    draw = random.Random(seed)
    bits = [draw.getrandbits(1) for _ in range(BITS)]
    return client.channel(bits, seed=seed, **CHANNEL).counts, bits


def train(counts: list[int], bits: list[int]) -> Callable[[list[int]], list[float]]:
    """Logistic regression, by stochastic gradient descent."""
    mean = sum(counts) / len(counts)
    weights = [0.0] * (BEFORE + AFTER + 2)

    def windows(values: list[int]) -> list[list[float]]:
        scaled = [0.0] * BEFORE + [value / mean - 1 for value in values] + [0.0] * AFTER
        return [[1.0, *scaled[at:at + BEFORE + AFTER + 1]] for at in range(len(values))]

    def ratio(window: list[float]) -> float:
        return sum(weight * value for weight, value in zip(weights, window))
    for step in (0.5, 0.2, 0.05, 0.01):
        for window, bit in zip(windows(counts), bits):
            miss = bit - (1 + math.tanh(ratio(window) / 2)) / 2
            weights = [weight + step * miss * value for weight, value in zip(weights, window)]
    return lambda values: [ratio(window) for window in windows(values)]


def main() -> None:
    with rlim.Client() as client:
        detect = train(*labelled_counts(client, seed=1))
        counts, bits = labelled_counts(client, seed=2)
        ours = client.decode_counts(counts, scheme="uncoded", soft=True, **CHANNEL).ratios or []
        for name, ratios in (("yours", detect(counts)), ("rlim", ours)):
            score = client.score(bits, [int(ratio > 0) for ratio in ratios])
            # The cross-entropy also rewards knowing which bits are doubtful.
            lost = sum(math.log2(1 + math.exp(-ratio if bit else ratio))
                       for ratio, bit in zip(ratios, bits)) / BITS
            print(f"{name:6} BER {score.ber:.4f}, cross-entropy {lost:.4f} bits")


if __name__ == "__main__":
    main()
