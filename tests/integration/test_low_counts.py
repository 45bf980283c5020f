"""The sequence receiver where few molecules arrive, and the counts that earlier releases gave."""
import json
import math

import pytest

from harness import DATA, PROFILE

COUNTS = {"channel_model": "poisson", "noise_variance": 0}
PASSIVE = {"geometry": "passive", "distance": 0.5, "radius": 0.05, "diffusion": 430,
           "degradation": 3e4, "interval": 2e-4, **COUNTS}
FLOW = {"geometry": "line", "distance": 5e4, "diffusion": 1e3, "flow": 1e4, "interval": 2, **COUNTS}
ENZYMES = {"degradation": 21.1, "interval": 0.342, "noise_variance": 1}


@pytest.mark.release_only
@pytest.mark.parametrize("point", [{**PASSIVE, "molecules": 3e5}, {**FLOW, "molecules": 14},
                                   {**ENZYMES, "molecules": 592}])
def test_it_is_no_worse_than_the_best_threshold(client, point):
    best, sequence = (client.simulate(**point, scheme="uncoded", receiver=receiver, repetitions=1,
                                      method="importance") for receiver in ("threshold",
                                                                            "sequence"))
    assert sequence.self_check == "passed" and not sequence.doubtful
    lost_pulses = math.exp(-point["molecules"] * sum(client.taps(**point).taps)) / 2
    assert lost_pulses <= sequence.ber_high and sequence.ber_low <= best.ber_high


@pytest.mark.release_only
@pytest.mark.parametrize("first_tap", [0.05, 0.07, 0.1])
@pytest.mark.filterwarnings("ignore:this estimate is doubtful")
def test_a_weak_first_tap_sets_no_floor_under_its_errors(client, first_tap):
    """A search that drops paths at 20 nats loses the right one there as often as 1e-10."""
    point = {"response": [first_tap, 0.5, 0, 0], "response_form": "arrivals", "response_step": 0.2,
             "memory": 3, "order": 2, "k": 4, "normalisation": "none", "noise_variance": 100,
             "molecules": 600, "method": "importance", "repetitions": 1}
    assert client.simulate(**point, receiver="sequence").ber < client.simulate(**point).ber < 1e-15


@pytest.mark.filterwarnings("ignore::rlim.RlimWarning")
def test_the_approximate_metric_keeps_the_counts_of_release_1_1(client):
    for line in (DATA / "format-2" / "sequence.jsonl").read_text().splitlines():
        point, expected = json.loads(line)
        if "profile" in point:
            point["profile"] = PROFILE
        result = client.simulate(**point, receiver="sequence", metric="approximate")
        assert {key: getattr(result, key) for key in expected} == pytest.approx(expected, rel=1e-9)
