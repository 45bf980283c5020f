"""Importance sampling against counting."""
import csv
import itertools
import random

import pytest

from harness import DATA, PROFILE
from rlim import RlimError, RlimWarning

CODES = [{"order": 2, "k": 8}, {"scheme": "rll", "order": 3, "k": 6, "non_enhanced": True},
         {"scheme": "isi-mitigating", "k": 5}, {"scheme": "uncoded"},
         {"codebook": ["00100", "10010", "01001", "00000"]}]
CHANNELS = [{"molecules": 150}, {"molecules": 150, "channel_model": "binomial"},
            {"molecules": 150, "channel_model": "poisson", "noise_variance": 0},
            {"geometry": "line", "distance": 60, "flow": 100, "diffusion": 30, "molecules": 16},
            {"geometry": "passive", "molecules": 1500},
            {"profile": PROFILE, "molecules": 30}]
APPROXIMATE = {"receiver": "sequence", "metric": "approximate"}


@pytest.mark.filterwarnings("ignore:this codebook keeps a zero")
@pytest.mark.parametrize("code, channel", itertools.product(CODES, CHANNELS))
def test_it_agrees_with_counting(client, code, channel):
    point = {"memory": 10, **code, **channel}
    tilted = client.simulate(method="importance", test_bits=8000, repetitions=1, **point)
    counted = client.simulate(threshold=tilted.thresholds[0], test_bits=300000, repetitions=1,
                              **point)
    spread = ((tilted.ber_high - tilted.ber_low)**2 + (counted.ber_high - counted.ber_low)**2)**0.5
    assert abs(tilted.ber - counted.ber) < 0.85 * spread < 0.6 * tilted.ber
    assert (tilted.method, counted.method) == ("importance", "counting")


@pytest.mark.parametrize("code, channel", zip(CODES[:4] + CODES[:1], [
    {"molecules": 110}, {"molecules": 150, "channel_model": "binomial"},
    {"molecules": 90, "channel_model": "poisson", "noise_variance": 0}, CHANNELS[3],
    {"geometry": "passive", "molecules": 800}]))
def test_it_agrees_with_counting_for_the_sequence_receiver(client, code, channel):
    point = {"memory": 10, "receiver": "sequence", "repetitions": 1, **code, **channel}
    tilted = client.simulate(method="importance", test_bits=1500 * code.get("k", 1), **point)
    counted = client.simulate(test_bits=100000, **point)
    spread = ((tilted.ber_high - tilted.ber_low)**2 + (counted.ber_high - counted.ber_low)**2)**0.5
    assert abs(tilted.ber - counted.ber) < 0.85 * spread < 0.6 * tilted.ber
    assert len(tilted.thresholds) == 0


@pytest.mark.release_only
def test_the_sequence_receivers_rare_errors(client):
    """Counting gives this rate in docs/receivers.md."""
    result = client.simulate(method="importance", receiver="sequence", repetitions=1)
    assert result.ber == pytest.approx(1.4e-6, rel=0.2)


@pytest.mark.release_only
def test_slots_that_need_different_tilts_get_them(client):
    result = client.simulate(method="importance", scheme="rll", order=4, k=28, n=76, interval=0.3,
                             threshold=59, test_bits=28 * 1024, repetitions=1)
    assert result.ber_high < 1.3 * result.ber


def test_it_matches_the_reference_values(client):
    for row in csv.DictReader((DATA / "rare_ber.tsv").read_text().splitlines(), delimiter="\t"):
        point = {name: text if name == "scheme" else float(text) for name, text in row.items()}
        ber, _ = point.pop("ber"), point.pop("standard_error")
        result = client.simulate(method="importance", stop_precision=0.1, **point)
        assert result.stop == "precision" and result.ber == pytest.approx(ber, rel=0.13)


@pytest.mark.release_only
def test_it_finds_the_best_threshold(client):
    point = {"method": "importance", "interval": 0.3, "repetitions": 1}
    best = client.simulate(**point)
    for offset in -2, 2:
        assert client.simulate(threshold=best.thresholds[0] + offset, **point).ber > 1.2 * best.ber


def test_stopping_at_block_errors_counts_what_the_weighted_ones_are_worth(client):
    result = client.simulate(method="importance", k=4, memory=9, repetitions=1, threshold=60,
                             stop_block_errors=400)
    assert result.stop == "block_errors" and result.ber_high < 1.12 * result.ber


def test_a_rule_gives_up_where_no_tilt_reaches_an_error(client):
    result = client.simulate(method="importance", scheme="uncoded", interval=20, memory=2,
                             molecules=9000, repetitions=1, stop_precision=0.1)
    assert (result.stop, result.ber) == ("too_rare", 0) and result.ber_high < 1e-50


def test_a_codebook_that_corrects_one_wrong_count_gets_a_warning(client):
    with pytest.warns(RlimWarning, match="few samples had errors"):
        client.simulate(method="importance", codebook=["000", "111"], interval=30, memory=2,
                        repetitions=1)


def test_a_doubtful_estimate_is_flagged_wherever_it_goes(daemon, tmp_path):
    sweep = tmp_path / "sweep.yaml"
    sweep.write_text("k: 4\nmemory: 9\nmethod: importance\nrepetitions: 1\ntest_bits: 2400\n"
                     "molecules: 200\nreceiver: sequence\nmetric: [exact, approximate]\n")
    swept = daemon.rlim("sweep", sweep, "--csv")
    exact, approximate = csv.DictReader(swept.stdout.splitlines())
    assert (exact["doubtful"], exact["warning"]) == ("false", "")
    assert exact["self_check"] in ("passed", "untilted")
    assert approximate["doubtful"] == "true" and "approximate metric" in approximate["warning"]
    (saved := tmp_path / "saved.csv").write_text(swept.stdout)
    merged = daemon.rlim("merge", saved)
    assert merged.stdout.count("(doubtful)") == 1
    for told in swept, merged, daemon.rlim("plot", saved, "-o", tmp_path / "plot.svg"):
        assert told.stderr.count("this estimate is doubtful") == 1


@pytest.mark.threaded
@pytest.mark.parametrize("receiver", ["threshold", "sequence"])
def test_one_result_on_any_number_of_workers(daemon, start, receiver):
    flags = ["simulate", "--method", "importance", "-k", 4, "--memory", 9, "--json"]
    flags += ["--receiver", receiver]
    flags += ["--test-bits", 6000, "--repetitions", 2]
    assert daemon.rlim(*flags).stdout == start(flags=["--workers", 1]).rlim(*flags).stdout


@pytest.mark.parametrize("point, reason", [
    ({"receiver": "adaptive"}, "threshold receiver"), ({"receiver": "sequence", "beam": 2}, "beam"),
    ({"receiver": "sequence", "learn_taps": True}, "true taps"),
    ({**APPROXIMATE, "geometry": "line", "flow": 40, "distance": 100}, "within 8 slots"),
    ({**APPROXIMATE, "scheme": "uncoded", "response": [0.2] + [0] * 20 + [0.1, 0],
      "response_form": "arrivals", "response_step": 0.2}, "no echo"),
    ({"scheme": "hamming"}, "knows the words"),
    ({"wander_distance": 1}, "vary in time"), ({"k": 300}, "512 symbols"),
    ({"parity": 2}, "frame")])
def test_it_says_what_it_cannot_serve(client, point, reason):
    with pytest.raises(RlimError, match=reason):
        client.simulate(method="importance", **point)


@pytest.mark.release_only
@pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
def test_a_ber_that_rests_on_dropped_guesses_is_named(client):
    chance, on_the_plateau = random.Random(0), 0
    for _ in range(20):
        result = client.simulate(
            profile=PROFILE, order=3, k=2, interval=chance.uniform(0.8, 2.2), memory=13,
            molecules=chance.choice([chance.randint(30, 80), chance.randint(400, 900)]),
            receiver="sequence", method="importance", test_bits=6000, repetitions=1)
        is_named = "the sequence receiver drops" in (result.warning or "")
        assert is_named == (0 < result.ber < 1e-53)
        on_the_plateau += 1e-58 < result.ber < 1e-55
    assert on_the_plateau >= 2
