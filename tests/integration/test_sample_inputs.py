"""A small, invented case of each kind of awkward file."""
import pytest

from harness import DATA

INPUTS = DATA / "inputs"
PILOT = "10110001110100100110101110000101"


@pytest.mark.parametrize("name", [
    "clean.csv", "labelled.txt", "assigned.txt", "with_unit.txt", "board_reset.txt",
    "opened_mid_line.txt", "status_line.txt", "one_late_row.csv", "unpadded_milliseconds.csv",
    "workbook.xlsx", "matlab_v7.mat"])
def test_each_form_of_one_recording(rlim, name):
    rate = ["--sample-rate", 10] if name in ("assigned.txt", "with_unit.txt") else []
    assert rlim("trace", INPUTS / name, "--slot", 0.5, "--symbols", 48, "--pilot", PILOT,
                *rate) == PILOT + "0110100011001011\n"


def test_the_misreads_are_named(daemon):
    decode = ["decode", "--counts", "--threshold", 61]
    assert "look like bits" in daemon.rlim(*decode, INPUTS / "bits_as_counts.txt").stderr
    assert ":20: slot 18 is missing" in daemon.rlim(*decode, INPUTS / "dropped_row.csv",
                                                    status=2).stderr
    assert "decimal commas" in daemon.rlim("sweep", "--check",
                                           INPUTS / "decimal_commas.yaml").stderr


def test_labels_keep_series_apart(rlim):
    rows = rlim("sweep", INPUTS / "labels.yaml", "--csv").splitlines()[1:]
    assert len({row.split(",")[2] for row in rows}) == 4
