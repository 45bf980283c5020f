"""Pilots and live decoding."""
import json
import math
import subprocess

import pytest

from harness import BUILD, error_name, frame, framed, memory_kib, wait_for
from rlim import RlimError
from rlim.values import pack_bits, unpack_bits
from samples import PILOT, as_text, body, in_pieces, random_bits

CHANNEL = {"molecules": 2500, "interval": 0.0865, "memory": 232}
MESSAGE = random_bits(16 * 60)


def lines(values):
    return "".join(f"{value}\n" for value in values)


@pytest.mark.threaded
@pytest.mark.parametrize("receiver, leading", [
    ({"threshold": 190}, False), ({"receiver": "adaptive", "adaptive_weight": 0.5}, False),
    ({"receiver": "estimate", **CHANNEL}, False), ({"receiver": "sequence", **CHANNEL}, False),
    ({}, True), ({"receiver": "adaptive"}, True), ({"receiver": "sequence", "memory": 232}, True),
    ({"receiver": "sequence", **CHANNEL}, True)])
def test_each_receiver_decodes_live_as_it_does_at_once(client, receiver, leading):
    code = {"non_enhanced": True}
    pilot = client.encode(random_bits(16 * 80, 1), **code).codewords if leading else None
    counts = client.channel((pilot or []) + client.encode(MESSAGE, **code).codewords,
                            **CHANNEL).counts
    whole = client.decode_counts(counts, pilot=pilot, report=True, **receiver, **code)
    assert as_text(whole.messages) == MESSAGE
    with client.open_decode(pilot=pilot, report=True, **receiver, **code) as stream:
        parts = [stream.push(piece) for piece in in_pieces(counts, 2)] + [stream.finish()]
    for name in ("messages", "corrected", "confidences"):
        assert sum((getattr(part, name) for part in parts), []) == getattr(whole, name)
    assert parts[-1].parameters == whole.parameters


def test_the_channel_is_the_same_in_pieces(client):
    with client.open_channel() as stream:
        parts = [stream.push(piece).counts for piece in in_pieces(MESSAGE, 3)]
    assert sum(parts, []) == client.channel(MESSAGE).counts


@pytest.mark.threaded
def test_pipelined_pushes_keep_their_order(daemon, client):
    counts = client.channel(client.encode(MESSAGE).codewords, **CHANNEL).counts
    with daemon.wire() as wire:
        opened = wire.ask(decode=body(receiver="sequence", keep_open=True, **CHANNEL))
        pieces = in_pieces(counts[:1000], 4) + [counts[1000:], [], []]
        wire.send(b"".join(frame(id=number, push={"stream": opened.decode.stream, "counts": piece,
                                                  "last": number == len(pieces) - 2})
                           for number, piece in enumerate(pieces)))
        replies = sorted((wire.receive() for _ in pieces), key=lambda reply: reply.id)
    assert as_text(sum((unpack_bits(reply.decode.messages) for reply in replies), [])) == MESSAGE
    assert error_name(replies[-1]) == "NOT_FOUND"


def test_streams_are_limited_and_belong_to_their_connection(start):
    own = start("limits: {streams: 8}")
    opening = {"channel": body(keep_open=True)}
    with own.wire() as wire, own.wire(source="127.0.0.2") as other:
        first = wire.ask(**opening).channel.stream
        assert wire.ask(**opening).channel.stream
        assert "streams is 8" in wire.ask(**opening).error.message
        assert other.ask(**opening).channel.stream
        assert error_name(other.ask(push={"stream": first})) == "NOT_FOUND"
        assert "only symbols" in wire.ask(push={"stream": first, "counts": [1]}).error.message
        late = wire.ask(push={"stream": first, "symbols": pack_bits("1")})
        assert error_name(late) == "NOT_FOUND"
    wait_for(lambda: own.stats()["streams"] == 0)


@pytest.mark.release_only
def test_a_long_stream_keeps_its_memory_flat(start):
    own = start()
    with own.client() as client, own.wire() as wire:
        counts = client.channel(client.encode(MESSAGE * 10).codewords, **CHANNEL).counts
        stream = wire.ask(decode=body(receiver="sequence", keep_open=True, **CHANNEL)).decode.stream
        push, memory = frame(push={"stream": stream, "counts": counts}), []
        for _ in range(500):
            wire.send(push)
            assert wire.receive().decode.messages.count >= 9500
            memory.append(memory_kib(own.process.pid))
    assert max(memory[100:]) < max(memory[:100]) + 1024


def test_a_pipe_is_decoded_as_it_comes(daemon):
    process = subprocess.Popen(
        [BUILD / "rlim", *"decode -i 1 -k 2 --counts --threshold 9 --server".split(),
         daemon.address], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1)
    for counts, message in (([0, 50, 0, 0], "11"), ([1, 2, 30, 4], "10")):
        process.stdin.write(lines(counts))
        assert process.stdout.readline() == message + "\n"
    process.stdin.close()
    assert process.wait() == 0


@pytest.mark.parametrize("flags, pieces", [
    ("--counts --threshold 9 --delimiter comma", ["0,50,0,0,1", "2,2,3,4,"]),
    ("", ["01000", "000"])])
def test_one_endless_row_is_decoded_as_it_comes(daemon, flags, pieces):
    process = subprocess.Popen(
        [BUILD / "rlim", *f"decode -i 1 -k 2 --column all {flags} --server".split(),
         daemon.address], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    for piece, message in zip(pieces, (b"11\n", b"00\n")):
        process.stdin.write(piece.encode())
        assert process.stdout.readline() == message
    process.stdin.close()
    assert process.wait() == 0


def test_a_push_that_never_reaches_its_stream_closes_it(daemon):
    def garbled(stream):
        return framed(frame(push={"stream": stream, "counts": [0]})[4:] + b"\xff")

    def short_of_bits(stream):
        return frame(push={"stream": stream, "symbols": {"count": 9}})

    with daemon.wire() as wire:
        for lost, error in ((short_of_bits, "INVALID"), (garbled, "MALFORMED")):
            stream = wire.ask(decode=body(threshold=9, keep_open=True)).decode.stream
            wire.send(lost(stream))
            assert error_name(wire.receive()) == error
            assert error_name(wire.ask(push={"stream": stream})) == "NOT_FOUND"


def test_doubtful_counts_get_a_warning(daemon):
    decode = ["decode", "-i", 1, "-k", 2, "--counts"]
    volts = lines(int(bit) / 2 for bit in PILOT[::-1] + "0100")
    assert "of the pilot wrong" in daemon.rlim(*decode, "--pilot", PILOT, input=volts).stderr
    assert "unscaled" in daemon.rlim(*decode, "--receiver", "sequence").stderr
    blanks = daemon.rlim(*decode, "--threshold", 1, input="0\n0\n0\n0\n\n0\n\n0\n0\n0\n")
    assert ":7: skipping a blank line" in blanks.stderr and blanks.stdout == "00\n00\n"


def test_gaps_keep_their_slots(daemon, client):
    counts = client.channel(client.encode(MESSAGE).codewords, **CHANNEL).counts
    counts[37 + counts[37:74].index(max(counts[37:74]))] = math.nan
    bridged = client.decode_counts(counts, receiver="sequence", **CHANNEL)
    assert (as_text(bridged.messages), bridged.gap_blocks) == (MESSAGE, [1])
    with pytest.raises(RlimError, match="allow_gaps"):
        client.decode_counts(counts, threshold=190)
    done = daemon.rlim("decode", "--counts", "--threshold", 190, "--allow-gaps",
                       input=lines(counts))
    assert done.stdout.split()[2:] == [MESSAGE[at:at + 16] for at in range(32, 960, 16)]
    assert "block 2 has missing counts" in done.stderr


def test_training_from_files(rlim, client, tmp_path):
    words = client.encode(MESSAGE).codewords
    (tmp_path / "counts").write_text(lines(client.channel(words, **CHANNEL).counts))
    results = [json.loads(rlim("train", "--pilot", pilot, tmp_path / "counts", "--json"))
               for pilot in (MESSAGE, as_text(words))]
    assert results[0] == results[1] and results[0]["through_code"]
    assert 150 < results[0]["threshold"] < 230 and results[0]["pilot_errors"] == 0
    decoded = rlim("decode", "--counts", "--pilot", MESSAGE, "--pilot-counts", tmp_path / "counts",
                   tmp_path / "counts")
    assert "".join(decoded.split()) == MESSAGE
    bare = client.train([5, 40, 9, 44], pilot="0101")
    assert (bare.parameters["threshold"], bare.through_code) == (24, False)
