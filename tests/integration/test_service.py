"""rlimd as a service: configuration, signals and systemd."""
import os
import re
import shutil
import signal
import socket
import tempfile
from pathlib import Path

import pytest

from harness import (BUILD, ROOT, Daemon, error_name, frame, free_port, make_certificate,
                     run, wait_for)
from rlim import RlimError
from rlim.values import pack_bits
from samples import CONVERSATIONS, ENDLESS, body


@pytest.mark.parametrize("config, cause", [
    ("workers: 2\nworker: 3", "c.yaml:2:1: unknown key 'worker' (did you mean 'workers'?)"),
    ("limits:\n  conections: 3", "c.yaml:2:3: unknown key 'conections'"),
    ("workers: 1\nworkers: 2", "c.yaml:2:1: the key 'workers' is given twice"),
    ("limits: {frame_bytes: 16 MB}", "c.yaml:1:23: frame_bytes is '16 MB'"),
    ("limits: {k: 2000}", "from 1 to 1024"),
    ("preload: [{order: 3, k: 16, n: 20}]", "at least 37"),
    ("listen: 127.0.0.1:99999", "port up to 65535"),
    ("- workers", "must be a mapping"),
    ("#" * (1 << 20) + "\n", "limit of 1048576"),
], ids=range(9))
def test_a_bad_configuration_is_named(tmp_path, config, cause):
    (tmp_path / "c.yaml").write_text(config)
    assert cause in run(BUILD / "rlimd", "--config", tmp_path / "c.yaml", "--check-config",
                        status=2).stderr


def test_the_shipped_configuration_is_valid_with_and_without_its_comments(tmp_path):
    shipped = (ROOT / "config" / "rlimd.yaml").read_text()
    for text in (shipped, re.sub(r"# (\w+: )", r"\1", shipped)):
        (tmp_path / "c.yaml").write_text(text)
        assert "valid" in run(BUILD / "rlimd", "--config", tmp_path / "c.yaml",
                              "--check-config").stdout


@pytest.mark.threaded
def test_a_reload_applies_a_good_file_and_keeps_the_old_on_a_bad_one(start):
    own = start()
    with own.client() as client:
        assert client.info(k=200).table_bytes and client.encode("1" * 40, k=40, order=1).codewords
        own.reload("workers: 9\nlimits: {k: 32, table_cache_bytes: 100 KiB}")
        own.reload("limits: {k: 64}\nnonsense: 1", "keeping the old configuration")
        with pytest.raises(RlimError, match="above the limit of 32"):
            client.encode("1" * 40, k=40, order=1)
        assert client.stats()["cache_evictions"] == 1 and "only on a restart" in own.log


@pytest.mark.threaded
def test_sigterm_finishes_replies_and_leaves_jobs_resumable(start):
    own = start("shutdown_grace: 100")
    with own.client() as client, own.wire() as wire, own.wire() as endless, own.wire() as watcher:
        job = client.submit(ENDLESS).job
        watcher.send(frame(job_watch={"job": job}))
        endless.send(frame(simulate=body(test_bits=1e13)))
        wait_for(lambda: client.stats()["requests_in_flight"] == 2)
        assert wire.answers()
        wire.send(frame(id=1, encode=body(messages=pack_bits(bytes(1 << 19)))))
        own.process.terminate()
        assert "goes on when it starts again" in watcher.receive().error.message
        assert wire.receive().encode.codewords.count == 37 << 18 and wire.receive() is None
        own.process.send_signal(signal.SIGINT)
        assert error_name(endless.receive()) == "CANCELLED"
        assert own.process.wait() == 0
    own.start()
    assert own.client().job(job).state == "running"


def test_a_client_that_never_reads_cannot_hold_up_the_end(start):
    own = start("shutdown_grace: 0.1")
    with own.wire() as wire:
        wire.send(frame(encode=body(k=1, n=4000, messages=pack_bits(bytes(4000)))))
        assert wire.reader.read(4)
        own.stop()


def test_a_unix_socket_is_taken_over_only_when_dead(start):
    with tempfile.TemporaryDirectory(prefix="rlim") as directory:
        address = f"unix:{directory}/socket"
        own = start(listen=address)
        assert "in use" in run(BUILD / "rlimd", "--listen", address, status=1).stderr
        own.kill()
        own.start()
        assert own.client().ping() and "answered" in own.rlim("ping").stdout
        own.stop()
        assert os.listdir(directory) == []


def test_ipv6(start):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    own = start(listen="[::1]:0")
    assert own.client().ping() and "answered" in own.rlim("ping").stdout


def test_the_default_address_is_used_if_it_answers(start):
    try:
        socket.create_server(("127.0.0.1", 7546)).close()
    except OSError:
        pytest.skip("the default port is taken")
    assert "private" in run(BUILD / "rlim", "ping").stdout
    assert "needs a running daemon" in run(BUILD / "rlim", "jobs", status=1).stderr
    named = {**os.environ, "RLIM_SERVER": "127.0.0.1:7546"}
    assert "cannot connect" in run(BUILD / "rlim", "ping", status=1, env=named).stderr
    start(listen=None)
    assert "private" not in run(BUILD / "rlim", "ping").stdout


def test_notifications_the_watchdog_and_journal_priorities(start):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("")
        manager.settimeout(60)
        own = start(env={**os.environ, "NOTIFY_SOCKET": "@" + manager.getsockname()[1:].decode(),
                         "WATCHDOG_USEC": "90000"},
                    wrapper=["sh", "-c", 'JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) exec "$@"',
                             "sh"])

        def next_state():
            return next(state for state in iter(lambda: manager.recv(100), None)
                        if state != b"WATCHDOG=1")

        assert next_state() == b"READY=1"
        assert [manager.recv(100) for _ in range(3)] == [b"WATCHDOG=1"] * 3
        own.reload("\x1b: 1", "<3>keeping the old configuration")
        assert (next_state(), next_state()) == (b"RELOADING=1", b"READY=1")
        own.process.terminate()
        assert next_state() == b"STOPPING=1" and own.log.startswith("<6>listening")
        assert own.process.wait() == 0


def test_socket_activation(start):
    own = start(listen=None, wrapper=["systemd-socket-activate", "-l", f"127.0.0.1:{free_port()}"])
    assert own.client().ping()
    assert own.log.count("listening on") == 1


@pytest.mark.release_only
def test_the_metrics_suit_prometheus(rlim):
    metrics = rlim("stats", "--prometheus")
    run("promtool", "check", "metrics", input=metrics)
    assert re.search(r"^rlim_requests_total [1-9]", metrics, re.M)


@pytest.fixture
def unit(tmp_path):
    text = (BUILD / "deploy" / "rlimd.service").read_text()
    (tmp_path / "rlimd.service").write_text(re.sub(r"=\S*/rlimd ", f"={BUILD}/rlimd ", text))
    shutil.copy(ROOT / "deploy" / "systemd" / "rlimd.socket", tmp_path)
    return tmp_path / "rlimd.service"


@pytest.mark.release_only
def test_the_units_verify_and_are_hardened(unit):
    verified = run("systemd-analyze", "verify", "--man=no", unit, unit.with_suffix(".socket"))
    assert "rlimd" not in verified.stderr
    report = run("systemd-analyze", "security", "--offline=true", unit).stdout
    assert float(re.search(r"exposure level for rlimd.service: ([\d.]+)", report)[1]) <= 1.5


def system_calls(name):
    if not name.startswith("@"):
        return {name}
    listed = run("systemd-analyze", "syscall-filter", name).stdout.splitlines()[1:]
    return set().union(*(system_calls(line.strip()) for line in listed
                         if line.strip() and "#" not in line))


@pytest.mark.release_only
def test_the_system_calls_are_inside_the_filter(unit):
    allowed = set()
    for denies, names in re.findall(r"^SystemCallFilter=(~?)(.*)", unit.read_text(), re.M):
        named = set().union(*map(system_calls, names.split()))
        allowed = allowed - named if denies else allowed | named

    # As the service runs: not as root, whose SQLite would also call fchown.
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        directory.chmod(0o777)
        (directory / "tokens").write_text("0123456789abcdef")
        config = make_certificate(directory) + f"token_file: {directory}/tokens"
        (directory / "key.pem").chmod(0o644)
        own = Daemon(directory, config, priority="idle", listen="tls://127.0.0.1:0",
                     program=shutil.copy(BUILD / "rlimd", directory),
                     wrapper=["strace", "-f", "-qq", "-o", directory / "calls",
                              *(["-u", "nobody"] if os.geteuid() == 0 else [])],
                     env={**os.environ, "NOTIFY_SOCKET": "@none", "WATCHDOG_USEC": "90000"})
        pid = int(wait_for(lambda: (directory / "calls").read_text()).split()[0])
        try:
            for steps in CONVERSATIONS.values():
                with own.wire(ca_file=directory / "certificate.pem") as wire:
                    wire.ask(authenticate={"token": b"0123456789abcdef"})
                    assert all(wire.ask(**step) for step in steps if "authenticate" not in step)
            os.kill(pid, signal.SIGHUP)
            own.wait_for_log("reloaded")
        finally:
            os.kill(pid, signal.SIGTERM)
        assert own.process.wait() == 0
        made = set(re.findall(r"^\d+ +(\w+)\(", (directory / "calls").read_text(), re.M))
    assert {"accept4", "fdatasync", "sched_setscheduler"} <= made and "fchown" not in allowed
    assert made - allowed == set()


def test_an_inherited_journal_stream_changes_nothing(start):
    assert start(env={**os.environ, "JOURNAL_STREAM": "1:1"}).log.startswith("rlimd: ")


def test_paths_and_addresses_that_would_be_misread(start, tmp_path):
    start(flags=["--state-dir", "~/jobs", "--listen", "unix:~/s"],
          env={**os.environ, "HOME": str(tmp_path)})
    assert (tmp_path / "jobs" / "jobs.sqlite").exists() and (tmp_path / "s").is_socket()
    for flag, value, cause in (("--listen", 7546, "only a port"), ("--state-dir", "~nobody", "~/"),
                               ("--state-dir", "$HOME/jobs", "not expanded"),
                               ("--state-dir", tmp_path / "jobs/jobs.sqlite/x", "be written")):
        assert cause in run(BUILD / "rlimd", "--check-config", flag, value, status=2).stderr
