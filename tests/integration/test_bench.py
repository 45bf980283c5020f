"""Seeing a signal, keeping it, and driving a valve by hand."""
import json
import os
import pty
import signal
import subprocess
import sys

import numpy
import pytest

from boards import finish, sample_lines
from harness import ROOT, read_until, run, wait_for
from rigs import RIGS, TUBE
from samples import in_pieces, synthetic_trace

pytestmark = pytest.mark.filterwarnings("ignore::rlim.RlimWarning")


def framed(rlim, text):
    return rlim("send", input=text).strip()


def spoiled(symbols):
    return symbols[:70] + "".join("10"[int(one)] for one in symbols[70:])


def test_a_recording_survives_a_kill_and_reads_the_same(launch, daemon, rlim, board, tmp_path):
    path = tmp_path / "run.csv"
    lines = sample_lines(framed(rlim, "kept") + "0" * 30).splitlines(True)
    receiver = launch("receive", "--port", board.path, "--slot", 1, "--record", path)
    board.say("".join([*lines[:50], "valve open\r\n", *lines[50:]]))
    live = receiver.stderr.readline()
    wait_for(lambda: len(path.read_text().splitlines()) >= len(lines))
    receiver.kill()
    again = daemon.rlim("receive", path, "--slot", 1)
    assert (again.stdout, again.stderr) == (receiver.communicate()[0], live) and "4 bytes" in live


def test_counts_are_recorded_too(rlim, tmp_path):
    counts = rlim("channel", input=framed(rlim, "hi"))
    assert rlim("receive", "--counts", "--record", tmp_path / "a", input=counts) == "hi"
    assert rlim("receive", "--counts", tmp_path / "a") == "hi"


def test_a_recording_is_never_overwritten_unasked(daemon, rlim, tmp_path):
    path, first = tmp_path / "a.csv", "0,1\n1,2\n2,3\n"
    daemon.rlim("scope", "--port", tmp_path / "absent", "--record", path, status=2)
    rlim("scope", "--record", path, input=first)
    kept = path.read_text()
    assert kept == "# rlim recording, format 1\ntime (s),value\n" + first
    assert "--overwrite" in daemon.rlim("scope", "--record", path, input="0,7\n", status=2).stderr
    assert "being read" in daemon.rlim("scope", path, "--record", path, "--overwrite",
                                       status=2).stderr
    daemon.rlim("scope", "--port", tmp_path / "absent", "--record", path, "--overwrite", status=2)
    assert path.read_text() == kept
    rlim("scope", "--record", path, "--overwrite", input="0,7\n")
    assert path.read_text().endswith("value\n0,7\n")


@pytest.mark.parametrize("flags, cause", [
    (["--save-profile", "./a.csv"], "being read"), (["--plot", "no/a.png"], "cannot write"),
    (["--record", "b.csv", "--save-profile", "./b.csv"], "same file")])
def test_outputs_are_checked_first(daemon, tmp_path, flags, cause):
    (tmp_path / "a.csv").write_text("0,1\n")
    assert cause in daemon.rlim("receive", "a.csv", "--slot", 1, *flags, status=2,
                                cwd=tmp_path).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["0,1\n"]


def test_pauses_cost_neither_earlier_frames_nor_the_picture(daemon, rlim, tmp_path):
    lines = sample_lines(framed(rlim, "hi") + "0" * 20)
    assert daemon.rlim("receive", "--slot", 1, status=2,
                       input=lines + "1e6,0\n1000001,0\n1000002,0\n").stdout == "hi"
    lines = sample_lines(framed(rlim, "x" * 30)).splitlines(True)
    daemon.rlim("receive", "--slot", 1, "--plot", tmp_path / "a.svg", status=1,
                input="".join(lines[:800] + lines[1600:]))
    assert "</svg>" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("values, warning", [
    ([200, 201] * 9 + [0] * 600, "exactly 0"), ([7] * 600, "exactly 7"),
    ([7, 8] + ["nan"] * 600, "only gaps"),
    ([511, 510] * 9 + ([511] * 9 + list(range(300, 511))) * 5 + ["nan"] * 600, "only gaps")])
def test_a_dead_sensor(launch, board, values, warning):
    scope = launch("scope", "--port", board.path, "--sample-rate", 10)
    board.say("".join(f"{value}\r\n" for value in values))
    assert warning in scope.stderr.readline()


def test_a_full_disk_costs_the_recording_and_not_the_message(daemon, rlim):
    done = daemon.rlim("receive", "--slot", 1, "--record", "/dev/full", status=1,
                       input=sample_lines(framed(rlim, "hi")))
    assert done.stdout == "hi" and "the recording stops here" in done.stderr


def test_raw_symbols(daemon, rlim, launch, board, tmp_path):
    assert rlim("send", "--raw", "--schedule", "--slot", 2, "--pulse", 0.5,
                input="0 1 01") == "slot,open_s,close_s\n1,2,2.5\n3,6,6.5\n"
    for flags, text, cause in ((["-k", 8], "1", "no code"), ([], "", "no symbols"),
                               ([], "12", "bit")):
        assert cause in daemon.rlim("send", "--raw", *flags, input=text, status=2).stderr
    (tmp_path / "pulse").write_text("1")
    sender = launch("send", "--raw", tmp_path / "pulse", "--port", board.path, "--slot", 0.5)
    board.say("ready\r\nT 500000 250000\r\nok 1\r\ndone\r\n")
    assert "1 symbol, " in finish(sender)[1] and b"\n+1\n.\n" in read_until(board.end, b".\n")


def test_receive_as_json_with_a_picture_of_the_lost_frame(daemon, rlim, tmp_path):
    symbols = ("0" * 30).join([framed(rlim, "\u00e9"), spoiled(framed(rlim, "x" * 9)),
                               framed(rlim, "z")])
    done = daemon.rlim("receive", "--slot", 1, "--json", "--plot", tmp_path / "a.svg", status=1,
                       input=sample_lines(symbols))
    result = json.loads(done.stdout)
    assert [tuple(map(frame.get, ["status", "text", "hex"])) for frame in result["frames"]] == [
        ("received", "\u00e9", "c3a9"), ("lost", None, None), ("received", "z", "7a")]
    assert (result["complete"], result["frames_lost"]) == (False, 1)
    assert f"to {len(framed(rlim, 'x' * 9)) - 1}<" in (tmp_path / "a.svg").read_text()


@pytest.mark.long_under_asan
def test_a_profile_from_a_frame_is_that_of_its_trace(client):
    symbols = client.send("a message of some length").symbols
    for seed in range(5):
        values, times = TUBE.record(symbols, seed)
        own = client.receive(values, times, slot=1, save_profile=True).profile
        traced = client.trace(values, times, pilot=symbols[:40], slot=1, symbols=len(symbols),
                              save_profile=True).profile
        # Each starts its slots somewhere else in the pulse.
        areas = [sum(client.taps(profile=profile, memory=20).taps)
                 * json.loads(profile)["pulse_height"] for profile in (own, traced)]
        assert areas[0] == pytest.approx(areas[1], rel=0.15)
        assert client.receive(*TUBE.record(symbols, 9 + seed), profile=own).complete


def test_receive_saves_a_profile(rlim, tmp_path):
    lines = sample_lines(framed(rlim, "hi"))
    rlim("receive", "--slot", 1, "--save-profile", tmp_path / "rig.json", input=lines)
    assert rlim("receive", "--profile", tmp_path / "rig.json", input=lines) == "hi"


@pytest.mark.long_under_asan
@pytest.mark.parametrize("name", RIGS)
def test_watching_changes_nothing_and_keeps_up(client, name):
    symbols = client.send("The quick brown fox jumps over the lazy dog, and again.").symbols
    values, times = RIGS[name].record(symbols, 1)
    plain, detected, frames, lags = client.receive(values, times, slot=1), [], [], []
    with client.open_receive(slot=1, report=True) as stream:
        for piece in in_pieces(numpy.column_stack([values, times]), 1):
            reply = stream.push(piece[:, 0], piece[:, 1])
            detected, frames = detected + reply.detected, frames + reply.frames
            if reply.pending_symbols and reply.starts:
                assert reply.pending_symbols == len(symbols)
                lags.append(piece[-1, 1] - reply.starts[-1])
        last = stream.finish()
    assert frames + last.frames == plain.frames
    assert client.score(symbols, detected + last.detected).ber < 0.05
    assert len(lags) > 20 and max(lags) < 30


@pytest.mark.parametrize("top, warns", [(1023, True), (871, True), (None, False)])
def test_a_sensor_at_its_rail(daemon, top, warns):
    told = 0
    for seed in range(10):
        values, times = TUBE.but(per_slot=40, noise=0.004).record([1, 0, 0, 0, 0, 0] * 12, seed)
        values = numpy.minimum(numpy.rint(values * (top or 500) / 1.2), top or 1023)
        done = daemon.rlim("scope", input="".join(f"{t},{v}\n" for t, v in zip(times, values)))
        told += "at its rail" in done.stderr
    assert told == 10 * warns


def test_the_status_line(daemon, rlim, board):
    screen, terminal = pty.openpty()
    lines = sample_lines(framed(rlim, "a text of thirty bytes, or so.") + "0" * 9).splitlines(True)
    with subprocess.Popen(daemon.command_line("receive", "--port", board.path, "--slot", 1),
                          stdout=subprocess.PIPE, stderr=terminal) as receiver:
        try:
            for part, expected in (lines[:20], b"waiting for a frame"), (
                    lines[20:300], b"a frame has begun"), (
                    lines[300:1200], b"receiving a frame, 2 min"), (
                    lines[1200:], b"\r\033[Krlim: frame at"), ([], b"no sample for"):
                board.say("".join(part))
                assert expected in read_until(screen, expected)
        finally:
            receiver.send_signal(signal.SIGINT)
    os.close(screen)
    os.close(terminal)
    assert receiver.returncode == 0


WITHOUT_POSIX = """
import os, runpy, select, signal, socket, sys
import serial  # on Windows it has another half, which needs none of these
for module, names in {os: "fork register_at_fork getuid setsid killpg", select: "poll epoll",
                      socket: "AF_UNIX MSG_NOSIGNAL MSG_DONTWAIT socketpair",
                      signal: "SIGPIPE SIGHUP SIGKILL SIGALRM"}.items():
    for name in names.split():
        delattr(module, name)
for name in "subprocess selectors".split():
    sys.modules.pop(name, None)
sys.modules.update(dict.fromkeys(["fcntl", "termios", "pwd", "grp", "resource", "pty"]))
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def test_the_example_for_any_laptop(daemon, rlim, board):
    example = ROOT / "client" / "examples" / "serial_receiver.py"
    command = [sys.executable, "-c", WITHOUT_POSIX, example, board.path, "--slot", "1", "--server"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "client" / "python")}
    with subprocess.Popen([*command, daemon.address], env=environment, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as laptop:
        try:
            assert laptop.stderr.readline() == "listening\n"
            board.say("3,5\0Ready\r\n" + sample_lines(framed(rlim, "Hello\n") + "0" * 9))
            assert laptop.stdout.readline() == "Hello\n"
            assert laptop.stderr.readline().endswith("received\n")
        finally:
            laptop.send_signal(signal.SIGINT)
        finish(laptop)
    assert "HOST:PORT" in run(*command, "a:b", env=environment, status=1).stderr


def test_scope_sums_up(rlim):
    times, values = synthetic_trace("1000")
    assert rlim("scope", input="".join(f"{t},{v}\n" for t, v in zip(times, values))) == (
        f"samples  109 in 10.8 s, 10 a second\nvalues   {min(values):.6g} to {max(values):.6g}\n")
