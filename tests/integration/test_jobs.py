"""Jobs: their life, and what they survive."""
import csv
import io
import json
import os
import random
import resource
import shutil
import sqlite3
import subprocess
import time

import pytest

from harness import BUILD, DATA, QUICK, private, run, wait_for
from rlim import RlimError
from samples import ENDLESS, SWEEP


@pytest.fixture(scope="module")
def quick_csv():
    return private("sweep", QUICK, "--csv", "--workers", 1).stdout


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def refusal(call, *arguments, **options):
    with pytest.raises(RlimError) as raised:
        call(*arguments, **options)
    return raised.value


@pytest.mark.release_only
def test_quick_holds_all_schemes_and_is_the_same_on_two_workers(quick_csv):
    assert len({row["series"] for row in rows_of(quick_csv)}) == 16
    assert private("sweep", QUICK, "--csv", "--workers", 2).stdout == quick_csv


@pytest.mark.release_only
def test_quick_is_the_same_in_three_shards(quick_csv, tmp_path):
    shards = [tmp_path / f"{index}.json" for index in (2, 0, 1)]
    for shard in shards:
        shard.write_text(private("sweep", QUICK, "--shard", f"{shard.stem}/3").stdout)
    assert run(BUILD / "rlim", "merge", *shards, "--csv").stdout == quick_csv


@pytest.mark.release_only
def test_quick_is_the_same_across_twenty_kills(quick_csv, start):
    own = start(flags=["--workers", 1, "--instruction-set", "portable"])
    chance = random.Random(3)
    job = own.rlim("sweep", QUICK, "--detach").stdout.strip()
    progress = []
    for _ in range(20):
        time.sleep(chance.uniform(0, 0.35))
        own.kill()
        own.start()
        progress.append(json.loads(own.rlim("jobs", "show", job, "--json").stdout)["points_done"])
    assert progress == sorted(progress) and progress[0] < 80
    own.rlim("jobs", "watch", job)
    assert own.rlim("jobs", "result", job, "--csv").stdout == quick_csv


@pytest.mark.threaded
@pytest.mark.long_under_tsan
def test_a_point_resumes_in_the_middle_with_the_same_result(start):
    point = {"train_bits": 1600, "test_bits": 300000, "repetitions": 2, "max_bits": 10 ** 13}
    own = start(flags=["--workers", 2])
    with own.client() as client:
        job = client.submit(json.dumps(point)).job
    counts = []
    for end in (own.kill, own.stop, own.kill):
        with own.client() as client:
            wait_for(lambda: len(client.result(job)[0].simulation.thresholds) > len(counts))
            counts = client.result(job)[0].simulation.repetition_bit_errors
        end()
        own.start()
    with own.client() as client:
        client.cancel(job)
        partial = client.result(job)[0].simulation
        whole = client.simulate(**{**point, "max_bits": 4 * partial.bits})
    complete = len(partial.thresholds) - 1
    assert partial.stop == "unfinished" and complete >= 2
    assert partial.repetition_bit_errors[:complete] == whole.repetition_bit_errors[:complete]


@pytest.mark.threaded
def test_a_row_equals_the_same_simulate_request(client):
    job = client.watch(client.submit(SWEEP + "stop_block_errors: 90\nmax_bits: 50000\n").job)
    rows = client.result(job.job)
    assert (job.state, len(rows)) == ("done", 6)
    assert {row.simulation.stop for row in rows} == {"block_errors", "bit_cap"}
    for row in rows:
        assert client.simulate(**row.simulation.parameters) == row.simulation


@pytest.mark.threaded
def test_the_life_of_a_job(start, tmp_path):
    own = start()
    path = tmp_path / "long.yaml"
    path.write_text(ENDLESS + "seed: {from: 1, to: 300, step: 1}")
    assert own.rlim("sweep", path, "--detach").stdout == "1\n"
    with own.client() as client:
        wait_for(lambda: client.result(1)[0].simulation.bits)
        assert client.job(1).state == "running" and "running" in own.rlim("jobs", "list").stdout
        assert client.simulate(test_bits=160, train_bits=160).bits == 800
        watcher = subprocess.Popen([BUILD / "rlim", "jobs", "watch", "1", "--server", own.address],
                                   stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        assert "cancelled" in own.rlim("jobs", "cancel", 1).stdout
        assert "job 1 is cancelled" in watcher.communicate()[1] and watcher.returncode == 1
        wait_for(lambda: client.stats()["simulations"] == 0)

    partial = own.rlim("jobs", "result", 1, "--csv")
    rows = rows_of(partial.stdout)
    assert "partial" in partial.stderr and len(rows) == 300
    assert (rows[0]["stop"], rows[-1]["stop"], rows[-1]["ber"]) == ("unfinished", "not_run", "")
    own.kill()
    own.start()
    assert json.loads(own.rlim("jobs", "--json").stdout)["jobs"][0]["state"] == "cancelled"
    own.rlim("jobs", "delete", 1)
    assert "no job 1" in own.rlim("jobs", "show", 1, status=2).stderr
    assert own.rlim("sweep", path, "--detach").stdout == "2\n"


@pytest.mark.threaded
def test_jobs_in_a_long_training_keep_nobody_waiting(start):
    with start(flags=["--workers", 2]).client() as client:
        for _ in range(8):
            client.submit("train_bits: 1e13")
        assert client.watch(client.submit(SWEEP).job).state == "done"


@pytest.mark.threaded
def test_all_jobs_get_a_turn(start):
    with start(flags=["--workers", 2]).client() as client:
        in_growing_rounds = "scheme: hamming\ntrain_bits: 160\ntest_bits: 1600\nmax_bits: 1e13"
        jobs = [client.submit(in_growing_rounds).job for _ in range(11)]
        assert client.watch(client.submit(SWEEP).job).state == "done"
        wait_for(lambda: all(client.result(job)[0].simulation.bits for job in jobs))


def test_a_retry_with_the_same_key_makes_one_job(start):
    own = start("limits: {queued_jobs: 1}")
    with own.client() as client:
        first = client.submit(ENDLESS, key="k'; DROP TABLE jobs; --")
    own.kill()
    own.start()
    with own.client() as client:
        assert client.submit(ENDLESS, key=first.key).job == first.job
        assert refusal(client.submit, SWEEP, key=first.key).code == "CONFLICT"
        assert "queued_jobs of 1" in refusal(client.submit, SWEEP).message
        assert len(client.jobs()) == 1


def test_long_lists_come_in_pages(start):
    with start("limits: {frame_bytes: 4096}").client() as client:
        for _ in range(40):
            job = client.submit("test_bits: 1\nthreshold: 1\nseed: {from: 1, to: 20, step: 1}")
        assert [listed.job for listed in client.jobs()] == list(range(1, 41))
        assert [row.x for row in client.result(job.job)] == list(range(1, 21))


def test_a_point_that_fails_does_not_stop_the_others(daemon, tmp_path):
    path = tmp_path / "sweep.yaml"
    path.write_text("receiver: sequence\nlearn_taps: yes\nk: 1\ntrain_bits: [1, 900]\ntest_bits: 9")
    done = daemon.rlim("sweep", path, "--csv", status=1)
    failed, good = rows_of(done.stdout)
    assert (failed["stop"], failed["ber"], good["stop"]) == ("failed", "", "fixed_length")
    assert "pilot" in failed["problem"] and "1 of the points" in done.stderr


def check_full_disk(own, fill, free):
    with own.client() as client:
        done = client.watch(client.submit(SWEEP).job)
        kept = client.result(done.job)
        running = client.submit(ENDLESS + "train_bits: 160").job
        fill()
        assert refusal(client.submit, SWEEP).code == "STORAGE"
        assert "stalled" in refusal(client.watch, running).message
        assert "jobs.sqlite" in client.job(running).problem
        assert client.result(done.job) == kept and client.encode("0" * 16).codewords
        free()
        wait_for(lambda: client.job(running).state == "running")
        assert len(client.jobs()) == 2


def test_a_store_that_cannot_be_written_loses_nothing(start):
    own = start(flags=["--workers", 1])

    def limit(size):
        resource.prlimit(own.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    check_full_disk(own, lambda: limit(2000), lambda: limit(resource.RLIM_INFINITY))


def test_a_really_full_disk_loses_nothing(start, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "none", disk],
                      capture_output=True).returncode:
        pytest.skip("mounting a small file system needs root")

    def fill():
        # A journal that is open just now gives its room back, so go on until none is.
        with open(disk / "filler", "wb", buffering=0) as filler:
            for _ in range(50):
                try:
                    filler.write(bytes(1 << 20))
                except OSError:
                    time.sleep(0.002)
    try:
        own = start(flags=["--state-dir", disk / "state", "--workers", 1])
        check_full_disk(own, fill, (disk / "filler").unlink)
        assert "disk is full" in own.log
        own.stop()
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def overwrite(path, offset):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"garbage!" * 600)


@pytest.mark.parametrize("spoil, cause", [
    (lambda path: overwrite(path, 0), "is damaged"),
    (lambda path: overwrite(path, 4 * 4096), "is damaged"),
    (lambda path: os.truncate(path, 3 * 4096), "is damaged"),
    (lambda path: sqlite3.connect(path).execute("PRAGMA user_version = 99"), "from a newer rlimd"),
    (lambda path: sqlite3.connect(path).execute("PRAGMA application_id = 1"), "another program"),
])
def test_a_store_that_is_refused_is_left_as_it_was(tmp_path, spoil, cause):
    store = tmp_path / "jobs.sqlite"
    sqlite3.connect(store).executescript((DATA / "format-1" / "jobs.sql").read_text())
    spoil(store)
    before = store.read_bytes()
    done = run(BUILD / "rlimd", "--listen", "127.0.0.1:0", "--state-dir", tmp_path, status=1)
    assert cause in done.stderr and str(store) in done.stderr
    assert store.read_bytes() == before


def test_a_second_daemon_on_the_same_directory_is_refused(start):
    own = start()
    done = run(BUILD / "rlimd", "--listen", "127.0.0.1:0", "--state-dir", own.state, status=1)
    assert "in use by another rlimd" in done.stderr
    assert own.rlim("jobs").stdout


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_what_a_release_stored_still_opens(start, tmp_path, release):
    """The store holds a finished job, and the same again stopped part of the way."""
    stored = shutil.copytree(DATA / release, tmp_path / "stored")
    sqlite3.connect(stored / "jobs.sqlite").executescript((stored / "jobs.sql").read_text())
    own = start(flags=["--state-dir", stored])
    own.rlim("jobs", "watch", 2)
    expected = rows_of((stored / "result.csv").read_text())
    outputs = [own.rlim("jobs", "result", job, "--csv") for job in (1, 2)]
    outputs += [own.rlim("merge", *files, "--csv")
                for name in ("shard-*.json", "result.json", "result.csv")
                if (files := list(stored.glob(name)))]
    for output in outputs:
        rows = rows_of(output.stdout)
        assert [{name: row[name] for name in expected[0]} for row in rows] == expected
        # Only the second has an estimate by importance sampling for the sequence receiver.
        assert ("is doubtful" in output.stderr) == (release == "format-2")
