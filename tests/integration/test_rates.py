"""Information rates, against reference values, an unpruned pass and what must hold of any."""
import collections
import csv
import itertools
import json
import math
import random
import statistics

import pytest

from harness import DATA, PROFILE
from rlim import RlimError, RlimWarning

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
POISSON = {"channel_model": "poisson", "noise_variance": 0}


def pulse(*taps):
    return {"response": [*taps, 0], "response_form": "arrivals", "response_step": 1, "released": 1,
            "interval": 1, "memory": len(taps), "normalisation": "none"}


def poisson(count, mean):
    return math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))


@pytest.mark.long_under_asan
@pytest.mark.parametrize("row", csv.DictReader((DATA / "rates.tsv").open(), delimiter="\t"))
def test_it_agrees_with_the_reference(rlim, row):
    flags = [f"--{name}={row[name]}" for name in ("molecules", "interval", "memory", "background")]
    rate = json.loads(rlim("rate", "--json", "--channel-model=poisson", "--noise-variance=0",
                           *flags))
    own_error = (rate["bits_per_slot_high"] - rate["bits_per_slot"]) / 2
    assert rate["bits_per_slot"] == pytest.approx(
        float(row["bits_per_slot"]), abs=3 * math.hypot(own_error, float(row["standard_error"])))
    assert rate["bits_per_second"] == pytest.approx(rate["bits_per_slot"] / float(row["interval"]))
    assert rate["settled"] and not rate["may_be_higher"]


def rate_without_memory(client, code, dose, background):
    """The mutual information of a block whose slots do not interfere, by listing its counts."""
    k = client.info(**code).k
    words = [client.encode(format(message, f"0{k}b"), **code).codewords
             for message in range(1 << k)]
    chances = [[poisson(count, background + one * dose) for count in range(14)] for one in (0, 1)]
    bits = 0
    for counts in itertools.product(range(14), repeat=len(words[0])):
        each = [math.prod(chances[one][count] for one, count in zip(word, counts))
                for word in words]
        mean = statistics.fmean(each)
        bits += sum(chance * math.log2(chance / mean) for chance in each) / len(words)
    return bits / len(words[0])


@pytest.mark.release_only
@pytest.mark.parametrize("code", [{"scheme": "uncoded"}, {"scheme": "ppm", "k": 2}])
def test_the_interval_holds_the_true_rate_for_most_seeds(client, code):
    true = rate_without_memory(client, code, 2, 0.5)
    rates = [client.rate(molecules=4, background=0.5, seed=seed, test_bits=1, **code, **POISSON,
                         **pulse(0.5)) for seed in range(100)]
    assert sum(rate.bits_per_slot_low <= true <= rate.bits_per_slot_high for rate in rates) >= 88
    assert statistics.fmean(rate.bits_per_slot for rate in rates) == pytest.approx(true, abs=0.002)
    assert all(rate.bits_per_slot_high - rate.bits_per_slot_low < 0.05 for rate in rates)


def unpruned_rate(client, code, taps, channel, draw):
    """With every way that the last slots can have been sent. Returns a mean and its error."""
    info, kinds = client.info(**code), code.get("kinds", 1)
    bits = info.k * (kinds if code.get("keying") == "parallel" else 1)
    top, crosstalk = code.get("levels", 2) - 1, channel.get("crosstalk", 0)

    def slots_of(message, previous):
        symbols = client.encode(format(message, f"0{bits}b"), **code,
                                previous_symbol=previous and kinds == 1).codewords
        return [tuple(symbols[at:at + kinds]) for at in range(0, len(symbols), kinds)]
    books = [[slots_of(message, previous) for message in range(1 << bits)] for previous in (0, 1)]

    def book_after(past):
        return books[code.get("scheme") == "isi-free" and past[0][0]]

    def chance(past, word, counts):
        product = 1
        for slot, seen in zip(word, counts):
            past = (slot, *past)[:len(taps)]
            own = [sum(tap * sent[kind] for tap, sent in zip(taps, past)) / top
                   for kind in range(kinds)]
            for mean, count in zip(own, seen):
                mean += crosstalk * (sum(own) - kinds * mean)
                product *= poisson(count, channel["background"] + channel["molecules"] * mean)
        return product, past[:-1]
    past = ((0,) * kinds,) * (len(taps) - 1)
    sent, latest = [], past
    for _ in range(1500):
        sent.append(draw.choice(book_after(latest)))
        latest = sent[-1][::-1]
    shape = {name: value for name, value in pulse(*taps).items() if name != "normalisation"}
    counts = iter(client.channel([value for word in sent for slot in word for value in slot],
                                 seed=draw.randrange(1000), **channel, **shape,
                                 **(code if top > 1 or kinds > 1 else {})).counts)
    weights, gains = {past: 1}, []
    for word in sent:
        seen = [[next(counts) for _ in range(kinds)] for _ in word]
        given, past = chance(past, word, seen)
        after = collections.Counter()
        for state, weight in weights.items():
            for rival in book_after(state):
                own, end = chance(state, rival, seen)
                after[end] += weight * own / (1 << bits)
        total = sum(after.values())
        weights = {state: weight / total for state, weight in after.items()}
        gains.append(math.log2(given / total) / len(word))
    batches = [statistics.fmean(gains[at:at + 50]) for at in range(0, len(gains), 50)]
    return statistics.fmean(batches), statistics.stdev(batches) / math.sqrt(len(batches))


@pytest.mark.release_only
@pytest.mark.parametrize("code", [
    {"order": 1, "k": 3}, {"scheme": "rll", "order": 2, "k": 2}, {"scheme": "isi-free"},
    {"scheme": "isi-mitigating", "k": 2}, {"codebook": ["0010", "1001", "0111", "1110"]},
    {"scheme": "ppm", "k": 2}, {"levels": 4, "codebook": ["0001", "1001", "0111", "1110"]},
    {"kinds": 4, "keying": "shift", "codebook": ["00", "01", "10", "11"]},
    {"kinds": 2, "keying": "parallel", "order": 1, "k": 1, "non_enhanced": True}], ids=str)
def test_it_agrees_with_an_unpruned_pass(client, code):
    draw = random.Random(str(code))
    taps = [draw.uniform(0.05, 0.33) for _ in range(draw.choice([2, 3]))]
    channel = {"molecules": 3 * draw.randint(3, 10), "background": draw.uniform(0.2, 2), **POISSON,
               **({"crosstalk": 0.08} if "kinds" in code else {})}
    mean, error = unpruned_rate(client, code, taps, channel, draw)
    rate = client.rate(**code, **channel, **pulse(*taps))
    assert rate.bits_per_slot == pytest.approx(mean, abs=4 * error)
    assert 8 * error < rate.sent_bits_per_slot - mean + 0.05


@pytest.mark.parametrize("code", [
    {"order": 4, "k": 64}, {"scheme": "rll", "order": 1, "k": 100}, {"k": 9, "n": 60},
    {"order": 2, "k": 5, "non_enhanced": True}, {"scheme": "hamming", "levels": 8},
    {"scheme": "mec"}, {"scheme": "reed-solomon"}, {"scheme": "ppm", "k": 7},
    {"kinds": 3, "order": 2, "k": 7}, {"kinds": 8, "keying": "shift"}], ids=str)
def test_a_clear_channel_carries_all_that_is_sent(client, code):
    rate = client.rate(molecules=2000, test_bits=1, **code, **pulse(0.5, 0.1))
    assert rate.settled and rate.may_be_higher
    assert rate.bits_per_slot == pytest.approx(rate.sent_bits_per_slot, rel=1e-4)


def test_kinds_without_crosstalk_are_so_many_links(client):
    point = {"molecules": 20, "order": 1, "k": 4, "test_bits": 30000, **pulse(0.3, 0.2, 0.1)}
    one = client.rate(**point).bits_per_slot
    for crosstalk in 0, 1e-6:
        assert client.rate(kinds=2, crosstalk=crosstalk, **point).bits_per_slot == pytest.approx(
            2 * one, rel=0.03)


@pytest.mark.release_only
@pytest.mark.parametrize("molecules, lag", [(10, 5), (10, 30), (10, 300), (40, 300)])
def test_a_late_echo_gives_the_right_rate_or_says_that_it_does_not(client, molecules, lag):
    """An echo at any lag makes so many interleaved channels with an echo at lag 1."""
    point = {"molecules": molecules, "channel_model": "poisson", "noise_variance": 1}
    true = client.rate(**point, **pulse(0.3, 0.3))
    late = client.rate(test_bits=20000, **point, **pulse(0.3, *[0] * (lag - 1), 0.3))
    assert late.settled == (lag < 10) == ("not settled" not in (late.warning or ""))
    assert late.bits_per_slot_high > true.bits_per_slot_low
    assert not late.settled or late.bits_per_slot_low < true.bits_per_slot_high


@pytest.mark.parametrize("parameters, named", [
    ({"profile": PROFILE}, "profile"), ({"kinds": 5, "crosstalk": 0.01}, "4 kinds"),
    ({"geometry": "line", "flow": 20, "wander_flow": 1, "wander_time": 9}, "wanders"),
    ({"order": 3, "k": 1024}, "shorter code"), ({"receiver": "sequence"}, "does not apply"),
    ({"scheme": "reed-solomon", "message_bytes": 3}, "listed")])
def test_what_it_cannot_serve_is_named(client, parameters, named):
    with pytest.raises(RlimError, match=named):
        client.rate(**parameters)


def test_it_warns_of_the_channel_and_can_be_cancelled(client):
    with pytest.warns(RlimWarning, match="raise memory"):
        client.rate(memory=1, test_bits=1)

    def stop(done):
        raise KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt):
        client.rate(molecules=30, test_bits=1e10, progress=stop)
