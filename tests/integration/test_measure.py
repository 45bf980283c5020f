"""rlim measure, on a simulated bench."""
import csv
import json
import signal

import numpy
import pytest

from boards import Bench, finish
from harness import wait_for
from rigs import Rig

SLOW_RIG = Rig(per_slot=10, rise=0.3, decay=0.8, tail=0.2, delay=6, noise=0.15, dose_spread=0.05)

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")


@pytest.fixture
def measure(launch, tmp_path):
    benches = []

    def start(*flags, rig=SLOW_RIG, stall_in_run=None, **options):
        benches.append(bench := Bench(tmp_path, rig, **options))
        bench.stall_in_run = stall_in_run
        return bench, launch("measure", "--valve", bench.valve.path, "--port", bench.sensor.path,
                             *flags, cwd=tmp_path)

    yield start
    for bench in benches:
        bench.stop()


@pytest.mark.long_under_asan
def test_a_curve_a_safe_slot_and_a_profile(measure, rlim, client, tmp_path):
    bench, command = measure("--slots", "1,2,0.2", "--pulse", 0.1, "--csv", "--record", "day",
                             "--save-profile", "rig.json")
    output, told = finish(command)
    rows = list(csv.DictReader(output.splitlines()))
    assert [(float(row["x"]), row["verdict"] == "safe") for row in rows] == [
        (2, True), (1, True), (0.2, False)]
    assert "take about 25 min" in told.splitlines()[0] and "safely is 1 s" in told
    assert max(bench.leftovers) < 0.1, "a run began before the rig had cleared"
    for row, (slot, symbols) in zip(rows, bench.runs):
        assert (tmp_path / "day" / f"slot-{slot:g}-sent.txt").read_text() == symbols + "\n"
        again = rlim("trace", tmp_path / "day" / f"slot-{slot:g}.csv", "--slot", slot, "--pilot",
                     symbols[:40], "--symbols", 440)
        assert client.score(symbols[40:], again[40:]).bit_errors == int(row["errors"])
    assert len({symbols for _, symbols in bench.runs}) == 3
    assert json.loads((tmp_path / "rig.json").read_text())["slot"] == pytest.approx(1, rel=0.01)

    (tmp_path / "a.yaml").write_text("x: interval\ninterval: [0.5, 1]\nprofile: rig.json\n"
                                     "scheme: uncoded\ntest_bits: 1000\nrepetitions: 1\n")
    (tmp_path / "simulated.csv").write_text(rlim("sweep", tmp_path / "a.yaml", "--csv"))
    assert (tmp_path / "day" / "result.csv").read_text() == output
    picture = rlim("plot", tmp_path / "simulated.csv", tmp_path / "day" / "result.csv", "--format",
                   "svg")
    assert ">measured<" in picture


def test_ctrl_c_closes_the_valve_and_keeps_the_finished_points(measure, tmp_path):
    bench, command = measure("--slots", "2,1.5,1", "--symbols", 64, stall_in_run=2)
    wait_for(lambda: len(bench.runs) == 2)
    command.send_signal(signal.SIGTSTP)  # which it must ignore
    command.send_signal(signal.SIGINT)
    table, told = finish(command, status=1)
    assert "0 of 64" in table and "too few symbols" in table and "after 1 of 3 slots" in told
    wait_for(lambda: bench.was_stopped)
    [folder] = tmp_path.glob("measure-*")
    assert len((folder / "result.csv").read_text().splitlines()) == 2
    assert (folder / "slot-1.5.csv").exists()


def test_a_killed_command_still_closes_the_valve(measure):
    bench, command = measure("--slots", 1, stall_in_run=1)
    wait_for(lambda: bench.runs)
    command.kill()
    wait_for(lambda: bench.was_stopped)


def test_a_rig_that_carries_nothing(measure):
    _, command = measure("--slots", 1, "--symbols", 200, "--settle", 10, "--json", dose=0)
    result = json.loads(finish(command)[0])
    assert result["fastest_safe_slot"] is None and result["points"][0]["verdict"] == "no signal"


def test_a_delay_longer_than_the_run_is_waited_for(measure):
    _, command = measure("--slots", 1, "--symbols", 16, "--json", rig=SLOW_RIG.but(delay=80))
    assert json.loads(finish(command)[0])["points"][0]["errors"] == 0


@pytest.mark.parametrize("flags, cause", [
    (["--slots", "0,5"], "with a point"), (["--slots", "1,1"], "twice"),
    (["--slots", "x"], "--slots"),
    (["--slots", "1,0.2", "--pulse", 0.3], "shortest slot"), ([], "needs"),
    (["--slots", 1, "--record", "."], "already there"), (["--slots", 1], "cannot open"),
    (["--slots", 1, "--valve", "absent"], "absent: cannot open"),
    (["--slots", 1, "--save-profile", "no/rig.json"], "cannot write")])
def test_refusals_leave_nothing_behind(daemon, tmp_path, flags, cause):
    (tmp_path / "notes").write_text("")
    assert cause in daemon.rlim("measure", "--valve", "notes", "--port", "b", *flags, status=2,
                                cwd=tmp_path).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]


@pytest.mark.release_only
def test_frames_do_arrive_at_a_slot_that_is_called_safe(measure, client):
    """Across the slots at which this rig goes from good to useless."""
    rig = SLOW_RIG.but(noise=0.35, dose_spread=0.12, per_slot=20)
    _, command = measure("--slots", "1.6,1.2,0.9,0.7,0.5,0.35", "--json", rig=rig)
    result = json.loads(finish(command)[0])
    slot = result["fastest_safe_slot"]
    assert slot > 0.35
    in_slots = rig.but(per_slot=20 * slot, rise=rig.rise / slot, decay=rig.decay / slot)
    texts = [numpy.random.default_rng(seed).bytes(60) for seed in range(20)]
    got = [client.receive(*in_slots.record(client.send(text).symbols, seed), slot=1).data
           for seed, text in enumerate(texts)]
    assert len(set(got) & set(texts)) >= 18
