"""Rates over many seeds, on invented rigs with the faults of real ones."""
import os
import random

import numpy
import pytest

from rigs import RIGS, SPRAYER, TUBE, random_rig
from rlim import RlimError

pytestmark = [pytest.mark.release_only, pytest.mark.filterwarnings("ignore::rlim.RlimWarning")]
FIRST = int(os.environ.get("RLIM_RIG_SEED", 0))


def seeds(count):
    return range(FIRST, FIRST + count)


def record_text(client, rig, size, seed):
    text = random.Random(seed).randbytes(size)
    symbols = client.send(text).symbols
    return text, symbols, rig.record(symbols, seed)


def errors_of(traced, symbols):
    return int(numpy.sum(numpy.array(traced.detected) != symbols))


@pytest.mark.parametrize("name", RIGS)
def test_long_texts_arrive(client, name):
    arrived = 0
    for seed in seeds(20):
        text, _, samples = record_text(client, RIGS[name], 230, seed)
        arrived += client.receive(*samples, slot=1).data == text
    assert arrived >= 19


@pytest.mark.parametrize("rig", [SPRAYER, TUBE.but(decay=2, tail=0.6, saturation=8, noise=0.005)])
def test_frames_back_to_back_under_a_long_tail(client, rig):
    arrived = 0
    for seed in seeds(15):
        texts = [random.Random(3 * seed + at).randbytes(15) for at in range(3)]
        symbols = [symbol for text in texts for symbol in client.send(text).symbols]
        got = client.receive(*rig.record(symbols, seed), slot=1)
        assert got.data == b"".join(texts) or not got.complete
        arrived += got.messages
    assert arrived >= 44


def test_a_trace_of_any_rig_is_right_or_warned(client):
    right = silent = 0
    for seed in seeds(150):
        _, symbols, samples = record_text(client, random_rig(seed), 20, seed)
        try:
            traced = client.trace(*samples, pilot=symbols[:40], slot=1, symbols=len(symbols))
        except RlimError:
            continue
        is_right = errors_of(traced, symbols) <= 0.05 * len(symbols)
        right += is_right
        silent += not is_right and not traced.poor_fit
    assert silent <= 1 and right >= 125


def calibrate(client, rig, seed, path):
    _, symbols, samples = record_text(client, rig, 5, seed)
    traced = client.trace(*samples, pilot=symbols[:40], slot=1, symbols=len(symbols),
                          save_profile=True)
    assert traced.profile, traced.trouble
    path.write_text(traced.profile)
    return path


@pytest.mark.parametrize("calibrated_on", [SPRAYER, TUBE.but(rise=0.6, decay=2)])
def test_a_profile_does_no_harm_even_if_it_is_of_another_rig(client, tmp_path, calibrated_on):
    rig, errors = SPRAYER.but(noise=0.2), numpy.zeros(2)
    for seed in seeds(8):
        profile = calibrate(client, calibrated_on, seed + 1000, tmp_path / "rig")
        _, symbols, samples = record_text(client, rig, 20, seed)
        errors += [errors_of(client.trace(*samples, pilot=symbols[:40], symbols=len(symbols),
                                          **timing), symbols)
                   for timing in ({"slot": 1}, {"profile": profile})]
    assert 0 < errors[0] and errors[1] <= errors[0] + 2


@pytest.mark.parametrize("rig", [SPRAYER, TUBE.but(bubbles=0.04)])
def test_short_runs_with_a_profile_are_right_or_warned(client, tmp_path, rig):
    right = silent = 0
    for seed in seeds(60):
        if (seed - FIRST) % 12 == 0:
            profile = calibrate(client, rig.but(bubbles=0), seed + 1000, tmp_path / "rig")
        symbols = [1] + random.Random(seed).choices([0, 1], k=15)
        traced = client.trace(*rig.record(symbols, seed), pilot="1", profile=profile, symbols=16)
        right += errors_of(traced, symbols) == 0
        silent += errors_of(traced, symbols) > 1 and not traced.poor_fit
    assert silent <= 1 and right >= 52
