"""Importance sampling against counting, and the search for a design."""
import csv
import itertools
import json
import shlex

import pytest

from harness import DATA, ROOT, wait_for
from rlim import RlimError, RlimWarning

CODES = [{"order": 2, "k": 8}, {"scheme": "rll", "order": 3, "k": 6, "non_enhanced": True},
         {"scheme": "isi-mitigating", "k": 5}, {"scheme": "uncoded"},
         {"codebook": ["00100", "10010", "01001", "00000"]}]
CHANNELS = [{"molecules": 150}, {"molecules": 150, "channel_model": "binomial"},
            {"molecules": 150, "channel_model": "poisson", "noise_variance": 0},
            {"geometry": "line", "distance": 60, "flow": 100, "diffusion": 30, "molecules": 16},
            {"geometry": "passive", "molecules": 1500},
            {"profile": DATA / "profile-1.json", "molecules": 30}]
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
def test_a_design_beats_the_plain_choices(rlim, client):
    channel = ["--molecules", 200, "--memory", 20]
    result = json.loads(rlim("design", *channel, "-k", 8, "--max-table-bytes", 40, "--json"))
    best = result["best"]
    assert best == result["ranking"][0] and best["k"] == 8 and best["table_bytes"] <= 40
    header = rlim("export", *best["flags"].split("--threshold")[0].split())
    assert f"TABLE_BYTES {best['table_bytes']}" in header
    again = json.loads(rlim("simulate", *channel, *best["flags"].split(), "--test-bits", 1e5,
                            "--json"))
    assert again["ber"] == pytest.approx(best["ber"], rel=0.15)
    assert best["ber"] < 1.2 * min(
        client.simulate(order=order, k=8, molecules=200, memory=20, test_bits=1e5).ber
        for order in range(1, 6))


@pytest.mark.release_only
@pytest.mark.parametrize("minimise", ["molecules", "interval"])
def test_a_design_finds_the_least_that_reaches_a_target(client, minimise):
    point = {"scheme": "rlim", "order": 3, "k": 4, "n": 11, "non_enhanced": False, "memory": 10}
    design = client.design(target_ber=1e-8, minimise=minimise, **point)
    assert design.best.ber <= 1.1e-8
    less = {minimise: round(0.9 * design.parameters[minimise], 0 if minimise == "molecules" else 6)}
    assert client.simulate(method="importance", **point, **less).ber > 1e-8


@pytest.mark.release_only
def test_the_shortest_interval_is_found_where_the_ber_jumps(client):
    point = {"profile": ROOT / "config/sweeps/channels/rig.json", "normalisation": "equal-pulses",
             "scheme": "rlim", "order": 1, "k": 12, "n": 18, "non_enhanced": False, "memory": 40}
    assert [client.simulate(method="importance", interval=interval, repetitions=1,
                            **point).ber < 1e-6 for interval in (0.7, 0.75, 0.85, 0.9)] == [
        False, True, False, True]
    design = client.design(target_ber=1e-6, minimise="interval", **point)
    assert design.best.ber <= 1.1e-6 and 0.7 < design.parameters["interval"] < 0.9


@pytest.mark.release_only
def test_a_design_keeps_to_the_scheme_that_is_given(client):
    design = client.design(scheme="isi-mitigating", molecules=100, memory=5, max_table_bytes=30)
    assert {entry.parameters["scheme"] for entry in design.ranking} == {"isi-mitigating"}


@pytest.mark.release_only
def test_a_design_takes_a_codebook_and_quotes_its_name(rlim, tmp_path):
    (book := tmp_path / "it's $mine.txt").write_text("00100\n10010\n01001\n00000\n")
    channel = ["--molecules", 150, "--memory", 10]
    best = json.loads(rlim("design", "--codebook", book, *channel, "--json"))["best"]
    again = json.loads(rlim("simulate", *channel, *shlex.split(best["flags"]), "--test-bits", 1e5,
                            "--json"))
    assert again["scheme"] == "codebook" and again["ber"] == pytest.approx(best["ber"], rel=0.15)


@pytest.mark.release_only
def test_a_design_names_the_memory_that_stops_it(client):
    with pytest.raises(RlimError, match="memory ends before"):
        client.design(scheme="uncoded", geometry="line", distance=1000, flow=100, diffusion=1,
                      memory=3, target_ber=1e-3)


@pytest.mark.threaded
def test_a_design_is_cancelled_with_its_caller(client):
    def give_up(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.design(progress=give_up, target_ber=1e-12)
    wait_for(lambda: client.stats()["simulations"] == 0)


@pytest.mark.parametrize("goal, cause", [
    ({"minimise": "interval"}, "needs target_ber"), ({"test_bits": 5}, "does not apply"),
    ({"target_ber": 1e-9, "receiver": "adaptive"}, "must be counted"),
    ({"order": 3, "max_table_bytes": 1}, "within max_table_bytes")])
def test_a_goal_that_makes_no_sense(client, goal, cause):
    with pytest.raises(RlimError, match=cause):
        client.design(**goal)
