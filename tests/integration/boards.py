"""Stand-ins for a bench's boards, on pseudo-terminals."""
import os
import pty
import select
import termios
import threading
import time

import numpy
import pytest

from rigs import FINE
from samples import synthetic_trace


class Board:
    """The far end of a port."""

    def __init__(self, path):
        self.path = path
        self.plug_in()

    def plug_in(self):
        self.end, self.port = pty.openpty()
        self.path.unlink(missing_ok=True)
        self.path.symlink_to(os.ttyname(self.port))

    def unplug(self):
        self.path.unlink()
        os.close(self.end)
        os.close(self.port)

    def wait_until_opened(self):
        for _ in range(3000):
            if not termios.tcgetattr(self.port)[3] & termios.ECHO:
                return
            time.sleep(0.01)
        pytest.fail("the port was never set to raw")

    def say(self, text):
        self.wait_until_opened()
        for at in range(0, len(text), 256):
            if select.select([], [self.end], [], 5)[1]:
                os.write(self.end, text[at:at + 256].encode("latin-1"))


def finish(command, status=0):
    output, errors = command.communicate(timeout=60)
    assert command.returncode == status, errors
    return output, errors


def sample_lines(symbols, **options):
    return "".join(f"{time:.3f},{value:.2f}\r\n"
                   for time, value in zip(*synthetic_trace(symbols, per_slot=4, **options)))


def page_address(command):
    while "the page is at" not in (line := command.stderr.readline()):
        assert line, "the command has ended"
    return line.split("http://")[1].strip("/\n")


class Bench(threading.Thread):
    """A valve that speaks like the sketch, a rig, and its sensor. Its times are seconds, and its
    clock runs as fast as the sensor is read."""

    def __init__(self, folder, rig, seed=0, dose=1):
        super().__init__(daemon=True)
        self.valve, self.sensor = Board(folder / "valve"), Board(folder / "sensor")
        self.rig, self.chance, self.pulse = rig, numpy.random.default_rng(seed), dose * rig.pulse()
        self.level, self.step, self.done_step = numpy.zeros(FINE * 100_000), 0, None
        self.heard, self.symbols, self.slot = b"", "", 0
        self.runs, self.leftovers, self.was_stopped = [], [], False
        self.stall_in_run, self.is_on = None, True
        os.set_blocking(self.sensor.end, False)
        self.start()

    def stop(self):
        self.is_on = False
        self.join()
        self.valve.unplug()
        self.sensor.unplug()

    def play(self):
        self.runs.append((self.slot, self.symbols))
        self.leftovers.append(self.level[self.step:].max())
        for at in numpy.flatnonzero(list(map(int, self.symbols))):
            first = self.step + round(FINE * (at * self.slot + self.rig.delay))
            dose = numpy.exp(self.rig.dose_spread * self.chance.normal())
            self.level[first:first + len(self.pulse)] += dose * self.pulse
        if len(self.runs) != self.stall_in_run:
            self.done_step = self.step + FINE * self.slot * len(self.symbols)

    def obey(self, line):
        if line.startswith("T "):
            self.slot, self.symbols = int(line.split()[1]) / 1e6, ""
            return line
        if line.startswith("+"):
            self.symbols += line[1:]
            return f"ok {len(self.symbols)}"
        if line == ".":
            self.play()
        self.was_stopped |= line == "!"

    def serve_valve(self, patience):
        settings = termios.tcgetattr(self.valve.port)
        if settings[4] == termios.B115200:  # it has just been opened, which resets a board
            settings[4] = settings[5] = termios.B9600
            termios.tcsetattr(self.valve.port, termios.TCSANOW, settings)
            os.write(self.valve.end, b"ready\r\n")
        while select.select([self.valve.end], [], [], patience)[0]:
            *lines, self.heard = (self.heard + os.read(self.valve.end, 4096)).split(b"\n")
            for answer in filter(None, (self.obey(line.decode()) for line in lines)):
                os.write(self.valve.end, f"{answer}\r\n".encode())
        if self.done_step and self.step >= self.done_step:
            self.done_step = None
            os.write(self.valve.end, b"done\r\n")

    def run(self):
        text, stride = b"", round(FINE / self.rig.per_slot)
        while self.is_on:
            is_stalled = len(self.runs) == self.stall_in_run
            self.serve_valve(0.001 if self.done_step else 0.05 if is_stalled else 0.005)
            if not text and not termios.tcgetattr(self.sensor.port)[3] & termios.ECHO:
                steps = self.step + stride * numpy.arange(40 if self.done_step else 10)
                values = 2 + self.level[steps] + self.chance.normal(0, self.rig.noise, len(steps))
                text = "".join(f"{step / FINE:.3f},{value:.4f}\r\n"
                               for step, value in zip(steps, values)).encode()
                self.step = steps[-1] + stride
            if select.select([], [self.sensor.end], [], 0)[1]:
                text = text[os.write(self.sensor.end, text):]
