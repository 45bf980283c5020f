"""rlim trace, from a file to symbols, warnings, pictures and profiles."""
import json
import math

import pytest

from harness import DATA, PROFILE
from rigs import Rig
from rlim import RlimError
from samples import PILOT, as_text, in_pieces, random_bits, synthetic_trace


def write_trace(path, symbols, **options):
    path.write_text("".join(f"{time:.3f},{value:.3f}\n"
                            for time, value in zip(*synthetic_trace(symbols, **options))))
    return path


@pytest.fixture
def recording(rlim, tmp_path):
    symbols = "".join(rlim("encode", "--bytes", "--pilot", PILOT * 2, input="drifting!").split())
    times, values = synthetic_trace(symbols, clock=1.008, drift=0.05, jitter=0.4)
    path = tmp_path / "trace.csv"
    path.write_text("Messung\r\nZeit (ms);Wert\r\n" + "".join(
        f"{1000 * time:.1f};{-value:.3f}\r\n" for time, value in zip(times, values)
    ).replace(".", ",") + "END\r\n", encoding="utf-16")
    return symbols, ["trace", path, "--slot", 1, "--symbols", len(symbols), "--pilot", PILOT * 2]


@pytest.mark.long_under_asan
def test_a_coded_trace_with_drift_jitter_and_a_wrong_clock(daemon, rlim, recording, tmp_path):
    symbols, command = recording
    done = daemon.rlim(*command, "--plot", tmp_path / "trace.png")
    assert (done.stdout, done.stderr) == (symbols + "\n", "")
    assert (tmp_path / "trace.png").read_bytes().startswith(b"\x89PNG")
    assert rlim(*command, "-i", 3, "--bytes") == "drifting!"
    assert len(rlim(*command, "--margins").splitlines()) == 1 + len(symbols)
    fit = json.loads(rlim(*command, "--json"))
    assert (fit["detected"], fit["polarity"], fit["poor_fit"]) == (symbols, -1, False)
    assert abs(fit["tracked_slot"] - 1.008) < 0.002 and min(fit["margins"]) > 3
    assert fit["expected_errors"] < 0.1 and "trouble" not in fit


def test_a_wrong_pilot_gets_a_plain_warning(daemon, recording):
    assert "fits this trace badly" in daemon.rlim(*recording[1][:-1], random_bits(32, 5)).stderr


@pytest.mark.parametrize("seed", range(6))
def test_at_one_sample_a_slot_a_gap_is_its_own_symbol(client, seed):
    sent = PILOT * 2 + random_bits(60)
    values = client.channel(sent, molecules=3000, interval=0.5, seed=seed).counts
    values[50] = math.nan
    found = client.trace(values, pilot=PILOT * 2, slot=1, sample_rate=1, symbols=len(sent))
    assert found.gap_symbols == [50]


def test_a_trace_is_the_same_in_pieces(client):
    times, values = synthetic_trace(PILOT + random_bits(100))
    whole = client.trace(values, times, pilot=PILOT, slot=1, symbols=116)
    with client.open_trace(pilot=PILOT, slot=1, symbols=116) as stream:
        parts = [stream.push(*piece) for piece in zip(in_pieces(values, 1), in_pieces(times, 1))]
        parts.append(stream.finish())
    assert as_text(whole.detected) == PILOT + random_bits(100)
    assert sum((part.margins for part in parts), []) == whole.margins


def test_a_code_that_the_signal_does_not_obey(daemon, tmp_path):
    sent = PILOT * 2 + random_bits(5 * 37)
    command = ["trace", write_trace(tmp_path / "trace", sent), "--slot", 1, "--symbols", len(sent),
               "--pilot", PILOT * 2]
    assert daemon.rlim(*command).stderr == ""
    done = daemon.rlim(*command, "-i", 3, "--json")
    assert "from about symbol 3" in done.stderr and "no words of the named code" in done.stderr
    assert json.loads(done.stdout)["trouble"] == "code"


def test_trouble_in_a_long_trace_is_placed_and_drawn(daemon, tmp_path):
    sent = PILOT * 2 + random_bits(2000)
    times, values = synthetic_trace(sent, per_slot=4)
    path = tmp_path / "trace"
    path.write_text("".join(f"{time + 0.6 * (time > 1500):.3f},{value:.3f}\n"
                            for time, value in zip(times, values)))
    done = daemon.rlim("trace", path, "--slot", 1, "--pilot", PILOT * 2, "--json", "--plot",
                       tmp_path / "trace.svg", "--save-profile", tmp_path / "rig", status=1)
    fit = json.loads(done.stdout)
    assert fit["poor_fit"] and abs(fit["trouble_time"] - 1500) < 20
    assert f"from about symbol {fit['trouble_symbol']} " in done.stderr
    assert "was not written" in done.stderr and not (tmp_path / "rig").exists()
    picture = (tmp_path / "trace.svg").read_text()
    assert "Where the trouble starts: symbols 14" in picture and len(picture) < 2e6


def test_a_profile_of_release_1_1_still_reads_its_rig(client):
    """That release saved it from this rig, with slots of 0.4 s and a sensor that reads 3 - 2x."""
    rig, read = Rig(per_slot=7, rise=0.2, decay=0.7), 0
    for seed in range(10):
        sent = "1" + random_bits(11, seed)
        values, times = rig.record(list(map(int, sent)), seed)
        found = client.trace(3 - 2 * values, 0.4 * times, pilot="1", symbols=12,
                             profile=DATA / "profile-1.json")
        read += as_text(found.detected) == sent
    assert read >= 9


@pytest.mark.long_under_asan
def test_a_profile_reads_a_short_message(daemon, rlim, client, tmp_path):
    long, short = PILOT * 2 + random_bits(60), "1" + random_bits(11, 3)
    profile = tmp_path / "rig.json"
    rlim("trace", write_trace(tmp_path / "long", long), "--slot", 1, "--symbols", len(long),
         "--pilot", PILOT * 2, "--save-profile", profile)
    saved = json.loads(profile.read_text())
    assert (saved["version"], saved["polarity"]) == (2, 1) and abs(saved["slot"] - 1) < 0.002
    command = ["trace", write_trace(tmp_path / "short", short, seed=1), "--pilot", 1, "--symbols",
               12]
    for path in profile, PROFILE:
        done = daemon.rlim(*command, "--profile", path)
        assert (done.stdout, done.stderr) == (short + "\n", "")
    assert "or 1 with a profile" in daemon.rlim(*command, "--slot", 1, status=2).stderr
    assert "made with slots of" in daemon.rlim(*command, "--profile", profile, "--slot", 2,
                                               status=2).stderr

    text = client.trace(*synthetic_trace(long)[::-1], pilot=PILOT * 2, slot=1,
                        save_profile=True).profile
    for given in text, profile, str(profile):
        found = client.trace(*synthetic_trace(short, seed=1)[::-1], pilot="1", symbols=12,
                             profile=given)
        assert as_text(found.detected) == short and found.pilot_quality is None
    with pytest.raises(RlimError, match="profile.* does not apply"):
        client.encode("", profile=text)


@pytest.mark.parametrize("old, new, complaint", [
    ('"rlim-profile"', '"other"', "no profile"),
    ('"version": 1', '"version": 3', "version 3"),
    ('"polarity": 1', '"polarity": 0', "polarity must be"),
    ('"cells_per_slot": 4', '"cells_per_slot": 3', "pulse has 32 numbers, but must have 24"),
    ('"noise": [', '"noise": [-', "noise holds"),
    ('"ripple"', '"rippel"', "did you mean 'ripple'"),
    ("]\n}", "", "rig.json")])
def test_a_damaged_profile_is_refused(daemon, tmp_path, old, new, complaint):
    (tmp_path / "rig.json").write_text(PROFILE.read_text().replace(old, new))
    assert complaint in daemon.rlim("trace", "--profile", tmp_path / "rig.json", "--pilot", 1,
                                    status=2).stderr
