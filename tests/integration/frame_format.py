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
