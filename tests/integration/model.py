"""RLIM from the closed form of its counts, independent of the daemon's tables."""
from math import comb


def count(order, length, weight):
    return comb(max(0, length - order * (weight - 1)), weight) if weight else 1


def encode(order, n, message):
    rank, weight, word = int(message, 2), 0, ""
    while rank >= count(order, n - order, weight):
        rank -= count(order, n - order, weight)
        weight += 1
    for left in reversed(range(n - order)):
        is_one = weight > 0 and rank >= count(order, left, weight)
        if is_one:
            rank -= count(order, left, weight)
            weight -= 1
        word += str(int(is_one))
    return "0" * order + word


def decode(order, k, received):
    ones, n = [], len(received)
    for slot, symbol in enumerate(received):
        if symbol == "1" and slot > (ones[-1] if ones else -1) + order:
            ones.append(slot)
    while True:
        rank = sum(count(order, n - order, weight) for weight in range(len(ones)))
        rank += sum(count(order, n - 1 - slot, len(ones) - at) for at, slot in enumerate(ones))
        if rank < 2 ** k:
            return format(rank, f"0{k}b")
        ones.pop()
