"""Log-likelihood ratios: against an unpruned sum, and against how often they are wrong."""
import itertools
import math
import os
import random
import re
import sys

import numpy
import pytest

from harness import PROFILE, ROOT, run
from rigs import RIGS, SPRAYER, TUBE
from rlim import RlimError
from samples import as_text, in_pieces, random_bits

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
UNCODED = {"scheme": "uncoded"}
SHIFT = {"kinds": 4, "keying": "shift"}


def send(client, bits, code, channel, pilot=()):
    """The counts, up to the end of any delay."""
    modulation = code if {"levels", "kinds"} & set(code) else {}
    delay = client.decode_counts([], soft=True, **code, **channel).parameters.get("delay", 0)
    symbols = [*pilot, *client.encode(bits, **code).codewords, *[0] * delay * code.get("kinds", 1)]
    return client.channel(symbols, **modulation, **channel).counts


@pytest.mark.parametrize("with_priors", [False, True])
@pytest.mark.parametrize("code", [
    UNCODED, {"order": 1, "k": 4}, {"scheme": "rll", "order": 2, "k": 2}, {"scheme": "isi-free"},
    {"scheme": "ppm", "k": 2}, {"codebook": ["001", "100", "011", "111"]}, {"levels": 4}, SHIFT,
    {"levels": 4, "codebook": ["001", "100", "011", "111"]}], ids=str)
def test_it_equals_the_sum_over_all_messages(client, code, with_priors):
    draw = random.Random(f"{code} {with_priors}")
    kinds, top = code.get("kinds", 1), code.get("levels", 2) - 1
    messages = list(itertools.product((0, 1), repeat=8))
    sendings = [client.encode(message, **code).codewords for message in messages]
    for _ in range(4):
        taps = sorted((draw.uniform(0.02, 0.24) for _ in range(draw.randint(1, 4))), reverse=True)
        dose, background = 3 * draw.randint(3, 14), draw.uniform(0.3, 3)
        crosstalk = draw.uniform(0, 0.1) if kinds > 1 else 0
        channel = {"response": [*taps, 0], "response_form": "arrivals", "response_step": 1,
                   "released": 1, "interval": 1, "memory": len(taps), "channel_model": "poisson",
                   "noise_variance": 0, "molecules": dose, "background": background,
                   "seed": draw.randrange(1000), **({"crosstalk": crosstalk} if kinds > 1 else {})}
        counts = send(client, draw.choice(messages), code, channel)
        counts[draw.randrange(len(counts))] = None
        priors = [draw.gauss(0, 2) * with_priors for _ in range(8)]

        def likelihood(sent):
            own = [sum(tap * sent[at - back * kinds] for back, tap in enumerate(taps)
                       if at >= back * kinds) * dose / top for at in range(len(sent))]
            means = [background + mean
                     + crosstalk * (sum(own[at - at % kinds:][:kinds]) - kinds * mean)
                     for at, mean in enumerate(own)]
            return math.exp(sum(count * math.log(mean) - mean - math.lgamma(count + 1)
                                for count, mean in zip(counts, means) if count is not None))
        chances = [likelihood(sent) * math.exp(sum(itertools.compress(priors, message)))
                   for message, sent in zip(messages, sendings)]
        ratios = client.decode_counts(counts, soft=True, beam=64, **code, **channel,
                                      priors=priors if with_priors else None).ratios
        for bit, ratio in enumerate(ratios):
            one, zero = (sum(chance for chance, message in zip(chances, messages)
                             if message[bit] == value) for value in (1, 0))
            exact = math.log(one / zero)
            assert ratio == pytest.approx(exact, abs=0.05) or min(ratio * math.copysign(1, exact),
                                                                  abs(exact)) > 8
        assert len(ratios) == 8


def assert_calibrated(ratios, bits):
    for low, high in (0.2, 1.7), (1.7, 2.7), (2.7, math.inf):
        band = [(ratio, bit) for ratio, bit in zip(ratios, bits) if low <= abs(ratio) < high]
        expected = sum(1 / (1 + math.exp(abs(ratio))) for ratio, _ in band)
        assert expected > 50
        assert 0.7 < sum((ratio > 0) != bit for ratio, bit in band) / expected < 1.3


@pytest.mark.release_only
@pytest.mark.parametrize("code, channel", [
    (UNCODED, {"molecules": 80}), (UNCODED, {"geometry": "line", "flow": 20, "molecules": 50}),
    ({"order": 3}, {"molecules": 140, "interval": 0.0865, "memory": 232}),
    ({"scheme": "hamming"}, {"molecules": 60, "background": 3, "offset": 0.02}),
    ({"scheme": "ppm", "k": 3}, {"molecules": 100, "interval": 0.075}),
    ({"levels": 4}, {"molecules": 300}), (SHIFT, {"molecules": 50, "crosstalk": 0.03})], ids=str)
def test_the_odds_are_calibrated(client, code, channel):
    bits = random_bits(16 * 11 * 3 * 100, 1)
    decoded = client.decode_counts(send(client, bits, code, channel), soft=True, **code, **channel)
    assert_calibrated(decoded.ratios, list(map(int, bits)))
    assert decoded.messages == [int(ratio > 0) for ratio in decoded.ratios]
    assert "soft" not in (decoded.warning or "")


@pytest.mark.release_only
def test_they_are_with_priors_and_with_a_learned_pulse(client):
    draw, channel = random.Random(2), {"molecules": 70}
    bits, pilot = ([draw.getrandbits(1) for _ in range(size)] for size in (40000, 4000))
    counts = send(client, bits, UNCODED, channel, pilot)
    priors = [draw.gauss(2 * bit - 1, math.sqrt(2)) for bit in bits]
    learned, helped = (client.decode_counts(counts, soft=True, pilot=pilot, priors=given, **UNCODED)
                       for given in (None, priors))
    assert_calibrated(learned.ratios, bits)
    assert_calibrated(helped.ratios, bits)
    assert client.score(bits, helped.messages).ber < 0.7 * client.score(bits, learned.messages).ber


@pytest.mark.parametrize("strength", [10, math.inf])
@pytest.mark.parametrize("scheme, molecules", [("hamming", 30), ("reed-solomon", 50)])
def test_right_priors_outlast_a_word_that_was_dropped(client, scheme, molecules, strength):
    code, channel, bits = {"scheme": scheme}, {"molecules": molecules}, random_bits(88 * 30, 8)
    decoded = client.decode_counts(send(client, bits, code, channel), soft=True, **code, **channel,
                                   priors=[strength * (2 * int(bit) - 1) for bit in bits])
    assert client.score(bits, decoded.messages).bit_errors <= 1


def test_what_the_counts_add_shows_beside_any_prior(client):
    """Beside a sure prior the other symbol is dropped at once, and later counts go unused."""
    added = [client.decode_counts([12, 9, 22, 31], soft=True, molecules=100, **UNCODED,
                                  priors=[prior, 0, 0, 0]).ratios[0] - prior
             for prior in (0, 3, 38, 100, -50)]
    assert added[0] > 10 and added == pytest.approx(added[:1] * 5, rel=0.2)


@pytest.mark.parametrize("code", [UNCODED, {"order": 2, "k": 40}, SHIFT], ids=str)
def test_the_command_and_a_stream_give_the_same_however_it_is_cut(client, rlim, code):
    channel = {"geometry": "line", "flow": 9, "molecules": 150, "memory": 30}
    counts = send(client, random_bits(400, 3), code, channel)
    whole = client.decode_counts(counts, soft=True, **code, **channel).ratios
    with client.open_decode(soft=True, **code, **channel) as stream:
        ratios = [ratio for piece in in_pieces(counts, 4) for ratio in stream.push(piece).ratios]
        assert ratios + stream.finish().ratios == whole and len(whole) == 400
    flags = [f"--{name}={value}" for name, value in {**code, **channel}.items()]
    printed = rlim("decode", "--soft", *flags, input="\n".join(map(str, counts)).encode())
    assert list(map(float, printed.split())) == pytest.approx(whole, rel=1e-4)


def test_a_pilot_before_the_data_still_interferes(client):
    code, channel = {"scheme": "isi-free"}, {"molecules": 3000, "interval": 0.05}
    for pilot in [0, 1, 1, 1], [1, 1, 1, 0]:
        bits = random_bits(40, 5)
        sent = client.encode(bits, previous_symbol=pilot[-1], **code).codewords
        decoded = client.decode_counts(client.channel(pilot + sent, **channel).counts, soft=True,
                                       pilot=pilot, **code, **channel)
        assert as_text(decoded.messages) == as_text(bits) and min(map(abs, decoded.ratios)) > 10


@pytest.mark.parametrize("code, channel, told", [
    (UNCODED, {"response": [0.3, *[0] * 49, 0.3, 0], "response_form": "arrivals", "released": 1,
               "response_step": 0.2, "memory": 52, "molecules": 20}, "too sure"),
    ({"order": 1, "k": 64}, {"molecules": 50, "interval": 0.14}, "drop many")])
def test_it_says_when_its_odds_are_rough(client, code, channel, told):
    counts = send(client, random_bits(128, 6), code, channel)
    assert told in client.decode_counts(counts, soft=True, **code, **channel).warning


def test_a_short_pilot_is_named(client):
    pilot = list(map(int, random_bits(100, 7)))
    counts = send(client, "01", UNCODED, {}, pilot)
    assert "longer pilot" in client.decode_counts(counts, soft=True, pilot=pilot, **UNCODED).warning


@pytest.mark.parametrize("parameters, named", [
    ({"profile": PROFILE}, "profile"), ({"kinds": 2}, "in parallel"),
    ({"receiver": "threshold", "threshold": 9}, "soft"), ({"metric": "approximate"}, "metric"),
    ({"priors": [0, 0, 0]}, "3 priors, but 2"), ({"priors": [0, None]}, r"priors\[1\]"),
    ({"soft": False, "threshold": 9, "priors": [0, 0]}, "need soft")])
def test_what_it_cannot_serve_is_named(client, parameters, named):
    with pytest.raises(RlimError, match=named):
        client.decode_counts([90, 20], **{"soft": True, **UNCODED, **parameters})


def test_only_decoding_takes_it(client):
    with pytest.raises(RlimError, match="soft"):
        client.simulate(soft=True, receiver="sequence")


@pytest.mark.release_only
def test_the_example_scores_a_detector_beside_ours(daemon):
    printed = run(sys.executable, ROOT / "client" / "examples" / "own_detector.py", env={
        **os.environ, "RLIM_SERVER": daemon.address,
        "PYTHONPATH": str(ROOT / "client" / "python")}).stdout
    own_ber, own_loss, ber, loss = map(float, re.findall(r"\d\.\d+", printed))
    assert 0 < ber <= own_ber < 0.1 and 0 < loss < own_loss


@pytest.mark.parametrize("code", [{"order": 2, "k": 8}, {**UNCODED, "k": 4}, {"levels": 4, "k": 3}],
                         ids=str)
@pytest.mark.release_only
def test_confidences_are_the_chances_that_blocks_are_right(client, code):
    channel = {"molecules": 120, "interval": 0.3 if "levels" in code else 0.1}
    sent = numpy.random.default_rng(1).integers(2, size=(3000, code["k"]))
    got = client.decode_counts(send(client, sent.ravel(), code, channel), soft=True, **code,
                               **channel)
    wrong = (numpy.reshape(got.messages, sent.shape) != sent).any(axis=1)
    doubts = 1 - numpy.array(got.confidences)
    for band in doubts < 0.2, doubts >= 0.2:
        assert doubts[band].sum() > 20
        assert wrong[band].sum() == pytest.approx(doubts[band].sum(), rel=0.2, abs=15)


def trace_softly(client, rig, seed, symbols, **options):
    traced = client.trace(*rig.record(symbols, seed), pilot=symbols[:40], slot=1,
                          symbols=len(symbols), soft=True, **options)
    return numpy.array(traced.ratios)


@pytest.mark.release_only
@pytest.mark.parametrize("rig", [SPRAYER.but(noise=0.3), TUBE.but(noise=0.65),
                                 RIGS["particles"].but(particles=7)])
def test_the_odds_of_a_trace_come_true(client, rig):
    odds, wrong = [], []
    for seed in range(100, 120):
        symbols = client.send(random.Random(seed).randbytes(80)).symbols
        ratios = trace_softly(client, rig, seed, symbols)
        odds += list(abs(ratios))
        wrong += list((ratios > 0) != symbols[40:])
    odds, wrong = numpy.array(odds), numpy.array(wrong)
    for low, high in (0, 1.5), (1.5, 3):
        band = (odds >= low) & (odds < high)
        assert 0.6 < wrong[band].sum() / numpy.sum(1 / (1 + numpy.exp(odds[band]))) < 1.4


@pytest.mark.release_only
def test_priors_help_the_other_symbols_of_a_trace(client):
    rig, errors = SPRAYER.but(noise=0.35), numpy.zeros(2)
    for seed in range(8):
        symbols = client.send(random.Random(seed).randbytes(80)).symbols
        sent = numpy.array(symbols[40:])
        priors = (2 * sent - 1) * 20.0 * (numpy.arange(len(sent)) % 2)
        plain = trace_softly(client, rig, seed, symbols)
        told = trace_softly(client, rig, seed, symbols, priors=priors)
        assert numpy.all(abs(told - priors) < 9)
        errors += [numpy.sum((ratios > 0)[::2] != sent[::2]) for ratios in (plain, told)]
    assert errors[1] < 0.85 * errors[0]


def test_a_trace_prints_its_ratios_and_refuses_what_it_cannot_honour(client, rlim):
    symbols = client.send("Hi").symbols
    values, times = TUBE.record(symbols, 1)
    shown = rlim("trace", "--soft", "--slot", 1, "--pilot", as_text(symbols[:40]), "--symbols",
                 len(symbols), input="".join(f"{t},{v}\n" for t, v in zip(times, values)))
    assert [float(line) > 0 for line in shown.split()] == symbols[40:]
    for options, words in (({"priors": [0.0]}, "need soft"), ({"soft": True, "order": 2}, "a code"),
                           ({"soft": True, "priors": [0.0]}, "symbols must be 41"),
                           ({"soft": True, "priors": [math.nan]}, "not a number")):
        with pytest.raises(RlimError, match=words):
            client.trace(values, times, pilot=symbols[:40], slot=1, **options)
