"""Serial ports and other live input, on pseudo-terminals."""
import fcntl
import json
import os
import select
import signal
import subprocess
import sys
import termios
import time
import tty

import pytest

from arduino import CYCLES_PER_US, ROOT, build_sketch
from boards import Board, finish, sample_lines
from harness import read_until, wait_for
from samples import PILOT, random_bits


@pytest.mark.parametrize("sketch", [None, ROOT / "tests" / "data" / "valve-1.1.txt"])
def test_a_text_goes_from_the_valve_sketch_through_a_pipe_to_a_port(launch, board, tmp_path,
                                                                    simulator, sketch):
    """Boards that still hold the sketch of release 1.1 work too."""
    text, slot_us = "from valve to sensor", 2000
    program = build_sketch("valve", tmp_path, sketch=sketch)
    valve = Board(tmp_path / "valve")
    sender = launch("send", "--port", valve.path, "--slot", slot_us / 1e6, "--pulse", 0.0005,
                    stdin=subprocess.PIPE)
    sender.stdin.write(text)
    sender.stdin.close()
    sender.stdin = None
    valve.wait_until_opened()
    with subprocess.Popen([simulator, program, str(10**9), tmp_path / "pins", str(valve.end)],
                          pass_fds=[valve.end], stdout=subprocess.DEVNULL):
        try:
            assert "364 symbols" in finish(sender)[1]
        finally:
            valve.unplug()

    edges = [int(line.split()[2]) / CYCLES_PER_US
             for line in (tmp_path / "pins").read_text().splitlines() if line.startswith("pin")]
    slots = [(edge - edges[0]) / slot_us for edge in edges[::2]]
    assert all(abs(slot - round(slot)) < 0.05 for slot in slots)
    assert all(abs(close - opening - 500) < 200 for opening, close in zip(edges[::2], edges[1::2]))
    opened = "".join("01"[slot in set(map(round, slots))] for slot in range(380))

    receiver = launch("receive", "--port", board.path, "--slot", 1, "--messages", 1)
    board.say("\0\xff\r\ntime_s,value\r\n" + sample_lines(opened, clock=1.01, drift=0.05))
    assert finish(receiver)[0] == text
    assert not select.select([board.end], [], [], 0)[0], "the port echoes"


def test_the_sensor_sketch_prints_timed_samples(board, tmp_path, simulator):
    program = build_sketch("sensor", tmp_path, "-DSAMPLE_MS=5UL")
    tty.setraw(board.port)
    subprocess.run([simulator, program, str(16_000 * 28), tmp_path / "pins", str(board.end)],
                   pass_fds=[board.end], stdout=subprocess.DEVNULL, check=True)
    header, *rows = (line.split(b",") for line in read_until(board.port, b"0.015").split())
    assert header == [b"time_s", b"value"]
    assert [row[0] for row in rows[:3]] == [b"0.000", b"0.005", b"0.010"]
    assert abs(float(rows[2][1]) - 1023 / 5) < 2


def test_a_reset_and_a_port_that_comes_back(launch, rlim, board):
    first, second = (sample_lines(rlim("send", input=text).strip() + "0" * 9) for text in "ab")
    receiver = launch("receive", "--port", board.path, "--baud", 9600, "--slot", 1, "--messages", 3)
    board.say(first + "999.\0Ready\r\n" + second)
    assert receiver.stdout.read(2) == "ab"
    board.unplug()
    board.plug_in()
    board.say(first)
    output, errors = finish(receiver)
    assert output == "a" and errors.count("the time starts again") == 2 and "came back" in errors


def test_lines_without_times_get_their_arrival(launch, board):
    tracer = launch("trace", "--port", board.path, "--slot", 0.05, "--pilot", PILOT[:8],
                    "--symbols", 8, "--margins")
    board.wait_until_opened()
    began = time.monotonic()
    while tracer.poll() is None and time.monotonic() < began + 1.5:
        slot = int((time.monotonic() - began) / 0.05) - 4
        board.say(f"A0={100 * (0 <= slot < 8 and PILOT[slot] == '1')}\r\n")
        time.sleep(0.005)
    tracer.send_signal(signal.SIGINT)
    starts = [float(row.split(",")[1]) for row in finish(tracer)[0].split()[1:]]
    assert starts[-1] - starts[0] == pytest.approx(7 * 0.05, rel=0.2)


def test_live_commands_end_after_their_symbols(launch, rlim, board):
    sent = PILOT * 2 + random_bits(30)
    tracer = launch("trace", "--port", board.path, "--slot", 1, "--pilot", PILOT * 2,
                    "--symbols", len(sent))
    board.say(sample_lines(sent + "0" * 8))
    assert finish(tracer)[0] == sent + "\n"

    word = rlim("encode", input="0110100001101001").strip()
    for flags, values in ([], word), (["--counts", "--threshold", 5], word.replace("1", "9")):
        termios.tcflush(board.port, termios.TCIFLUSH)
        decoder = launch("decode", "--port", board.path, "--symbols", 37, *flags)
        board.say("Ready\r\n" + "\r\n".join(values) + "\r\n")
        assert finish(decoder)[0] == "0110100001101001\n"


def test_ctrl_c_still_writes_the_json_and_the_plot(board, tmp_path, daemon):
    sent = PILOT * 2 + random_bits(3000)
    with subprocess.Popen([daemon.command_line()[0], "trace", "--private", "--port", board.path,
                           "--slot", "1", "--pilot", PILOT * 2, "--json", "--plot",
                           tmp_path / "trace.svg"], stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          start_new_session=True) as tracer:
        # Far more than the port holds, so most of it has been read when this returns.
        board.say(sample_lines(sent))
        os.killpg(tracer.pid, signal.SIGINT)
        assert json.loads(finish(tracer)[0])["detected"].startswith(sent[:200])
    assert "<svg" in (tmp_path / "trace.svg").read_text()


def test_a_board_that_resets_while_sending_fails_the_command(launch, board, tmp_path):
    (tmp_path / "note").write_text("hello")
    sender = launch("send", tmp_path / "note", "--port", board.path, "--slot", 0.5)
    board.say("ready\r\nT 500000 250000\r\nok 32\r\nready\r\n")
    assert "it was reset" in finish(sender, status=1)[1]
    assert read_until(board.end, b"!\n").endswith(b"!\n")


def test_what_is_no_port_is_refused(daemon, tmp_path):
    (tmp_path / "file").write_text("")
    for flags, cause in (["--port", tmp_path / "file"], "no serial port"), (
            ["--port", tmp_path / "file", "--baud", "fast"], "--baud"):
        assert cause in daemon.rlim("receive", "--counts", *flags, status=2).stderr


def test_receiving_ends_only_after_the_last_of_its_symbols(launch, rlim, board):
    texts = ["a" * 230, "b" * 230, "c"]
    symbols = "".join(rlim("send", input=text).strip() for text in texts)
    receiver = launch("receive", "--counts", "--port", board.path, "--symbols", len(symbols))
    board.say("".join(f"{5 + 100 * int(one)}\n" for one in symbols))
    assert finish(receiver)[0] == "".join(texts)


def test_a_garbled_count_is_a_gap(launch, board):
    decoder = launch("decode", "--counts", "--scheme", "uncoded", "--threshold", 50, "--allow-gaps",
                     "--port", board.path, "--symbols", 7)
    board.say("100\n#00\n100\n\xf8\xf8\n100\n10 0\n100\n")
    assert finish(decoder)[0].split() == list("1010101")


def start_sending(launch, board, *flags):
    sender = launch("send", "/dev/null", "--port", board.path, "--pulse", 0.01, *flags)
    board.wait_until_opened()
    return sender


def test_the_board_is_heard_before_it_is_greeted_and_a_hang_up_stops_it(launch, board):
    sender = start_sending(launch, board, "--slot", 4)
    assert not select.select([board.end], [], [], 1.2)[0], "a bootloader would have heard that"
    board.say("ready\r\n")
    board.say(read_until(board.end, b" 10000\n").decode().strip() + "\r\n")
    read_until(board.end, b"\n \n")  # a piece, and a sign of life
    sender.send_signal(signal.SIGHUP)
    sender.send_signal(signal.SIGHUP)
    read_until(board.end, b"!\n")
    assert "interrupted" in finish(sender, status=1)[1]


@pytest.mark.parametrize("heartbeat, pulses", [(" \n", range(4, 8)), ("", [32])])
def test_the_sketch_stops_when_a_host_that_asked_for_it_falls_silent(board, tmp_path, simulator,
                                                                     heartbeat, pulses):
    tty.setraw(board.port)
    with subprocess.Popen([simulator, build_sketch("valve", tmp_path, "-DWATCHDOG_MS=50UL"),
                           str(16_000 * 1500), tmp_path / "pins", str(board.end)],
                          pass_fds=[board.end], stdout=subprocess.DEVNULL):
        read_until(board.port, b"ready")
        os.write(board.port, f"T 10000 2000\n{heartbeat}+{'1' * 32}\n.\n".encode())
        read_until(board.port, b"alone" if heartbeat else b"done")
    edges = [line.split()[1] for line in (tmp_path / "pins").read_text().splitlines()
             if line.startswith("pin")]
    assert edges.count("1") in pulses and edges[-1] == "0"


def test_a_port_has_one_reader_and_any_speed(launch, board):
    flags = ["--port", board.path, "--baud", 250000, "--slot", 1]
    launch("receive", *flags)
    board.wait_until_opened()
    assert "in use" in finish(launch("receive", *flags), status=2)[1]
    get_termios2, settings = 0x802C542A, bytearray(44)
    wait_for(lambda: fcntl.ioctl(board.port, get_termios2, settings) == 0
             and int.from_bytes(settings[40:], sys.byteorder) == 250000, "the speed")
