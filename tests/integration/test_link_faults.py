"""Ends that disagree, senders that are stopped, and messages that take two copies."""
import random
import warnings

import pytest

from rigs import Rig
from rlim import RlimError, RlimWarning

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
STRONG = {"molecules": 2000, "interval": 0.5}


@pytest.fixture(params=["counts", pytest.param("samples", marks=pytest.mark.long_under_asan)])
def receive(request, client):
    def through_the_channel(symbols, seed=1, **settings):
        if request.param == "samples":
            return client.receive(*Rig(per_slot=6).record(symbols, seed), slot=1, **settings)
        return client.receive_counts(client.channel(symbols + [0] * 40, seed=seed, **STRONG).counts,
                                     **settings)
    return through_the_channel


def test_another_parity_is_named_and_swallows_nothing(client, receive):
    chance = random.Random(1)
    pairs = [(12, 0), (0, 12), (1, 12), (12, 1), (2, 40), (12, 128), (128, 12), (12, 13)]
    for sent, expected in pairs + [chance.sample(range(3, 129), 2) for _ in range(6)]:
        texts = [chance.randbytes(chance.randint(1, 60)) for _ in range(2)]
        symbols = [symbol for text in texts for symbol in client.send(text, parity=sent).symbols]
        got = receive(symbols, parity=expected)
        assert got.data == b"".join(texts), (sent, expected)
        assert f"--parity {sent}" in got.warning, (sent, expected)


def test_a_frame_too_long_for_the_receivers_parity_arrives(client, receive):
    got = receive(client.send(bytes(240), parity=6).symbols, parity=32)
    assert got.data == bytes(240) and "--parity 6" in got.warning


@pytest.mark.parametrize("parity", [1, 2, 3, 12])
def test_damaged_parity_does_no_harm_and_blames_nobody(client, parity):
    chance = random.Random(parity)
    for _ in range(30):
        text = chance.randbytes(20)
        symbols = client.send(text, parity=parity).symbols
        for byte in chance.sample(range(parity), min(parity, 3)):
            symbols[-5 - 8 * byte - chance.randrange(8)] ^= 1
        got = client.receive_counts(client.channel(symbols, **STRONG).counts, parity=parity)
        assert (got.data, got.frames[0].corrected_bytes) == (text, min(parity, 3))
        assert got.warning is None


@pytest.mark.parametrize("sent, expected, named", [
    ({"order": 3}, {}, "-i 3"), ({"order": 1, "k": 8}, {}, "-i 1"),
    ({"order": 2, "k": 16}, {"order": 2, "k": 12}, "k and n"), ({}, {"order": 2}, "no code")])
def test_another_code_is_named(client, receive, sent, expected, named):
    found = 0
    for seed in range(5):
        symbols = client.send(random.Random(seed).randbytes(30), **sent).symbols
        got = receive(symbols, seed, **expected)
        assert got.data == b""
        found += named in (got.warning or "") and got.frames[0].cause == "other_code"
    assert found >= 4


@pytest.mark.long_under_asan
def test_another_slot_is_estimated(client):
    chance = random.Random(2)
    for seed, factor in enumerate([0.001, 0.2, 0.5, 0.9, 1.15, 2, 7, 1000]):
        rig = Rig(per_slot=chance.uniform(4, 30), decay=chance.uniform(0.3, 1.5), dose_spread=0.1)
        values, times = rig.record(client.send(chance.randbytes(20)).symbols, seed)
        got = client.receive(values, 3 * times, slot=3 * factor)
        assert float(got.warning.split("about ")[1].split()[0]) == pytest.approx(3, rel=0.02)


def test_right_settings_are_not_blamed_wherever_the_sender_stops(client, receive):
    chance = random.Random(3)
    for seed in range(25):
        symbols = client.send(chance.randbytes(30)).symbols
        cut = chance.randrange(40, len(symbols) - 100)
        got = receive(symbols[:cut] + [0] * chance.choice([0, 400]), seed)
        assert got.warning is None, (cut, got.warning)
        assert all(frame.cause != "other_code" for frame in got.frames)


@pytest.mark.long_under_asan
@pytest.mark.parametrize("samples", [False, True])
def test_a_short_message_need_not_wait_for_a_frame_that_was_broken_off(client, samples):
    chance = random.Random(4)
    for seed in range(6):
        symbols = (client.send(chance.randbytes(230)).symbols[:chance.randrange(70, 900)]
                   + [0] * chance.randrange(60) + client.send("next").symbols + [0] * 8)
        with client.open_receive(**{"slot": 1} if samples else {}) as stream:
            got = (stream.push(*Rig(per_slot=6, quiet=6).record(symbols, seed)) if samples
                   else stream.push(client.channel(symbols, **STRONG).counts))
        assert got.data == b"next"
        assert [frame.cause for frame in got.frames] == ["cut_short", None]


def frames_of(client, text, frame_bytes):
    sent = client.send(text, frame_bytes=frame_bytes)
    length = 40 + 8 * (3 + 9 + frame_bytes + 12) + 4
    return [sent.symbols[at * length:(at + 1) * length] for at in range(sent.frames)]


def spoil(frame, chance):
    """So that it is either lost or never seen."""
    kept = chance.choice([0, 64])
    return frame[:kept] + [chance.getrandbits(1) for _ in frame[kept:-4]] + [0] * 4


def test_two_damaged_copies_complete_each_other(client):
    chance = random.Random(5)
    for _ in range(40):
        text = chance.randbytes(chance.randint(41, 120))
        frames = frames_of(client, text, 20)
        # Each frame is spoiled in the first copy or the second, or in neither.
        spoiled = [chance.randrange(3) for _ in frames]
        hole, intact = chance.sample(range(len(frames)), 2)
        spoiled[hole], spoiled[intact] = 0, chance.choice([1, 2])
        first, second = ([symbol for frame, which in zip(frames, spoiled)
                          for symbol in (spoil(frame, chance) if which == copy else frame)]
                         for copy in (0, 1))
        symbols = first + [0] * chance.randrange(2000) + second
        got = client.receive_counts(client.channel(symbols + client.send("end").symbols,
                                                   **STRONG).counts)
        assert (got.data, got.messages, got.complete) == (text + b"end", 2, True), spoiled


def test_messages_waits_for_the_second_copy(daemon, client):
    chance, text = random.Random(6), "abcdefghij" * 6
    first, second, third = frames_of(client, text, 20)
    symbols = first + second[:64] + [0] * 400 + third + spoil(first, chance) + second + third
    counts = "".join(f"{count}\n" for count in client.channel(symbols, **STRONG).counts)
    done = daemon.rlim("receive", "--counts", "--messages", 1, input=counts)
    assert done.stdout == text and "held back" in done.stderr


def test_other_messages_and_other_frame_sizes_are_not_mixed_in(client):
    text = bytes(range(60))
    first, _, third = frames_of(client, text, 20)
    for other in frames_of(client, text[::-1], 20), frames_of(client, text, 15):
        got = client.receive_counts(client.channel(first + third + other[1], **STRONG).counts)
        assert (got.messages, got.complete) == (0, False)


def test_copies_with_other_frame_sizes_give_no_wrong_byte(client):
    text = b"0123456789AB"
    fives, fours, twos = (frames_of(client, text, size) for size in (5, 4, 2))
    got = client.receive_counts(client.channel(fives[0] + fives[1] + fours[2], **STRONG).counts)
    assert (got.data, got.complete) == (text[:10], False)
    got = client.receive_counts(client.channel(sum(twos, fives[2]), **STRONG).counts)
    assert (got.data, got.complete) == (text, True)


def test_the_loss_of_another_message_is_never_made_up(client):
    first, second, third = frames_of(client, bytes(60), 20)
    whole, other, pause = first + second + third, client.send("other").symbols, [0] * 500
    other[70:-4] = random.Random(7).choices([0, 1], k=len(other) - 74)
    for symbols in (first + second + other + third, other + pause + second + third + whole,
                    first + second + pause + other + pause + whole, other + whole):
        got = client.receive_counts(client.channel(symbols, **STRONG).counts)
        assert (got.messages, got.frames_lost, got.complete) == (1, 1, False)


def test_a_frame_that_follows_one_without_its_end_arrives(client, receive):
    for cut in range(3, 60, 7):
        symbols = client.send("first").symbols[:-cut] + client.send("second").symbols
        assert receive(symbols, cut).data.endswith(b"second"), cut


def test_frames_after_two_that_were_broken_off_arrive(client, receive):
    broken, doubtful = client.send(bytes(230)).symbols[:200], client.send("one").symbols
    doubtful[43] ^= 1
    got = receive(broken + broken + doubtful + client.send("two").symbols)
    assert (got.data, got.frames_lost) == (b"onetwo", 2)


def test_frame_bytes(client, rlim):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RlimWarning)
        for size, most, frames in (10, 10, 1), (11, 10, 2), (5, 1, 5), (500, 250, 3):
            sent = client.send(bytes(size), frame_bytes=most)
            got = client.receive_counts(client.channel(sent.symbols, **STRONG).counts)
            assert (sent.frames, got.data, got.messages) == (frames, bytes(size), 1)
    assert len(rlim("send", "--frame-bytes", 1, input="ab").strip()) == 2 * 244
    with pytest.raises(RlimError, match="raise frame_bytes"):
        client.send(bytes(70000), frame_bytes=1)
    with pytest.raises(RlimError, match="payload_bytes"):
        client.simulate(frame_bytes=5)
