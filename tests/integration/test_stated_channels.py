"""Channels as papers state them: a background, a timing error, units, and the doses of air."""
import json
import math
import random
import statistics
import warnings

import pytest

from rlim import RlimError, RlimWarning
from samples import as_text, random_bits

TUBE = {"geometry": "line", "distance": "5cm", "diffusion": 1e3, "flow": "1cm/s",
        "scheme": "uncoded", "test_bits": 10000, "train_bits": 2000}
AIR = {"geometry": "passive", "distance": "1m", "radius": "1cm", "diffusion": "0.1cm2/s",
       "flow": "1m/s", "interval": 1.5, "degradation": 29.5, "memory": 3}


def absorbed(time):
    return math.erfc(5 / math.sqrt(4 * 79.4 * time)) / 2 if time > 0 else 0


def poisson(mean, count):
    return math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))


@pytest.mark.parametrize("offset", [-0.45, -0.05, 0.05, 0.2, 0.33])
def test_an_offset_moves_the_slots(client, offset):
    def tap(slot):
        return absorbed(0.2 * (slot + 1) + offset) - absorbed(0.2 * slot + offset)
    taps = client.taps(offset=offset, memory=30)
    assert taps.early_taps + taps.taps == pytest.approx(
        [tap(slot) for slot in range(-len(taps.early_taps), 30)], abs=1e-12)
    assert tap(-len(taps.early_taps) - 1) == 0
    counts = client.channel("00010000", offset=offset, molecules=1e7, noise_variance=0).counts
    assert counts == pytest.approx([1e7 * tap(slot - 3) for slot in range(8)], abs=7000)


@pytest.mark.parametrize("receiver", [{"threshold": 2600}, {"receiver": "sequence"}])
def test_decoding_with_an_offset_reads_from_the_first_symbol(client, receiver):
    channel = {"offset": 0.08, "molecules": 20000}
    told = channel if "receiver" in receiver else {}
    for seed in range(8):
        sent = random_bits(64, seed)
        code = {"scheme": "uncoded"} if told else {"order": 3, "k": 8}
        counts = client.channel(client.encode(sent, **code).codewords, **channel).counts
        assert as_text(client.decode_counts(counts, **code, **told, **receiver).messages) == sent


def test_a_pulse_on_a_slots_edge_is_named(client):
    with pytest.warns(RlimWarning, match="edge .* offset of -?0.5 s"):
        assert client.simulate(**TUBE, interval=1).ber > 0.2
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert client.simulate(**TUBE, interval=1, offset=0.5).ber == 0
        assert client.simulate(**TUBE, interval=0.99).ber == 0


@pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
def test_a_background_is_poisson_and_scales_with_the_slot(client):
    counts = client.channel([0] * 20000, background=7, noise_variance=0).counts
    assert statistics.fmean(counts) == pytest.approx(7, abs=0.1)
    assert statistics.variance(counts) == pytest.approx(7, abs=0.4)
    for geometry, background in ("sphere", 5), ("passive", 10):  # the slots of ppm-1 are halves
        point = {"scheme": "ppm", "k": 1, "geometry": geometry, "molecules": 200,
                 "test_bits": 20000}
        scaled = client.simulate(**point, background=10)
        assert scaled.repetition_bit_errors == client.simulate(
            **{**point, "molecules": 100}, background=background, interval=0.1, memory=200,
            normalisation="none").repetition_bit_errors


@pytest.mark.release_only
@pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
@pytest.mark.parametrize("receiver", [{}, {"receiver": "sequence"}])
@pytest.mark.parametrize("model", ["poisson", "binomial"])
def test_rare_errors_in_air_over_a_background(client, receiver, model):
    """One tap, so the BER at the best threshold is a sum of two Poisson tails."""
    point = {**AIR, "molecules": 1e15, "background": 12, "noise_variance": 0,
             "channel_model": model}
    taps = client.taps(**point).taps
    assert sum(taps) == pytest.approx(taps[0]) and 50 < 1e15 * taps[0] < 150
    exact = sum(min(poisson(12, count), poisson(12 + 1e15 * taps[0], count))
                for count in range(400)) / 2
    result = client.simulate(**point, **receiver, scheme="uncoded", method="importance")
    assert exact < 1e-8 and result.ber == pytest.approx(exact, rel=0.2)


def test_a_large_dose_needs_few_arrivals(client):
    with pytest.raises(RlimError, match="are counted"):
        client.simulate(molecules=1e9)


@pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
def test_a_unit_gives_the_number_that_is_written_bare(client):
    chance = random.Random(5)
    lengths, times = {"nm": -3, "µm": 0, "mm": 3, "cm": 4, "m": 6}, {"us": -6, "ms": -3, "s": 0}
    for _ in range(60):
        (length, up), (time, down) = (chance.choice(list(units.items()))
                                      for units in (lengths, times))
        digits = f"{chance.uniform(1, 9):.4f}"
        written = {"distance": (f"{digits}{length}", up), "offset": (f"-{digits} {time}", down),
                   "flow": (f"{digits}e-2{length}/{time}", up - down - 2),
                   "diffusion": (f"{digits}e-9 {length}{chance.choice(['2', '^2', '²'])}/{time}",
                                 max(2 * up - down - 9, -12)),
                   "degradation": (f"{digits}/{time}", -down)}
        if written["diffusion"][1] == -12:
            del written["diffusion"]
        echo = client.channel([], geometry="line", interval="1 min", memory=1,
                              **{name: text for name, (text, _) in written.items()}).parameters
        assert echo["interval"] == 60
        for name, (_, exponent) in written.items():
            assert abs(echo[name]) == float(f"{digits}e{exponent}"), written[name]


@pytest.mark.parametrize("name, text", [("distance", "5s"), ("distance", "5 c m"), ("flow", "2mm"),
                                        ("diffusion", "1e-9m/s"), ("interval", "2Ms"),
                                        ("noise_variance", "5cm"), ("interval", "1e999ms")])
def test_a_wrong_unit_is_named(client, daemon, name, text):
    with pytest.raises(RlimError, match=name):
        client.taps(**{name: text})
    assert name in daemon.rlim("taps", f"--{name}", text, status=2).stderr


def test_a_sweep_takes_units_and_rounds_whole_numbers(client):
    rows = client.sweep({"molecules": [10 ** (2 + step / 3) for step in range(3)],
                         "interval": {"from": "100ms", "to": "0.2s", "step": "100 ms"},
                         "distance": "0.01mm", "test_bits": 16, "train_bits": 16})
    assert [(row.x, row.simulation.interval, row.simulation.distance) for row in rows] == [
        (molecules, interval, 10) for interval in (0.1, 0.2) for molecules in (100, 215, 464)]
    with pytest.warns(RlimWarning, match="1.5 is rounded to 2"):
        client.submit({"order": [1.5, 3]}, check_only=True)


def test_the_text_names_the_noise(rlim):
    brief = ["simulate", "--test-bits", 16, "--channel-model", "poisson"]
    assert "Gaussian of variance 5" in rlim(*brief)
    shown = rlim(*brief, "--noise-variance", 0, "--background", 3)
    assert "no Gaussian noise; Poisson background of 3" in shown
    assert json.loads(rlim(*brief, "--json", "--interval", "200ms"))["interval"] == 0.2


@pytest.mark.parametrize("offset", [-0.15, 0.02, 0.05])
def test_a_frame_in_the_first_slot_is_found_with_an_offset(rlim, offset):
    channel = ["--molecules", 3000, "--offset", offset]
    counts = rlim("channel", *channel, input=rlim("send", input=b"hello"))
    assert rlim("receive", "--counts", *channel, input=counts) == b"hello"


@pytest.mark.parametrize("offset, empty", [(-0.3, 0), (-1, 1), (-2.1, 2)])
def test_slots_before_the_release_count_as_a_delay(client, offset, empty):
    channel = {"molecules": 20000, "interval": 1, "memory": 10, "offset": offset}
    sent = [1, 0, 1, 1, 0, 1, 1, 1]
    decoded = client.decode_counts(client.channel(sent, **channel).counts, scheme="uncoded",
                                   receiver="sequence", **channel)
    assert (decoded.parameters.get("delay", 0), decoded.messages) == (empty, sent[:8 - empty])
