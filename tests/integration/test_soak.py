"""Many mixed requests over several connections, every reply checked, with flat memory.

`tests/run soak` sends ten million.
"""
import os
import random
import time

import pytest

import model
from harness import error_name, frame, framed, memory_kib
from rlim.schema import Response
from rlim.values import pack_bits, unpack_bits
from samples import CONVERSATIONS, as_text, body, random_bits

TOTAL = int(os.environ.get("RLIM_SOAK_REQUESTS", 200000))
CODES = [(3, 16, 37), (1, 63, 92), (2, 128, 234), (5, 65, 183), (4, 60, 151), (3, 16, 45)]


def coding_case(seed):
    """A request, and the bits that the model says its reply must hold."""
    order, k, n = CODES[seed % len(CODES)]
    code = {"order": order, "k": k, "n": n}
    blocks = 300 if seed % 211 == 0 else 1 + seed % 4
    if seed % 5 < 2:
        messages = [random_bits(k, seed + at) for at in range(blocks)]
        return ({"encode": body(messages=pack_bits("".join(messages)), **code)},
                "".join(model.encode(order, n, message) for message in messages))
    words = [random_bits(n, seed + at) for at in range(blocks)]
    received = ({"symbols": pack_bits("".join(words))} if seed % 5 < 4 else
                {"counts": [70 * int(bit) for bit in "".join(words)], "threshold": 61})
    return ({"decode": body(**received, **code)},
            "".join(model.decode(order, k, word) for word in words))


def known_exchanges(wire):
    """Frames with their replies. Those that are no coding must only stay as they first were."""
    cases = [coding_case(seed) for seed in range(2000)]
    cases += [({"ping": {}}, None), ({"info": body()}, None), ({"info": body(n=5)}, None)] * 30
    cases += [(CONVERSATIONS[name][index], None) for name, index in (
        ("channel", 3), ("train", 0), ("decode counts", 1), ("trace", 2), ("simulate", 2))]
    exchanges = []
    for number, (request, bits) in enumerate(cases):
        wire.send(frame(id=number, **request))
        reply = wire.receive_bytes()
        response = Response.FromString(reply)
        assert error_name(response) == ("INVALID" if request == {"info": body(n=5)} else None)
        if bits:
            held = response.encode.codewords if "encode" in request else response.decode.messages
            assert as_text(unpack_bits(held)) == bits
        exchanges.append((frame(id=number, **request), reply))
    wire.send(framed(b""))
    return exchanges + [(framed(b""), wire.receive_bytes())]


@pytest.mark.release_only
def test_every_reply_is_right_and_memory_stays_flat(start):
    own = start()
    chance = random.Random(1)
    wires = [own.wire() for _ in range(8)]
    exchanges = known_exchanges(wires[0])
    memory, began = [], time.monotonic()
    for round_number in range(TOTAL // 800):
        batches = [chance.choices(exchanges, k=100) for _ in wires]
        for wire, batch in zip(wires, batches):
            wire.send(b"".join(request for request, _ in batch))
        for wire, batch in zip(wires, batches):
            assert sorted(wire.receive_bytes() for _ in batch) == sorted(r for _, r in batch)
        if round_number % 10 == 0:
            wires.pop(0).close()
            wires.append(own.wire())
            memory.append(memory_kib(own.process.pid))
    early, late = max(memory[:len(memory) // 4]), max(memory[len(memory) // 4:])
    print(f"\n{TOTAL} requests in {time.monotonic() - began:.0f} s; most memory {early} KiB in the "
          f"first quarter, {late} KiB after it")
    assert late < early + 4096
    for wire in wires:
        wire.close()
