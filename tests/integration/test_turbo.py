"""Frames of format 2: what is sent, what arrives, and what never does."""
import csv
import io
import random
import zlib

import numpy
import pytest

from frame_format import STRENGTHS, turbo_frames
from harness import memory_kib
from rigs import RIGS
from rlim import RlimError
from samples import as_text, in_pieces, random_bits, synthetic_trace

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
STRONG = {"molecules": 2000, "interval": 0.5}
# A frugal frame needs about 135 molecules at this slot.
WEAK = {"molecules": 95, "interval": 0.09, "memory": 220}


def send(client, text, **options):
    return client.send(text, fec="turbo", **options).symbols


def counts_of(client, symbols, channel, seed=1):
    return client.channel([0] * 77 + symbols + [0] * 60, **channel, seed=seed).counts


@pytest.mark.parametrize("strength", STRENGTHS)
def test_frames_follow_the_specification(client, strength):
    for size in 0, 1, 23, 250, 251, 500:
        message = random.Random(size).randbytes(size)
        assert as_text(send(client, message, strength=strength)) == turbo_frames(message, strength)


def test_the_released_format_never_changes():
    symbols = "".join(turbo_frames(bytes(range(200)) * 2, strength) for strength in STRENGTHS)
    assert zlib.crc32(symbols.encode()) == 0xb139bf53


def test_format_1_stays_the_default(client):
    assert client.send("Hi") == client.send("Hi", fec="rs")
    assert client.send("Hi").symbols != send(client, "Hi") == send(client, "Hi", strength="frugal")
    assert client.send("Hi", strength="quick").parameters == {"fec": "turbo", "strength": "quick"}


@pytest.mark.parametrize("options, word", [
    ({"fec": "turbo", "parity": 4}, "parity"), ({"fec": "turbo", "order": 2}, "order"),
    ({"strength": "quick", "scheme": "uncoded"}, "scheme"),
    ({"fec": "rs", "strength": "quick"}, "strength"), ({"fec": "ldpc"}, "turbo")])
def test_what_does_not_go_with_a_format_is_refused(client, options, word):
    for ask in lambda: client.send("Hi", **options), lambda: client.simulate(**options):
        with pytest.raises(RlimError, match=word):
            ask()
    with pytest.raises(RlimError, match="always read"):
        client.receive_counts([0], fec="turbo")


def mixed_stream(client, code, seed):
    chance = random.Random(seed)
    texts = [chance.randbytes(chance.choice([0, 2, 30, 70])) for _ in range(7)]
    kinds = chance.sample([*STRENGTHS, None, None, None], 7)
    symbols = []
    for text, strength in zip(texts, kinds):
        symbols += client.send(text, **({"strength": strength} if strength else code)).symbols
        symbols += chance.choice([[], [0] * 31, list(map(int, random_bits(90)))])
    return texts, kinds, symbols


@pytest.mark.parametrize("code", [{}, {"order": 3}, {"order": 1, "k": 8, "n": 16, "parity": 40}])
@pytest.mark.parametrize("channel", [{}, STRONG])
def test_both_formats_are_read_in_one_stream_of_counts(client, code, channel):
    for seed in range(6):
        texts, kinds, symbols = mixed_stream(client, code, seed)
        got = client.receive_counts(counts_of(client, symbols, STRONG, seed), **code, **channel)
        assert (got.data, got.complete, got.warning) == (b"".join(texts), True, None)
        assert [frame.strength for frame in got.frames] == kinds


@pytest.mark.long_under_asan
@pytest.mark.parametrize("code", [{}, {"order": 2, "k": 8}])
def test_both_formats_are_read_from_samples_however_they_are_cut(client, code):
    texts, _, symbols = mixed_stream(client, code, 1)
    times, values = synthetic_trace(as_text(symbols), per_slot=5, clock=1.01, jitter=0.3)
    whole = client.receive(values, times, slot=1, **code)
    assert (whole.data, whole.complete, whole.warning) == (b"".join(texts), True, None)
    with client.open_receive(slot=1, **code) as stream:
        parts = [stream.push(*piece) for piece in zip(in_pieces(values, 1), in_pieces(times, 1))]
        parts.append(stream.finish())
    assert [frame for part in parts for frame in part.frames] == whole.frames


def test_a_frame_is_announced_and_given_out_as_soon_as_it_ends(client):
    symbols = send(client, bytes(60))
    counts = client.channel(symbols, **STRONG).counts
    with client.open_receive(**STRONG) as stream:
        assert stream.push(counts[:210]).pending_symbols == len(symbols)
        assert stream.push(counts[210:]).data == bytes(60)


@pytest.mark.release_only
@pytest.mark.parametrize("options, most_lost", [
    ({"molecules": 135}, 9), ({"molecules": 112}, 9), ({"molecules": 135, "learn_taps": True}, 9),
    ({"molecules": 100000, "distance": 20}, 2), ({"molecules": 10**6}, 0),
    ({"molecules": 14, "noise_variance": 0, "interval": 2}, 9),
    ({"molecules": 450, "payload_bytes": 20}, 9)])
def test_losses_in_a_thousand_frames(client, options, most_lost):
    result = client.simulate(fec="turbo", **options, repetitions=1,
                             test_bits=8000 * options.get("payload_bytes", 200))
    assert result.frames == 1000 and result.frames_lost <= most_lost


def test_the_simulation_charges_every_symbol_and_every_pulse(client):
    result = client.simulate(fec="turbo", molecules=1350, test_bits=1600, repetitions=1)
    frames = [send(client, random.Random(seed).randbytes(200)) for seed in range(20)]
    assert result.scaled_interval * len(frames[0]) == pytest.approx(1600 * 0.2)
    assert result.scaled_molecules * numpy.sum(frames) / 20 == pytest.approx(800 * 1350, rel=0.005)


@pytest.mark.release_only
def test_a_wrongly_stated_channel_is_learned(client):
    arrived = 0
    for seed in range(20):
        counts = counts_of(client, send(client, bytes(100)), {**WEAK, "molecules": 400}, seed)
        arrived += client.receive_counts(counts, **{**WEAK, "molecules": 900}).complete
    assert arrived >= 19


@pytest.mark.release_only
@pytest.mark.parametrize("name", RIGS)
def test_texts_arrive_through_uneven_rigs(client, name):
    arrived = 0
    for seed in range(12):
        text = random.Random(seed).randbytes(60)
        symbols = send(client, text, strength=list(STRENGTHS)[seed % 4])
        arrived += client.receive(*RIGS[name].record(symbols, seed), slot=1).data == text
    assert arrived >= 11


@pytest.mark.release_only
@pytest.mark.parametrize("sizes", [{}, {"frame_bytes": 40}])
def test_copies_add_their_evidence(client, sizes):
    alone = together = 0
    for seed in range(20):
        text = random.Random(seed).randbytes(120)
        symbols = send(client, text, **sizes)
        alone += client.receive_counts(counts_of(client, symbols, WEAK, seed), **WEAK).complete
        got = client.receive_counts(counts_of(client, symbols * 2, WEAK, seed), **WEAK)
        together += got.data == text and got.complete and got.frames[-1].copies == 2
    assert alone <= 1 and together >= 15


@pytest.mark.release_only
def test_copies_add_their_evidence_in_samples(client):
    rig, together = RIGS["particles"].but(particles=6), 0
    for seed in range(10):
        symbols = send(client, b"twice" * 12, strength="quick")
        got = client.receive(*rig.record(symbols * 2, seed), slot=1)
        together += got.complete and got.frames[-1].copies == 2
    assert together >= 7


@pytest.mark.release_only
def test_a_nearly_equal_message_is_no_copy(client):
    for seed in range(20):
        text = random.Random(seed).randbytes(100)
        first, second = (send(client, text + bytes([last])) for last in (0, 1))
        counts = counts_of(client, first, WEAK, seed) + client.channel(
            second + [0] * 9, **{**WEAK, "molecules": 95 + 5 * seed}, seed=seed).counts
        got = client.receive_counts(counts, **WEAK)
        assert got.frames_made_up == 0 or got.frames_lost == 0
        assert all((frame.time < 20) == (got.data[101 * at + 100] == 0) for at, frame in
                   enumerate(frame for frame in got.frames if frame.status == "received"))


@pytest.mark.parametrize("strength", STRENGTHS)
def test_another_message_does_not_make_up_for_one_that_was_hardly_seen(client, strength):
    for seed in range(30):
        first, second = (send(client, f"temp={seed + at}", strength=strength) for at in (10, 11))
        counts = client.channel(first + second + [0] * 9, **STRONG, seed=seed).counts
        counts[93 + seed:len(first)] = [numpy.nan] * (len(first) - 93 - seed)
        got = client.receive_counts(counts, **STRONG)
        assert (got.data, got.frames_lost, got.complete) == (b"temp=%d" % (seed + 11), 1, False)


@pytest.mark.parametrize("channel", [{}, {"molecules": 200}])
def test_a_body_of_format_1_that_looks_like_a_header_is_not_held_up(client, channel):
    code, arrived = {"scheme": "ppm", "k": 2}, 0
    for seed in range(40):
        text = random.Random(seed).randbytes(seed)
        counts = counts_of(client, client.send(text, **code).symbols, {"molecules": 200}, seed)
        with client.open_receive(**code, **channel) as stream:
            arrived += stream.push(counts).messages
    assert arrived >= 39


def test_a_frame_that_is_broken_off_does_not_hide_the_next(client):
    long, short = send(client, bytes(200)), send(client, b"next", strength="quick")
    got = client.receive_counts(counts_of(client, long[:900] + short + long[:1500], STRONG))
    assert got.data == b"next"
    assert [(frame.status, frame.cause, frame.strength) for frame in got.frames] == [
        ("lost", "cut_short", "frugal"), ("received", None, "quick"),
        ("lost", "cut_short", "frugal")]


def test_gaps_and_glitches_are_erasures(client):
    counts = counts_of(client, send(client, bytes(range(100))), STRONG)
    counts[500:620] = [numpy.nan] * 120
    for slot in 90, 140, 700, 1200:
        counts[slot] = 1e9
    for channel in STRONG, {}:
        got = client.receive_counts(counts, **channel)
        assert got.data == bytes(range(100)) and got.frames[0].corrected_bytes > 0


@pytest.mark.release_only
@pytest.mark.parametrize("known", [True, False])
def test_other_signals_are_no_frames(client, known):
    chance = numpy.random.default_rng(1)
    for density in 0, 0.1, 0.18, 0.3, 0.5:
        symbols = (chance.random(40000) < density).astype(int).tolist()
        channel = {**WEAK, "molecules": 140}
        got = client.receive_counts(client.channel(symbols, **channel).counts,
                                    **(channel if known else {}))
        assert not [frame for frame in got.frames if frame.strength]


@pytest.mark.release_only
def test_memory_stays_flat_while_frames_are_lost(start):
    daemon = start()
    with daemon.client() as client, client.open_receive(**WEAK) as stream:
        sizes = []
        for seed in range(45):
            text = random.Random(seed).randbytes(250)
            lost = stream.push(counts_of(client, send(client, text), WEAK, seed)).frames_lost
            sizes.append(memory_kib(daemon.process.pid))
    assert lost >= 35 and sizes[-1] - sizes[20] < 1500


def test_a_sweep_compares_the_formats(rlim, tmp_path):
    (tmp_path / "both.yaml").write_text(
        "payload_bytes: 30\nparity: 8\nmolecules: [300]\ntest_bits: 2400\nrepetitions: 1\n"
        "strength: frugal\nschemes: [{fec: [rs, turbo]}, {strength: [quick, sturdy]}]\n")
    rows = list(csv.DictReader(io.StringIO(rlim("sweep", tmp_path / "both.yaml", "--csv"))))
    assert [(row["series"], row["parity"], row["scheme"], row["frames"]) for row in rows] == [
        ("uncoded", "8", "uncoded", "10"), ("turbo frugal", "", "", "10"),
        ("turbo quick", "", "", "10"), ("turbo sturdy", "", "", "10")]
