"""Other people's recordings, which docs/trace-detection.md names. They are not part of rlim."""
import json
import os
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif("RLIM_TRACES" not in os.environ,
                                reason="RLIM_TRACES does not name a directory with the recordings")
TRACES = Path(os.environ.get("RLIM_TRACES", "."))


def read(daemon, path, sent, pilot, *flags):
    """The errors after the pilot, and the fit."""
    fit = json.loads(daemon.rlim("trace", TRACES / path, *flags, "--symbols", len(sent), "--pilot",
                                 sent[:pilot], "--json").stdout)
    return sum(one != other for one, other in zip(sent[pilot:], fit["detected"][pilot:])), fit


def fast_runs():
    for line in (TRACES / "fast" / "index.tsv").read_text().splitlines()[1:]:
        name, slot = line.split()[:2]
        yield (f"fast/{name}.txt", (TRACES / "fast" / f"{name}.symbols").read_text().strip(),
               ["--slot", slot, "--time-unit", "ms"])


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
