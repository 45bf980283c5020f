"""What a measured response must show: one release, its baseline, and times that fit the slot."""
import sqlite3

import numpy
import pytest

from rlim import RlimError

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")


def pulse(times, rise):
    """Its peak is 1, at `rise`."""
    scaled = numpy.maximum(times, 0) / rise
    return scaled * numpy.exp(1 - scaled)


def level_taps(client, times, values):
    return client.taps(response=numpy.column_stack([times, values]), response_form="level",
                       interval=1, memory=5, released=1e9)


@pytest.mark.parametrize("start", ["at rest", "on the rise", "on the rise, later", "unused rows",
                                   "one zero"])
def test_the_baseline_is_found_from_either_end(client, start):
    draw, found, warned = numpy.random.default_rng(len(start)), 0, 0
    for _ in range(100):
        count, height = int(10 ** draw.uniform(2, 3.5)), 10 ** draw.uniform(-3, 3)
        baseline, sign = height * draw.uniform(0.3, 5), draw.choice([1, -1])
        times = numpy.linspace(0, 20, count) + (0.1 if "later" in start else 0)
        delay = -draw.uniform(0.15, 0.6) if "rise" in start else draw.uniform(1.5, 4)
        values = baseline + height * (sign * pulse(times - delay, draw.uniform(0.7, 1.4))
                                      + draw.normal(0, draw.choice([0, 0.003, 0.01]), count))
        if start == "unused rows":
            times, values = (numpy.append(numpy.zeros(9), column) for column in (times, values))
        values[0] *= start != "one zero"
        taps = level_taps(client, times, values)
        is_right = abs(taps.baseline - baseline) < 0.03 * height
        is_warned = "baseline is unsure" in (taps.warning or "")
        assert is_right or is_warned
        found, warned = found + is_right, warned + is_warned
    assert found >= 97
    assert warned >= 95 if "rise" in start else warned <= 3


def test_a_sensor_that_settles_elsewhere_is_warned_of(client):
    times = numpy.linspace(0, 30, 300)
    for shift in (0.2, -0.2):
        taps = level_taps(client, times, 2 + pulse(times - 4, 1) + shift * (times > 5))
        assert taps.baseline == pytest.approx(2) and "baseline is unsure" in taps.warning


def test_a_response_with_neither_end_at_rest_is_warned_of(client):
    times = numpy.arange(1, 24) / 4
    for baseline, height in (0.5, 1), (20, -100), (200, -100):
        assert "is unsure" in level_taps(client, times, baseline + height * pulse(times, 1)).warning


def test_a_slow_tail_is_no_baseline(client):
    times = numpy.linspace(0.05, 10, 400)
    for power in (0.5, 1.5):
        assert level_taps(client, times, times ** -power * numpy.exp(-0.1 / times)).baseline == 0


@pytest.mark.long_under_asan
@pytest.mark.parametrize("form", ["level", "arrivals", "cumulative"])
def test_several_releases_are_noticed_and_one_is_not(client, form):
    draw, noticed = numpy.random.default_rng(len(form)), {1: 0, 2: 0, 5: 0}
    for _ in range(100):
        for releases in noticed:
            times = numpy.linspace(0, 50, int(10 ** draw.uniform(2.3, 3.7)))
            starts = draw.uniform(5, 8) * numpy.arange(releases) + 2
            mean = sum(pulse(times - start, draw.uniform(0.6, 1.2)) for start in starts)
            # One release is also tried where chance has the most to say.
            counts = draw.poisson(10 ** draw.uniform(-0.5 if releases == 1 else 2, 3.5) * mean)
            counts[len(counts) // 16] += 1
            values = numpy.cumsum(counts) if form == "cumulative" else counts
            taps = client.taps(response=numpy.column_stack([times, values]), response_form=form,
                               interval=1, memory=50, released=1e9)
            noticed[releases] += "several releases" in (taps.warning or "")
    assert noticed[1] <= 1 and min(noticed[2], noticed[5]) >= 95, noticed


@pytest.mark.release_only
@pytest.mark.slow_stage_only
def test_a_million_points_and_no_more(daemon, client, tmp_path):
    """With every digit, their text is twice as large as a frame."""
    times = numpy.linspace(0, 20, 1_000_001)
    points, path = numpy.column_stack([times, pulse(times, 1) / 7]), tmp_path / "long.npy"
    options = {"response_form": "level", "interval": 1, "sample_time": 1, "memory": 3}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    expected = pytest.approx(pulse(numpy.arange(1, 4), 1) / 7)
    numpy.save(path, points[:-1])
    assert client.taps(response=path, **options).taps == expected
    assert list(map(float, daemon.rlim("taps", "--response", path, *flags).stdout.split())
                ) == expected
    numpy.save(path, points)
    with pytest.raises(RlimError, match="at most 1000000 points"):
        client.taps(response=path, **options)
    assert "at most 1000000 points" in daemon.rlim("taps", "--response", path, *flags,
                                                   status=2).stderr


@pytest.mark.parametrize("kind, plain, stored, more", [
    ("response", "0,0\n1,1.234\n2,3\n3,4\n",
     "time (ms)\n0;0\n0 0\n1; 1.234 % a, b\n2,,3\n3\t4", ""),
    ("response", "1\n3\n4\n", "Realization 7:\nActiveActor 0:\n1 1\nCount:\n1,3,4",
     "response_step: 1\n"),
    ("codebook", "001\n100\n", "0,,0;1 % first\n,\n1 00", "")])
def test_a_stored_job_keeps_the_meaning_that_its_files_had(start, tmp_path, kind, plain, stored,
                                                           more):
    """Up to schema 3 they were read by other rules."""
    (tmp_path / "file").write_text(plain)
    more += "response_form: cumulative\nreleased: 90\nscheme: uncoded\n" * (kind == "response")
    (tmp_path / "a.yaml").write_text(f"{kind}: file\nmolecules: [90]\ntest_bits: 9999\n{more}")
    own = start()
    with own.client() as client:
        job = client.watch(client.submit(tmp_path / "a.yaml").job).job
        before = client.result(job)
    own.stop()
    with sqlite3.connect(own.state / "jobs.sqlite") as store:
        store.execute("UPDATE files SET data = ?", [stored.encode("utf-16")])
        store.executescript("DELETE FROM repetitions; UPDATE points SET stop = 0;"
                            "ALTER TABLE repetitions DROP settings;"
                            "UPDATE jobs SET points_done = 0; PRAGMA user_version = 3")
    store.close()
    own.start()
    with own.client() as client:
        client.watch(job)
        assert client.result(job) == before and before[0].simulation.bit_errors > 0
