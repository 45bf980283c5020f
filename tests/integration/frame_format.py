"""A second implementation of docs/frame-format.md, written from that page alone."""
import zlib

SYNC_WORD = bytes.fromhex("D168DCD790")


def times(a, b):
    product = 0
    for _ in range(8):
        product ^= a * (b & 1)
        a, b = a << 1 ^ 0x11D * (a >> 7), b >> 1
    return product


def reed_solomon(data, parity):
    generator, root = [1], 1
    for _ in range(parity):
        generator = [a ^ times(b, root) for a, b in zip(generator + [0], [0] + generator)]
        root = times(root, 2)
    rest = list(data) + [0] * parity
    for at in range(len(data)):
        factor = rest[at]
        for offset, coefficient in enumerate(generator):
            rest[at + offset] ^= times(coefficient, factor)
    return bytes(rest[len(data):])


def scrambled(data):
    state = 0
    for byte in data:
        state = (1664525 * state + 1013904223) % 2**32
        yield byte ^ state >> 24


def frame_bytes(payload, parity, head=b"\x10", padding=0):
    """The sync word and the bytes that go to the code."""
    length = bytes([len(head) + len(payload) + 4])
    checked = head + payload + zlib.crc32(length + head + payload).to_bytes(4, "big")
    return SYNC_WORD + bytes(scrambled(3 * length + checked + reed_solomon(checked, parity)
                                       + bytes(padding)))


def frames(message, parity, padding=0):
    if len(message) <= 250 - parity:
        return [frame_bytes(message, parity, padding=padding)]
    parts = [message[at:at + 246 - parity] for at in range(0, len(message), 246 - parity)]
    tag = zlib.crc32(message).to_bytes(4, "big")[2:]
    return [frame_bytes(part, parity, bytes([0x11 + (number == len(parts) - 1)])
                        + number.to_bytes(2, "big") + tag, padding)
            for number, part in enumerate(parts)]


STRENGTHS = {"frugal": (15, 9, 4), "balanced": (9, 8, 4), "quick": (8, 8, 4), "sturdy": (8, 8, 2)}
GENERATORS = "652C8B 1F80DD 747A9F DAC9FD F3B1EE 459C31 2B8915 51DB50 B06E35 44E892".split()


def turbo_header(strength, length):
    positions = 0
    for bit, generator in zip(f"{list(STRENGTHS).index(strength):02b}{length:08b}", GENERATORS):
        positions ^= int(bit) * int(generator, 16)
    return "".join(f"{8 >> (positions >> shift & 3):04b}" for shift in range(22, -1, -2))


def outer_code(bits, period):
    a = b = 0
    for number, bit in enumerate([*bits, None, None], 1):
        u = a ^ b if bit is None else bit
        f = u ^ a ^ b
        yield u
        if bit is None or number % period == 0:
            yield f ^ b
        a, b = f, a


def interleaver(words, k):
    places, state = list(range(words * k)), 0
    for i in range(len(places)):
        state = (1664525 * state + 1013904223) % 2**32
        j = state * (i + 1) >> 32
        places[i], places[j] = places[j], places[i]
    for i in range(len(places)):
        j = next((j for j in range(i, len(places))
                  if all(abs(places[j] // k - other // k) > words // 32
                         for other in places[max(i - 8, 0):i])), i)
        places[i], places[j] = places[j], places[i]
    return places


def turbo_frame(payload, strength, head=b"\x20"):
    n, k, period = STRENGTHS[strength]
    length = len(head) + len(payload) + 4
    checksum = zlib.crc32(bytes([length]) + head + payload).to_bytes(4, "big")
    body = scrambled(head[1:] + payload + checksum + bytes([head[0] << 6 & 255]))
    coded = list(outer_code(map(int, "".join(f"{byte:08b}" for byte in body)[:-6]), period))
    words = -(-len(coded) // k)
    placed = dict(zip(interleaver(words, k), coded))
    ranked = sorted(range(2**n), key=lambda word: n > k and bin(word).count("1"))
    symbols, total = "".join(f"{byte:08b}" for byte in SYNC_WORD), 0
    symbols += turbo_header(strength, length)
    for word in range(words):
        rank = 0
        for place in range(word * k, word * k + k):
            total ^= placed.get(place, 0)
            rank = 2 * rank + total
        symbols += f"{ranked[rank]:0{n}b}"
    return symbols + "0000"


def turbo_frames(message, strength):
    if len(message) <= 250:
        return turbo_frame(message, strength)
    parts = [message[at:at + 246] for at in range(0, len(message), 246)]
    tag = zlib.crc32(message).to_bytes(4, "big")[2:]
    return "".join(turbo_frame(part, strength, bytes([0x21 + (number == len(parts) - 1)])
                               + number.to_bytes(2, "big") + tag)
                   for number, part in enumerate(parts))
