"""The framing, and clients that are slow, rude or many; all both plain and through TLS."""
import functools
import math
import random
import resource
import socket
import ssl
import struct

import pytest

import model
from harness import Daemon, error_name, frame, framed, memory_kib, wait_for
from rlim.schema import Request
from rlim.values import pack_bits, unpack_bits
from samples import CONVERSATIONS, as_text, body, random_bits

ENCODE = frame(id=7, encode=body(messages=pack_bits(b"ab")))


@pytest.fixture(scope="module", params=["plain", "tls"])
def tls(request):
    return request.param == "tls"


@pytest.fixture(scope="module")
def daemon(tls, tmp_path_factory):
    shared = Daemon(tmp_path_factory.mktemp("daemon"), flags=["--workers", 2], tls=tls)
    yield shared
    shared.stop()


@pytest.fixture
def start(start, tls):
    return functools.partial(start, tls=tls)


def assert_turned_away(own, reason):
    """Before its handshake, TLS has no room for the reason."""
    if own.ca_file:
        with pytest.raises(ssl.SSLError, match="INTERNAL_ERROR"):
            own.wire()
    else:
        with own.wire() as excess:
            assert reason in excess.receive().error.message


def test_the_conversations_cover_every_request():
    assert ({name for steps in CONVERSATIONS.values() for step in steps for name in step}
            == {field.name for field in Request.DESCRIPTOR.oneofs[0].fields})


@pytest.mark.threaded
@pytest.mark.parametrize("name", CONVERSATIONS)
def test_every_request_is_answered(start, name):
    with start().wire() as wire:
        for number, step in enumerate(CONVERSATIONS[name]):
            response = wire.ask(id=number, **step)
            assert (response.id, response.error.message) == (number, "")


@pytest.mark.parametrize("message, code, cause", [
    (b"", "MALFORMED", "empty"),
    (b"\x08\x05\xff\xff\xff", "MALFORMED", "not a valid Request"),
    (b"\x08\x05", "UNSUPPORTED", "no body"),
    (b"\x08\x05\xfa\x06\x00", "UNSUPPORTED", "field 111 of Request"),
    (b"\x08\x05\x22\x06\x0a\x04\x0a\x02\x78\x01", "UNSUPPORTED", "field 15 of Code"),
    (b"\x08\x05\x22\x0c\x0a\x0a\x0a\x08\x0a\x06rlim\0x", "INVALID", "scheme must be UTF-8"),
    (b"\x08\x05\x22\x07\x0a\x05\x0a\x03\x0a\x01\xff", "INVALID", "scheme must be UTF-8"),
    (b"\x08\x05" + b"\x78\x01" * 2000000, "MALFORMED", "too many fields"),
], ids=range(8))
def test_a_bad_frame_is_named_and_the_connection_lives(daemon, message, code, cause):
    with daemon.wire() as wire:
        wire.send(framed(message))
        response = wire.receive()
        assert (error_name(response), response.id) == (code, 5 if message else 0)
        assert cause in response.error.message
        assert wire.answers()


@pytest.mark.parametrize("request_fields, code, cause", [
    ({"encode": body(messages={"data": b"a", "count": 2 ** 63})}, "INVALID", "messages has 1"),
    ({"encode": body(k=4, messages={"data": b"\x0f", "count": 4})}, "INVALID", "ones after"),
    ({"encode": body(messages=pack_bits("1"))}, "INVALID", "partial block"),
    ({"encode": body(molecules=5)}, "INVALID", "molecules (5) does not apply"),
    ({"encode": body(k=1, n=4096, messages=pack_bits(bytes(9000)))}, "LIMIT", "frame_bytes"),
    ({"decode": body(symbols=pack_bits(""), counts=[1])}, "INVALID", "cannot be given with"),
    ({"decode": body(threshold=1, counts=[0, math.inf])}, "INVALID", "counts[1] is infinite"),
    ({"decode": body(threshold=math.nan)}, "INVALID", "threshold is nan"),
    ({"simulate": body(diffusion=math.inf)}, "INVALID", "diffusion is inf"),
    ({"simulate": body(slot=1)}, "INVALID", "does not apply to a simulation"),
    ({"push": {"stream": 12345}}, "NOT_FOUND", "12345"),
    ({"job_show": {"job": 2 ** 64 - 1}}, "NOT_FOUND", "no job"),
], ids=range(12))
def test_a_bad_request_is_named(daemon, request_fields, code, cause):
    with daemon.wire() as wire:
        response = wire.ask(id=3, **request_fields)
        assert (response.id, error_name(response)) == (3, code)
        assert cause in response.error.message


def test_the_fast_path_for_a_repeated_code_gives_the_same_bytes(daemon):
    """A request whose id comes last is the same request, but takes the ordinary path."""
    chance = random.Random(1)
    codes = [({}, 16, 37), ({"scheme": "isi-free"}, 2, 4), ({"scheme": "rll", "k": 70}, 70, 153),
             ({"order": 1, "k": 3, "non_enhanced": True}, 3, 6)]
    with daemon.wire() as wire:
        for trial in range(2000):
            code, k, n = chance.choice(codes)
            encodes, number = trial % 2, chance.getrandbits(chance.randrange(1, 65))
            count = chance.choice([1, 1, 2, 30, 300]) * (k if encodes else n) + (trial % 9 == 0)
            bits = pack_bits(random_bits(count, trial))
            fields = ({"encode": {**body(messages=bits, **code), "previous_symbol": trial % 3 == 0}}
                      if encodes else {"decode": body(symbols=bits, report=trial % 7 == 0, **code)})
            wire.send(framed(Request(**fields).SerializeToString()
                             + Request(id=number).SerializeToString()))
            ordinary = wire.receive_bytes()
            wire.send(frame(id=number, **fields))
            assert wire.receive_bytes() == ordinary


def test_a_claim_of_4_gib_is_refused_without_the_memory(daemon):
    with daemon.wire() as wire:
        wire.send(b"\xff\xff\xff\xff" + bytes(100000))
        assert "frame_bytes is 25165824" in wire.receive().error.message
        assert wire.receive() is None


def test_buffers_grow_with_what_arrives(start):
    own = start()
    wires = [own.wire() for _ in range(100)]
    for wire in wires:
        wire.send((16 << 20).to_bytes(4, "big") + bytes(100))
    wait_for(lambda: own.stats()["memory_bytes"] > 100 * 100)
    assert own.stats()["memory_bytes"] < 1 << 20
    for wire in wires:
        wire.close()


def test_a_byte_at_a_time(daemon):
    with daemon.wire() as wire, daemon.wire() as other:
        for byte in ENCODE * 2:
            wire.send(bytes([byte]))
            assert other.answers()
        assert wire.receive().encode.codewords.count == wire.receive().encode.codewords.count == 37


def test_an_unfinished_frame_times_out_but_an_idle_connection_stays(start):
    own = start("limits: {frame_timeout: 0.3}")
    with own.wire() as idle, own.wire() as stuck:
        stuck.send(ENCODE[:-1])
        response = stuck.receive()
        assert response.id == 7 and "frame_timeout" in response.error.message
        assert stuck.receive() is None and idle.answers()


@pytest.mark.threaded
def test_pipelined_requests_are_all_answered_after_a_half_close(start):
    messages = [random_bits(16 * (300 if number % 9 == 0 else 1), number) for number in range(400)]
    with start("limits: {requests_in_flight: 3}").wire() as wire:
        wire.send(b"".join(frame(id=number, encode=body(messages=pack_bits(message)))
                           for number, message in enumerate(messages)))
        wire.finish_sending()
        replies = {reply.id: reply.encode.codewords for reply in iter(wire.receive, None)}
    assert len(replies) == 400
    for number, message in enumerate(messages):
        assert as_text(unpack_bits(replies[number]))[-37:] == model.encode(3, 37, message[-16:])


def test_a_client_that_never_reads_is_paused(start):
    own = start()
    with own.wire() as wire:
        wire.socket.settimeout(1)
        with pytest.raises(socket.timeout):
            for _ in range(2000):
                wire.send(ENCODE * 10000)
        assert own.stats()["memory_bytes"] < 1 << 20
    wait_for(lambda: own.stats()["connections"] == 1)


@pytest.mark.threaded
def test_clients_that_vanish_in_mid_request(start):
    own = start()
    for steps in CONVERSATIONS.values():
        data = b"".join(frame(id=1, **step) for step in steps)
        for cut in (3, len(data) // 2, len(data) - 1, len(data)):
            for abruptly in (0, 1):
                with own.wire() as wire:
                    wire.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER,
                                           struct.pack("ii", abruptly, 0))
                    wire.send(data[:cut])

    def all_given_back():
        stats = own.stats()
        return (stats["connections"], stats["streams"], stats["requests_in_flight"]) == (1, 0, 0)
    wait_for(all_given_back)


@pytest.mark.threaded
def test_a_client_that_vanishes_while_its_table_is_built(start):
    own = start()
    with own.wire() as wire:
        wire.send(frame(decode=body(order=1, k=1024, threshold=1, counts=[0] * 1476)))
        wire.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        wait_for(lambda: own.stats()["cache_misses"])
    wait_for(lambda: own.stats()["requests_in_flight"] == 0)


def test_long_work_stops_when_its_client_has_gone(start):
    own = start()
    with own.wire() as wire:
        wire.send(frame(channel=body(molecules=10 ** 7, memory=50000, channel_model="binomial",
                                     symbols=pack_bits(b"\xff" * 300000))))
        wait_for(lambda: own.stats()["requests_in_flight"] == 1)
    wait_for(lambda: own.stats()["requests_in_flight"] == 0)
    assert own.stats()["request_errors"] == 1


def test_one_connection_cannot_pin_the_table_cache(start):
    own = start("limits: {table_cache_bytes: 8 MiB, client_memory_bytes: 8 MiB}")
    with own.wire() as greedy, own.wire() as other:
        opening = {"order": 1, "k": 8, "threshold": 1, "keep_open": True}
        errors = [error_name(greedy.ask(decode=body(n=n, **opening))) for n in range(200, 250)]
        assert errors[0] is None and errors[-1] == "BUSY"
        assert other.ask(info=body(order=1, k=400)).HasField("info")
        assert other.ask(simulate=body(test_bits=16, train_bits=16)).HasField("simulate")


def test_a_paused_connection_still_notices_that_its_caller_left(start):
    own = start("limits: {requests_in_flight: 2}")
    with own.wire() as wire:
        wire.send(frame(id=1, simulate=body(test_bits=1e13)) * 10)
        wait_for(lambda: own.stats()["simulations"] == 2)
    wait_for(lambda: own.stats()["connections"] == 1 and own.stats()["simulations"] == 0)


@pytest.mark.long_under_asan
def test_a_thousand_connections_and_the_limit(start):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    own = start()
    wires = [own.wire() for _ in range(1024)]
    for wire in wires:
        wire.send(ENCODE)
    assert all(wire.receive().encode.codewords.count == 37 for wire in wires)
    assert_turned_away(own, "connections of 1024")
    # Another host gets in, at the expense of the one that holds them all.
    with own.wire(source="127.0.0.2") as other:
        assert other.answers()
        assert error_name(wires[-1].receive()) == "BUSY" and wires[0].answers()
    for wire in wires:
        wire.close()


def test_running_out_of_descriptors(start):
    own = start()
    with own.wire() as early:
        assert early.answers()
        limits = resource.prlimit(own.process.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(own.process.pid, resource.RLIMIT_NOFILE, (40, limits[1]))
        wires = [own.wire(ca_file=None) for _ in range(60)]
        assert_turned_away(own, "no file descriptor")
        assert early.answers()
        for wire in wires:
            wire.close()
        wait_for(lambda: early.ask(stats={}).stats.connections == 1)
        assert own.stats()["connections_refused"] >= 20
        resource.prlimit(own.process.pid, resource.RLIMIT_NOFILE, limits)


@pytest.mark.release_only
def test_one_client_cannot_take_the_memory_of_others(start):
    own = start("limits: {memory_bytes: 64 MiB, client_memory_bytes: 24 MiB}")
    unfinished = frame(id=1, decode=body(symbols=pack_bits(bytes(37 << 17))))[:-1]
    hoard = [own.wire() for _ in range(40)]
    for wire in hoard:
        wire.send(unfinished)
    assert "client_memory_bytes" in hoard[-1].receive().error.message
    assert memory_kib(own.process.pid, "VmHWM") < 64 << 10
    with own.wire() as same_host, own.wire(source="127.0.0.2") as other:
        assert same_host.answers()
        assert other.ask(encode=body(messages=pack_bits(bytes(1 << 20)))).HasField("encode")
    for wire in hoard:
        wire.close()


@pytest.mark.threaded
def test_many_who_ask_for_one_table_get_one_build(start):
    own = start("preload: [{order: 3, k: 16}]")
    assert own.stats()["cache_misses"] == 1
    wires = [own.wire() for _ in range(20)]
    for wire in wires:
        wire.send(frame(encode=body(order=1, k=600, messages=pack_bits("1" * 600))) + ENCODE)
    for wire in wires:
        assert wire.receive().HasField("encode") and wire.receive().HasField("encode")
        wire.close()
    stats = own.stats()
    assert (stats["cache_misses"], stats["cache_hits"], stats["cache_tables"]) == (2, 39, 2)
