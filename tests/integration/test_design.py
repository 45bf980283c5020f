"""The search for the best code, and for the least that reaches a target."""
import json
import shlex

import pytest

from harness import PROFILE, wait_for
from rlim import RlimError


@pytest.mark.release_only
def test_a_design_beats_the_plain_choices(rlim, client):
    channel = ["--molecules", 200, "--memory", 20]
    result = json.loads(rlim("design", *channel, "-k", 8, "--max-table-bytes", 40, "--json"))
    best = result["best"]
    assert best == result["ranking"][0] and best["k"] == 8
    assert best["firmware_bytes"] == best["table_bytes"] <= 40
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
    point = {"profile": PROFILE, "normalisation": "equal-pulses",
             "scheme": "rlim", "order": 1, "k": 12, "n": 18, "non_enhanced": False, "memory": 40}

    def ber_at(interval):
        return client.simulate(method="importance", interval=interval, repetitions=1, **point).ber

    reaches = {step / 20: ber_at(step / 20) < 1e-6 for step in range(10, 24)}
    last_miss = max(interval for interval, reached in reaches.items() if not reached)
    assert min(filter(reaches.get, reaches)) < last_miss, "this BER only falls, so it tests nothing"
    found = client.design(target_ber=1e-6, minimise="interval", **point).parameters["interval"]
    assert ber_at(found) < 1.5e-6 and found <= last_miss + 0.05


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
