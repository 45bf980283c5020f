import json
import math
import os
import pty
import statistics
import subprocess

import pytest

from harness import BUILD, error_name, frame, private, read_until, wait_for
from samples import body
from test_coding import reference


@pytest.mark.release_only
@pytest.mark.parametrize("row", reference("ber.tsv"), ids=lambda row: row["ber"])
def test_the_reference_bers(rlim, row):
    flags = [f"--{name}={row[name]}" for name in (
        "scheme", "order", "k", "molecules", "interval", "distance", "diffusion", "noise_variance")]
    result = json.loads(rlim("simulate", *flags, "--test-bits", 554400, "--repetitions", 16,
                             "--json"))
    for name in ("n", "scaled_molecules", "scaled_memory"):
        assert result[name] == int(row[name])
    assert abs(statistics.median(result["thresholds"]) - int(row["threshold"])) <= 2
    own_error = statistics.stdev(result["repetition_bit_errors"]) / 554400 / 4
    assert abs(result["ber"] - float(row["ber"])) < 4 * math.hypot(own_error,
                                                                   float(row["standard_error"]))


def test_the_counts_add_up(client):
    result = client.simulate(test_bits=100001, train_bits=8000, repetitions=3, seed=0)
    assert result.repetition_bits == [100016] * 3 and result.bits == 300048
    assert result.ber == sum(result.repetition_bit_errors) / result.bits
    assert result.ber_low < result.ber < result.ber_high
    assert result.block_error_rate == result.block_errors / (result.bits / 16)
    assert result.symbols == result.blocks * 37
    assert (result.parameters["seed"], result.scaled_molecules) == (0, 795)


@pytest.mark.threaded
@pytest.mark.parametrize("flags", [
    pytest.param("--test-bits 500000 --repetitions 2", marks=pytest.mark.long_under_tsan),
    "--test-bits 20000 --stop-block-errors 200",
    pytest.param("--test-bits 50000 --receiver sequence --molecules 200",
                 marks=pytest.mark.long_under_tsan)])
def test_a_seed_fixes_the_result(flags):
    results = {private("simulate", "--json", "--train-bits", 16000, *flags.split(), *way).stdout
               for way in (["--workers", 1], ["--workers", 2], ["--workers", 7],
                           ["--instruction-set", "portable"])}
    assert len(results) == 1


@pytest.mark.release_only
def test_sequence_detection_beats_the_threshold_by_far(client):
    threshold = client.simulate()
    for learned in (False, True):
        sequence = client.simulate(receiver="sequence", learn_taps=learned, test_bits=8e6)
        assert sequence.ber_high < threshold.ber / 250


@pytest.mark.parametrize("name", ["multinomial", "binomial", "poisson"])
def test_each_channel_model_gives_the_ber_of_its_closed_form(client, name):
    """With one tap and no noise, a one is missed when fewer than 30 of 50 molecules arrive."""
    p = 5 / 6 * math.erfc(1 / math.sqrt(4 * 79.4 * 0.2))
    missed = sum(math.exp(-50 * p) * (50 * p) ** count / math.factorial(count) if name == "poisson"
                 else math.comb(50, count) * p ** count * (1 - p) ** (50 - count)
                 for count in range(30))
    result = client.simulate(channel_model=name, scheme="uncoded", memory=1, molecules=50,
                             distance=6, noise_variance=0, threshold=30, test_bits=40000)
    assert abs(result.ber - missed / 2) < 4 * math.sqrt(missed / 2 / result.bits)


@pytest.mark.threaded
@pytest.mark.parametrize("long", [{"test_bits": 1e13}, {"train_bits": 1e13}])
def test_a_simulation_is_cancelled_when_its_caller_leaves(start, long):
    own = start()
    with own.wire() as wire:
        wire.send(frame(id=1, simulate=body(progress=True, **long)))
        assert wire.receive_bytes()
        assert own.stats()["simulations"] == 1
    wait_for(lambda: own.stats()["simulations"] == 0)
    assert own.stats()["memory_bytes"] < 10000


@pytest.mark.threaded
def test_short_work_passes_long_work(start):
    own = start(flags=["--workers", 1])
    with own.wire() as wire:
        for number in range(20):
            wire.send(frame(id=number, simulate=body(test_bits=1e13)))
        wire.send(frame(id=50, simulate=body(test_bits=160, train_bits=160, repetitions=1)))
        response = wire.receive()
        assert (response.id, error_name(response)) == (50, None)


def test_a_terminal_gets_a_progress_bar(daemon):
    ours, theirs = pty.openpty()
    process = subprocess.Popen([BUILD / "rlim", "simulate", "--test-bits", "1e12", "--server",
                                daemon.address], stderr=theirs)
    os.close(theirs)
    shown = read_until(ours, b"left")
    process.terminate()
    process.wait()
    os.close(ours)
    assert b"\r[" in shown and b"%" in shown and b"left" in shown
    assert daemon.rlim("simulate", "--test-bits", 160).stderr == ""
