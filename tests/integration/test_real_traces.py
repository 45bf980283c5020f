"""Other people's recordings, which docs/trace-detection.md names. They are not part of rlim."""
import json
import os
import random

import pytest

from recordings import TRACES, fast_runs, stand_in

pytestmark = pytest.mark.skipif("RLIM_TRACES" not in os.environ,
                                reason="RLIM_TRACES does not name a directory with the recordings")


def read(daemon, path, sent, pilot, *flags):
    """The errors after the pilot, and the fit."""
    fit = json.loads(daemon.rlim("trace", TRACES / path, *flags, "--symbols", len(sent), "--pilot",
                                 sent[:pilot], "--json").stdout)
    return sum(one != other for one, other in zip(sent[pilot:], fit["detected"][pilot:])), fit


@pytest.mark.parametrize("name, flags", [("moma_437ms", "--slot 0.437 --time-unit ms"),
                                         ("moma_219ms", "--slot 0.219 --time-unit ms"),
                                         ("massspec", "--slot 30 --sample-rate 1")])
def test_slow_recordings(daemon, name, flags):
    if name == "massspec":
        path, sent = "massspec_30s.csv", (TRACES / "massspec_bits.txt").read_text().strip()
    else:
        rows = [line.split(", ") for line in (TRACES / f"{name}_tx.txt").read_text().splitlines()]
        path, sent = f"{name}_rx.txt", "".join(row[2] for row in rows if row[2:] in (["0"], ["1"]))
    errors, fit = read(daemon, path, sent, 40, *flags.split())
    assert (errors, fit["poor_fit"]) == (0, False)


def test_fast_recordings(daemon):
    results = [read(daemon, path, sent, 224, *flags) for path, sent, flags in fast_runs()]
    errors = [errors for errors, _ in results[:20]]
    assert max(errors) <= 28 and sum(errors) <= 20
    assert all(fit["poor_fit"] for errors, fit in results if errors > 70)
    assert sum(fit["poor_fit"] for _, fit in results[:20]) <= 2


def test_profiles_of_fast_recordings(daemon, tmp_path):
    """One edge cannot place so slow a pulse, so here a wrong start must come with a warning."""
    runs = list(fast_runs())[:20]
    for (path, sent, flags), (other, other_sent, other_flags) in zip(runs, runs[1:]):
        if path[:-6] == other[:-6]:
            read(daemon, path, sent, 224, *flags, "--save-profile", tmp_path / "rig")
            for pilot in other_sent.index("1") + 1, 224:
                errors, fit = read(daemon, other, other_sent, pilot, *other_flags, "--profile",
                                   tmp_path / "rig")
                assert errors <= 28 or (fit["poor_fit"] and pilot < 224), (other, pilot)


def test_texts_arrive_through_a_stand_in_for_a_real_rig(client):
    chance, arrived = random.Random(1), 0
    for name in [run[0] for run in fast_runs() if "salt_175ms" in run[0]]:
        send, slot = stand_in(client, name)
        for _ in range(25):
            text = chance.randbytes(20)
            data = client.receive(*send(client.send(text).symbols, chance), slot=slot).data
            assert data in (text, b"")
            arrived += (data == text) - 0.95
    assert arrived >= 0


def test_no_recording_gives_a_byte(daemon):
    runs = [(path, flags) for path, _, flags in fast_runs()] + [
        ("moma_437ms_rx.txt", ["--slot", 0.437, "--time-unit", "ms"]),
        ("moma_219ms_rx.txt", ["--slot", 0.219, "--time-unit", "ms"]),
        ("massspec_30s.csv", ["--slot", 30, "--sample-rate", 1])]
    for path, flags in runs:
        assert daemon.rlim("receive", TRACES / path, *flags, status=1).stdout == ""


@pytest.mark.parametrize("slot", [5, 15])
def test_workbooks_as_saved(daemon, slot):
    sent = (TRACES / "massspec_bits.txt").read_text().strip()
    assert read(daemon, f"saved/massspec_{slot}s.xlsx", sent, 40, "--slot", slot,
                "--sample-rate", 1)[0] <= 2


@pytest.mark.parametrize("slot, first_row", [(30, 2), (60, 15), (90, 28)])
def test_profiles_of_a_workbook_with_a_run_a_row(daemon, tmp_path, slot, first_row):
    sent, flags = "".join(f"{byte:08b}" for byte in b"MCX"), ["--slot", slot, "--sample-rate", 1]
    read(daemon, "saved/massspec_levels.xlsx", sent, 24, *flags, "--row", first_row,
         "--save-profile", tmp_path / "rig")
    for row in first_row + 1, first_row + 2:
        assert read(daemon, "saved/massspec_levels.xlsx", sent, 2, *flags, "--row", row,
                    "--profile", tmp_path / "rig")[0] == 0
