"""Other geometries, measured responses, profiles and wandering."""
import csv
import json
import math

import numpy
import pytest

from harness import DATA, PROFILE
from rlim import RlimError, RlimWarning
from samples import random_bits

BRIEF = {"train_bits": 16000, "test_bits": 64000, "repetitions": 3}
LATE = {"geometry": "line", "distance": 100, "flow": 100, "diffusion": 10}


def overlap(one, other):
    return one.ber_low <= other.ber_high and other.ber_low <= one.ber_high and one.ber > 0


def test_the_responses_match_their_reference_values(client):
    for row in csv.DictReader((DATA / "responses.tsv").read_text().splitlines(), delimiter="\t"):
        geometry, time, value = row.pop("geometry"), float(row.pop("time_s")), row.pop("value")
        given = {name: float(text) for name, text in row.items() if text}
        if geometry == "passive":
            given["sample_time"] = time
        tap = client.taps(geometry=geometry, interval=time, memory=10000, **given).taps[0]
        assert tap == pytest.approx(float(value), rel=1e-7), (geometry, time, given)


def test_taps_on_the_command_line(daemon, tmp_path):
    done = daemon.rlim("taps", "--plot", tmp_path / "taps.svg")
    taps = list(map(float, done.stdout.split()))
    assert (len(taps), round(taps[0], 5), round(sum(taps), 5)) == (100, 0.18748, 0.46465)
    assert "7.07% of the response" in done.stderr and "<svg" in (tmp_path / "taps.svg").read_text()


@pytest.mark.parametrize("channel", [{"degradation": 2}, {"geometry": "line", "flow": 500},
                                     {"geometry": "passive"}, LATE])
def test_counts_have_the_means_of_their_taps(client, channel):
    taps = numpy.array(client.taps(memory=12, **channel).taps)
    counts = numpy.reshape(client.channel(("1" + "0" * 11) * 400, memory=12, **channel).counts,
                           (400, 12))
    errors = numpy.sqrt((500 * taps + 5) / 400)
    assert numpy.all(abs(counts.mean(axis=0) - 500 * taps) < 4.5 * errors)


@pytest.mark.parametrize("receiver", ["threshold", "adaptive", "estimate", "sequence"])
def test_receivers_allow_for_a_late_pulse(client, receiver):
    result = client.simulate(receiver=receiver, order=1, non_enhanced=True, **LATE, **BRIEF)
    assert 6 <= result.delay_slots <= 7 and result.ber < 0.02
    assert client.simulate(receiver=receiver, delay=0, **LATE, **BRIEF).ber > 0.3


@pytest.mark.parametrize("code, taps, delay", [
    ({"scheme": "uncoded"}, [0.11, 0.2, 0.02], 1), ({"order": 1}, [0.14, 0.2, 0.01], 0),
    ({"order": 1}, [0.11, 0.2, 0.1], 1)])
def test_a_threshold_reads_the_slot_with_the_fewest_errors(client, code, taps, delay):
    point = {"response": taps + [0] * 5, "response_form": "arrivals", "response_step": 0.2,
             "normalisation": "none", "memory": 4, **code, **BRIEF}
    result = client.simulate(**point)
    assert result.delay_slots == delay
    assert result.ber < client.simulate(delay=1 - delay, **point).ber / 2


def test_a_late_pulse_in_decoding_and_in_frames(client):
    word = client.encode("0110100001101001").codewords
    counts = client.channel(word + [0] * 4, **LATE).counts
    decoded = client.decode_counts(counts, receiver="sequence", **LATE)
    assert (decoded.delay, decoded.messages) == (4, list(map(int, "0110100001101001")))
    assert client.decode_counts(counts, threshold=100, delay=4).messages == decoded.messages
    counts = client.channel(client.send("late").symbols + [0] * 9, **LATE).counts
    assert client.receive_counts(counts, **LATE).data == b"late"
    assert client.receive_counts(counts).data == b"late"
    assert client.simulate(payload_bytes=4, test_bits=96, repetitions=1, molecules=9000, interval=2,
                           **LATE).ber == 0


def test_the_default_channel_given_back_as_a_file(client, rlim, tmp_path):
    arrivals = client.taps(interval=0.02, memory=1100).taps
    cumulative = [(0.02 * (at + 1), 1e4 * total) for at, total in enumerate(numpy.cumsum(arrivals))]
    built_in = client.simulate(**BRIEF)
    for file in ({"response": arrivals, "response_form": "arrivals", "response_step": 0.02},
                 {"response": cumulative, "response_form": "cumulative", "released": 1e4}):
        assert client.taps(**file).taps == pytest.approx(client.taps().taps, rel=1e-6)
        assert overlap(client.simulate(**file, **BRIEF), built_in)
    (tmp_path / "F.csv").write_text("time (ms);absorbed\n" + "".join(
        f"{1000 * time:.0f};{total:.4f}\n".replace(".", ",") for time, total in cumulative))
    result = json.loads(rlim("taps", "--response", tmp_path / "F.csv", "--response-form",
                             "cumulative", "--released", 1e4, "--json"))
    assert result["taps"][0] == pytest.approx(0.18748, abs=1e-5)
    assert result["response"].startswith("F.csv#")


def test_accords_realizations_are_averaged(daemon, tmp_path):
    (tmp_path / "out.txt").write_text("".join(
        f"Realization {number}:\n\tActiveActor 0:\n\t\t1\n\tPassiveActor 1:\n\t\tMolID 1:\n"
        f"\t\t\tCount:\n\t\t\t\t{counts} \n"
        for number, counts in enumerate(["0 10 30", "0 30 50"])))
    done = daemon.rlim("taps", "--response", tmp_path / "out.txt", "--response-form", "cumulative",
                       "--response-step", 0.2, "--released", 100, "--memory", 3)
    assert list(map(float, done.stdout.split())) == pytest.approx([0.2, 0.2, 0])
    assert "before the response has died away" in done.stderr


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sensors_baseline_and_noise_are_taken_off(client, sign):
    times = numpy.arange(0, 60, 0.1)
    pulse = numpy.maximum(times - 3, 0) * numpy.exp(-(times - 3).clip(0) / 2)
    readings = 2.5 + sign * pulse + numpy.random.default_rng(1).normal(0, 0.01, len(times))
    taps = client.taps(response=zip(times, readings), response_form="level", interval=1, memory=50)
    assert taps.baseline == pytest.approx(2.5, abs=0.01)
    assert taps.response_noise == pytest.approx(0.01, rel=0.2)
    assert taps.taps == pytest.approx(pulse[10:510:10], abs=0.03) and taps.delay_slots == 3


def test_a_profile_is_a_channel(client):
    profile = json.loads(PROFILE.read_text())
    taps = client.taps(profile=PROFILE, memory=20)
    assert taps.interval == profile["slot"] and 0.5 < max(taps.taps) <= 1.01
    counts = client.channel(("1" + "0" * 19) * 200, profile=PROFILE, memory=20).counts
    spread = numpy.reshape(counts, (200, 20)).std(axis=0).mean()
    assert numpy.reshape(counts, (200, 20)).mean(axis=0) == pytest.approx(
        500 * numpy.array(taps.taps), abs=1 + spread / 3)
    weak, strong = (client.simulate(profile=PROFILE, scheme="uncoded", receiver="sequence",
                                    molecules=round(dose * spread), **BRIEF).ber
                    for dose in (1, 20))
    assert weak > 0.01 and strong < weak / 100


def test_a_profile_reads_the_symbols_after_a_pilot_or_a_gap_as_well_as_any(client):
    link = {"profile": PROFILE, "memory": 20, "molecules": 100}
    pilot, wrong, unnamed = "1011000111010010", 0, 0
    for seed in range(60):
        sent = random_bits(40, seed)
        counts = client.channel(pilot + sent + "0" * 4, seed=seed, **link).counts
        counts[len(pilot) + 25] = math.nan
        decoded = client.decode_counts(counts, pilot=pilot, scheme="uncoded", receiver="sequence",
                                       **link)
        errors = {at for at, bit in enumerate(sent) if int(bit) != decoded.messages[at]}
        wrong += len(errors & {0, 1, 2})
        unnamed += len(errors - set(decoded.gap_blocks))
        assert 1 <= len(decoded.gap_blocks) <= 4
    assert wrong <= 1 and unnamed <= 3


def test_counts_that_would_not_fit_are_refused(client):
    flood = {"response": [0.5] * 600, "response_form": "level", "response_step": 0.2,
             "released": 1, "molecules": 10 ** 7, "noise_variance": 0}
    for request in (lambda: client.channel("1" * 500, memory=500, **flood),
                    lambda: client.simulate(scheme="uncoded", memory=500, **flood)):
        with pytest.raises(RlimError, match="lower molecules or memory"):
            request()
    assert client.channel("1" * 400, memory=400, **flood).counts[-1] == pytest.approx(2e9, 1e-3)


def test_a_dose_that_scales_to_nothing_is_refused(client):
    with pytest.raises(RlimError, match="leaves none"):
        client.simulate(molecules=1, payload_bytes=1, parity=32, test_bits=8)


def test_the_normalisations(client):
    scaled = [client.simulate(normalisation=name, threshold=60, test_bits=16, repetitions=1)
              for name in ("paper", "equal-pulses", "none")]
    assert [(one.scaled_molecules, round(one.scaled_interval, 4)) for one in scaled] == [
        (795, 0.0865), (500, 0.0865), (500, 0.2)]


def test_a_wandering_channel_changes_slowly_within_its_bounds(client):
    def first_counts(pieces):
        with client.open_channel(molecules=20000, memory=1, wander_distance=2,
                                 wander_time=40) as stream:
            return numpy.concatenate([stream.push("1" * size).counts for size in pieces])

    counts = first_counts([6000])
    assert list(counts) == list(first_counts([1, 1500, 4499]))
    near, far = (20000 * client.taps(distance=distance).taps[0] for distance in (8, 12))
    assert abs(counts.max() - near) < 400 and abs(counts.min() - far) < 300
    assert numpy.corrcoef(counts[1:], counts[:-1])[0, 1] > 0.95


@pytest.mark.parametrize("channel", [
    {"memory": 3, **LATE}, {"distance": 1e6, "radius": 1e4, "diffusion": 1e7, "interval": 1}])
@pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
def test_a_response_cut_short_by_the_memory_gets_a_warning(client, daemon, channel):
    channel = {"molecules": 500, **channel}
    counts = [0] * (37 + client.taps(**channel).delay_slots)
    for request in (lambda: client.channel("1", **channel),
                    lambda: client.simulate(test_bits=16, train_bits=16, **channel),
                    lambda: client.decode_counts(counts, receiver="sequence", **channel),
                    lambda: client.receive_counts(counts, **channel)):
        with pytest.warns(RlimWarning, match="raise memory"):
            request()
    flags = [f"--{name}={value}" for name, value in channel.items()]
    assert "raise memory" in daemon.rlim("receive", "--counts", *flags, input="0\n",
                                         status=1).stderr


def test_arrivals_with_a_gap_get_a_warning(client):
    with pytest.warns(RlimWarning, match="arrivals are left out"):
        client.taps(response=[0.1, float("nan"), 0.01, 0, 0, 0], response_form="arrivals",
                    response_step=0.2)


@pytest.mark.parametrize("first", [0, 0.1, 0.2], ids=["starts", "middles", "ends"])
def test_a_histogram_may_give_any_time_of_its_bins(client, first):
    arrivals = [0.2, 0.1, 0.05, 0, 0, 0]
    taps = client.taps(response=[(first + 0.2 * at, value) for at, value in enumerate(arrivals)],
                       response_form="arrivals", memory=6)
    assert taps.taps == pytest.approx(arrivals, abs=1e-9)


def level(values):
    return {"response": values, "response_form": "level", "response_step": 0.1}


@pytest.mark.parametrize("channel, warning", [
    ({"response": [0.1, float("nan"), 0.01, 0, 0, 0], "response_form": "arrivals",
      "response_step": 0.2}, "arrivals are left out"),
    ({"response": [(0, 0.1), (1, 0.3), (2, 0.3), (3, 0.3)], "response_form": "cumulative"},
     "already 0.1 at time 0"),
    (level([0, 0.9, 0.3, 0, 0]), "taken as chances"),
    (level([0, 3, 2, 1]), "died away.*sensor's units"),
    (level(numpy.random.default_rng(1).normal(0, 1, 100)), "hardly stands out"),
    (level([0, 1, 2, 1] + [0] * 30 + [9] + [0] * 30), "a single value"),
    ({"geometry": "passive", "flow": 400, "distance": 200}, "a sample_time of 0.0985"),
    ({"geometry": "passive", "sample_time": 0.15, "scheme": "rlim"}, "beyond the slot of 0.086")])
def test_a_doubtful_channel_gets_a_warning(client, channel, warning):
    with pytest.warns(RlimWarning, match=warning):
        client.simulate(threshold=9, test_bits=16, repetitions=1,
                        **{"scheme": "uncoded", **channel})


@pytest.mark.parametrize("channel, cause", [
    ({"flow": 1}, "no closed form"), ({"geometry": "line", "radius": 1}, "does not apply"),
    ({"geometry": "passive", "channel_model": "multinomial"}, "twice"),
    ({"wander_distance": 6}, "wanders down to 4"), ({"released": 5}, "does not apply"),
    ({"response": [0, 1]}, "needs response_form"),
    ({"response": [0, 1], "response_form": "level"}, "response_step"),
    ({"response": [(1, 5), (2, 9)], "response_form": "cumulative"}, "give released"),
    ({"response": [(1, 0.5), (2, 0.1)], "response_form": "cumulative"}, "falls again"),
    ({"response": b"1\n2\nx\n"}, "response:3:"), ({"profile": PROFILE, "distance": 9}, "profile")])
def test_a_channel_that_makes_no_sense(client, channel, cause):
    with pytest.raises(RlimError, match=cause):
        client.taps(**channel)
