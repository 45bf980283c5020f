"""Whose job it is: who may change it, its key, its share of the workers, and the log."""
import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

import pytest

from harness import BUILD, DATA, run, wait_for
from rlim import RlimError, RlimWarning

SWEEP = "name: short\nmolecules: [300]\ntest_bits: 1e3\ntrain_bits: 1e3\nrepetitions: 1"
ENDLESS = "name: endless\nmolecules: [300]\ntest_bits: 1e13\ntrain_bits: 1e3\nrepetitions: 1"
NAMES = "alice", "bob", "boss"


def token(name):
    return f"the-secret-of-{name}-0123"


@pytest.fixture
def tokens(tmp_path):
    (tmp_path / "named").write_text("# people\n" + "".join(f"{n}  {token(n)}\n" for n in NAMES))
    (tmp_path / "shared").write_text(f"alice {token('all')}\n")
    for name in NAMES:
        (tmp_path / name).write_text(token(name))
    return f"named_token_file: {tmp_path}/named\ntoken_file: {tmp_path}/shared\n"


@pytest.fixture
def lab(start, tokens):
    return start(tokens + "job_access: owner\nadmins: [token:boss]", flags=["--workers", 1])


def clients(daemon):
    """The last shows a token of an older file, which only looks as if it had a name."""
    return [daemon.client(token=text) for text in (*map(token, NAMES), f"alice {token('all')}")]


def assert_forbidden(client, job):
    assert not client.job(job).may_change
    for change in client.cancel, client.delete:
        with pytest.raises(RlimError, match="only its owner") as refusal:
            change(job)
        assert refusal.value.code == "FORBIDDEN"


@pytest.mark.threaded
def test_only_the_owner_and_an_admin_change_a_job(lab):
    alice, bob, boss, nobody = clients(lab)
    first, second = alice.submit(ENDLESS), alice.submit(ENDLESS)
    with pytest.warns(RlimWarning, match="anonymous"):
        third = nobody.submit(ENDLESS)
    assert [job.owner for job in bob.jobs()] == ["token:alice", "token:alice", "anonymous"]
    for stranger, job in (bob, first), (nobody, first), (alice, third):
        assert_forbidden(stranger, job.job)
    assert bob.job(first.job).state != "cancelled"
    assert alice.cancel(first.job).state == "cancelled"
    boss.delete(second.job)
    nobody.delete(third.job)
    for line in ("token:alice at 127.0.0.1 submitted job 1, 'endless'",
                 "token:alice at 127.0.0.1 cancelled job 1",
                 "token:boss at 127.0.0.1 deleted job 2 of token:alice",
                 "anonymous at 127.0.0.1 deleted job 3"):
        lab.wait_for_log(line)
    assert "secret" not in lab.log and "token:bob" not in lab.log
    lab.stop()
    lab.start()
    assert_forbidden(clients(lab)[1], first.job)


def test_the_command_line_deletes_only_what_is_ones_own(lab, tmp_path):
    alice, bob, *_ = clients(lab)
    jobs = [client.watch(client.submit(SWEEP).job).job for client in (alice, bob, bob)]
    as_bob = "--token-file", tmp_path / "bob"
    assert "token:alice" in lab.rlim("jobs", "delete", jobs[1], jobs[0], *as_bob, status=1).stderr
    assert lab.rlim("jobs", *as_bob).stdout.count("token:bob") == 2
    assert "1 finished job was kept" in lab.rlim("jobs", "delete", "finished", *as_bob).stderr
    assert [job.job for job in alice.jobs()] == jobs[:1]
    assert "alice" not in lab.rlim("jobs", "result", jobs[0], "--json", *as_bob).stdout


def test_keys_go_by_owner_but_not_without_the_setting(lab, tokens):
    alice, bob, boss, _ = clients(lab)
    hers, his = alice.submit(SWEEP, key="mine").job, bob.submit(ENDLESS, key="mine").job
    assert hers != his and bob.submit(ENDLESS, key="mine").job == his
    lab.reload(tokens)
    assert boss.submit(SWEEP, key="mine").job == hers and bob.submit(ENDLESS, key="mine").job == his
    alice.delete(his)
    assert lab.log.count("submitted") == 2


@pytest.mark.release_only
def test_many_jobs_get_no_more_of_the_workers_than_one(lab):
    alice, bob, *_ = clients(lab)
    hers = [alice.submit(ENDLESS + f"\nseed: {seed}").job for seed in range(20)]
    his = bob.submit(ENDLESS).job

    def work():
        return sum(alice.job(job).share_done for job in hers), bob.job(his).share_done
    before = wait_for(lambda: (done := work())[1] > 0 and done)
    after = wait_for(lambda: (done := work())[1] - before[1] > 6e-6 and done)
    assert 0.4 < (after[0] - before[0]) / (after[1] - before[1]) < 1.6


def test_a_named_token_is_one_client_wherever_it_comes_from(start, tokens):
    own = start(tokens + "limits: {streams: 4}")
    held = [clients(own)[0].open_channel() for _ in range(2)]
    with own.wire(source="127.0.0.2") as elsewhere:
        elsewhere.ask(authenticate={"token": token("alice").encode()})
        assert "streams" in elsewhere.ask(channel={"keep_open": True}).error.message
    assert clients(own)[1].open_channel().push("1").counts and held[0].push("1").counts


def test_a_named_token_does_not_crowd_itself_out(start, tokens):
    own = start(tokens + "limits: {connections: 4}")
    held = [clients(own)[0].open_channel() for _ in range(4)]
    with pytest.raises(RlimError, match="connections"):
        clients(own)[0].ping()
    assert all(stream.push("1").counts for stream in held)


def test_the_last_shared_token_can_be_revoked(lab, tmp_path):
    (tmp_path / "shared").write_text("")
    lab.reload(lab.config.read_text())
    assert clients(lab)[0].ping()
    with pytest.raises(RlimError, match="wrong"):
        clients(lab)[3].ping()


@pytest.mark.skipif(os.geteuid() != 0, reason="acting as other users needs root")
@pytest.mark.release_only
def test_users_of_a_unix_socket_own_their_jobs(start, tokens):
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        directory.chmod(0o755)
        (directory / "a.yaml").write_text(ENDLESS)
        own = start("job_access: owner\nadmins: user:nobody", listen=f"unix:{directory}/socket")
        (directory / "socket").chmod(0o666)
        program = shutil.copy(BUILD / "rlim", directory)

        def as_user(user, *words, status=0):
            return run(program, *words, "--server", own.address, user=user, status=status)
        for _ in range(3):
            as_user(2001, "sweep", directory / "a.yaml", "--detach")
        assert "belongs to user:2001" in as_user(2002, "jobs", "cancel", 1, status=1).stderr
        for job, user in enumerate((2001, 0, "nobody"), 1):
            as_user(user, "jobs", "delete", job)
        own.wait_for_log("user:nobody deleted job 3 of user:2001")
        for _ in range(2):
            as_user(2001, "sweep", directory / "a.yaml", "--detach")
        own.reload(own.config.read_text() + "\n" + tokens)
        (directory / "token").write_text(token("alice"))
        for job, user, status in (4, 2002, 1), (4, 2001, 0), (5, "nobody", 0):
            as_user(user, "jobs", "delete", job, "--token-file", directory / "token", status=status)
        own.stop()


@pytest.mark.parametrize("version", [1, 2])
def test_stored_jobs_stay_everyones_and_their_numbers_stay_used(start, tokens, tmp_path, version):
    with sqlite3.connect(tmp_path / "jobs.sqlite") as store:
        store.executescript((DATA / f"format-{version}" / "jobs.sql").read_text())
        store.executescript("UPDATE sqlite_sequence SET seq = 70; UPDATE jobs SET key = job")
        assert store.execute("SELECT * FROM jobs WHERE points_done < points").fetchall()
    own = start(tokens + "job_access: owner", flags=["--state-dir", tmp_path])
    alice, bob, *_ = clients(own)
    old = [alice.watch(job.job) for job in alice.jobs()]
    assert all(job.owner is None and job.may_change for job in old)
    assert all(job.points_done == job.points for job in old if job.state != "cancelled")
    with pytest.raises(RlimError, match=f"belongs to job {old[0].job}"):
        alice.submit(SWEEP, key=old[0].key)
    bob.delete(old[0].job)
    assert alice.submit(SWEEP).job == 71


@pytest.mark.parametrize("config, text, cause", [
    ("", "0123456789abcdef0123", "line 1 must hold a name"),
    ("", "al ice 0123456789abcdef", "line 1 must hold a name"),
    ("", "\nalice hunter2", "line 2 must have 16"),
    ("", "a 0123456789abcdef\nb: 0123456789abcdef", "another line"),
    ("admins: [alice]", "a 0123456789abcdef", "user:NAME or token:NAME"),
    ("allow_anonymous: true", "a 0123456789abcdef", "contradict")])
def test_a_bad_name_is_refused_without_showing_a_token(tmp_path, config, text, cause):
    (tmp_path / "named").write_text(text)
    (tmp_path / "c.yaml").write_text(f"named_token_file: named\n{config}")
    shown = run(BUILD / "rlimd", "--config", "c.yaml", "--check-config", status=2, cwd=tmp_path)
    assert cause in shown.stderr and "0123" not in shown.stderr and "hunter" not in shown.stderr
